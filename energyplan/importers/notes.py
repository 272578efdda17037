"""Collects what an import refuses, approximates or leaves out, and groups like messages."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from energyplan.case.findings import Finding, InputError, listed, quote
from energyplan.case.io.tree import Origin

_NAMES_SHOWN = 5
_Grouped = dict[tuple[str, str], list[str]]


class RefusalError(Exception):
    """One component cannot be expressed. The text names the attribute at fault."""


class Notes:
    def __init__(self, source: Path) -> None:
        self.source = source
        self.left_out: list[str] = []  # what has no bearing on the optimum
        self._refused: _Grouped = defaultdict(list)
        self._warned: _Grouped = defaultdict(list)
        self._subject = ("", "")

    @contextmanager
    def about(self, kind: str, name: str) -> Iterator[None]:
        """Warnings inside concern this component, and a refusal ends only its own import."""
        before, self._subject = self._subject, (kind, name)
        try:
            yield
        except RefusalError as refusal:
            self._refused[kind, str(refusal)].append(name)
        finally:
            self._subject = before

    def warn(self, message: str) -> None:
        kind, name = self._subject
        self._warned[kind, message].append(name)

    @property
    def warnings(self) -> list[str]:
        return _sentences(self._warned)

    def raise_refusals(self) -> None:
        if self._refused:
            origin = Origin(str(self.source))
            raise InputError(*(Finding(each, origin) for each in _sentences(self._refused)))


def _sentences(grouped: _Grouped) -> list[str]:
    return [
        f"{kind} {listed(map(quote, dict.fromkeys(names)), _NAMES_SHOWN)}: {text}" if kind else text
        for (kind, text), names in grouped.items()
    ]
