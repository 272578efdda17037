"""Errors and warnings about input, collected so that they are all reported together."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field

from energyplan.case.io.tree import Map, Node, Origin, Seq, Text
from energyplan.case.limits import Repeats

_MOST_ERRORS = 200
_LONGEST_QUOTE = 60
_LONGEST_KEY = 200


@dataclass(frozen=True)
class Finding:
    message: str
    origin: Origin | None = None
    key: str = ""
    value: str | None = None

    def __str__(self) -> str:
        origin, subject = self.origin, shortened(self.key, _LONGEST_KEY)
        if origin and origin.is_flag:
            subject, origin = origin.file, None
        if self.value is not None:
            subject = f"{subject} = {quote(self.value)}" if subject else quote(self.value)
        line = ": ".join(str(part) for part in (origin, subject, self.message) if part)
        return line.replace("\n", "\\n")


class InputError(Exception):
    """A case, result or argument cannot be used. The text lists every fault found."""

    def __init__(self, *findings: Finding | str) -> None:
        self.findings = [Finding(each) if isinstance(each, str) else each for each in findings]
        super().__init__("\n".join(map(str, self.findings)))


@dataclass
class Findings:
    errors: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    names_lost: bool = False  # a table of entries was unreadable, so no name can be looked up
    repeats: Repeats = field(default_factory=Repeats)

    def add(self, *errors: Finding) -> None:
        for error in errors:
            # A fault in a template would otherwise be listed for each entry that uses it.
            if not any(_same_fault(error, other) for other in self.errors):
                self.errors.append(error)
            if len(self.errors) >= _MOST_ERRORS:
                raise InputError(*self.errors, f"stopped after {_MOST_ERRORS} errors")

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*sorted(self.errors, key=_position))


def _same_fault(first: Finding, second: Finding) -> bool:
    same_scalar = first.value is not None and first.origin is second.origin
    return first == second or (same_scalar and first.message == second.message)


def _position(finding: Finding) -> tuple[str, int]:
    return (finding.origin.file, finding.origin.line or 0) if finding.origin else ("", 0)


@dataclass(frozen=True)
class Place:
    """A key of the case, given or not, against which a fault can be reported."""

    findings: Findings
    node: Node | None
    origin: Origin
    key: str = ""

    def __getitem__(self, key: str | int) -> Place:
        child: Node | None = None
        if isinstance(self.node, Text | Map) and key == 0:
            return self  # one word or map stands for a list of one
        if isinstance(self.node, Map):
            child = self.node.get(str(key))
        elif isinstance(self.node, Seq) and isinstance(key, int):
            child = self.node[key]
        step = f"[{key + 1}]" if isinstance(key, int) else f".{key}"
        origin = self.origin if child is None else child.origin
        return Place(self.findings, child, origin, (self.key + step).removeprefix("."))

    def at(self, dotted: str) -> Place:
        place = self
        for key in dotted.split("."):
            place = place[key]
        return place

    def error(self, message: str) -> None:
        self.findings.add(self.finding(message))

    def warn(self, message: str) -> None:
        self.findings.warnings.append(self.finding(message))

    def finding(self, message: str) -> Finding:
        value = str(self.node) if isinstance(self.node, Text) else None
        return Finding(message, self.origin, self.key, value)


def quote(text: object) -> str:
    return repr(shortened(str(text), _LONGEST_QUOTE))


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def listed(names: Iterable[object], most: int = 8) -> str:
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def suggestion(word: str, valid: Iterable[str]) -> str:
    """Returns the end of a message: the nearest valid word, or else the valid words."""
    by_lower_case = {name.lower(): str(name) for name in valid}
    nearest = difflib.get_close_matches(word.lower()[:200], by_lower_case, n=1, cutoff=0.6)
    if nearest:
        return f"; did you mean {quote(by_lower_case[nearest[0]])}?"
    return f"; choose from {listed(by_lower_case.values(), 12)}" if by_lower_case else ""
