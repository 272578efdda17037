"""Reads the keys and values that a sweep varies, and names a file for each combination."""

import hashlib
import itertools
import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import yaml

from energyplan.case.findings import Finding, InputError, quote
from energyplan.case.io.numbers import parse_number
from energyplan.case.io.tree import Origin

FLAG = "--vary"
MOST_RUNS = 10_000
_LONGEST_NAME = 150

Label = int | float | str


@dataclass(frozen=True)
class Axis:
    key: str
    texts: tuple[str, ...]  # as written, which is what the case is given
    labels: tuple[Label, ...]  # for tables: numbers, if all are


@dataclass(frozen=True)
class Point:
    labels: dict[str, Label]
    overrides: tuple[str, ...]  # sorted by key, so a map is set before the keys inside it

    def __str__(self) -> str:
        return ", ".join(self.overrides)

    @property
    def name(self) -> str:
        """Returns a file name that is the same in any grid, and unique even if case is ignored."""
        text = ",".join(self.overrides)
        safe = re.sub(r"^[.-]|[^a-z0-9_.,=+-]+", "_", text.lower())[:_LONGEST_NAME]
        if safe == text:
            return text
        return f"{safe}~{hashlib.sha256(json.dumps(self.overrides).encode()).hexdigest()[:10]}"


def read_axes(arguments: Sequence[str], fixed: Sequence[str]) -> list[Axis]:
    """Reads the --vary flags. `fixed` holds the overrides that every run applies first."""
    axes = [_axis(argument) for argument in arguments]
    for position, axis in enumerate(axes):
        if any(other.key == axis.key for other in axes[:position]):
            raise _fault(axis.key, "is given twice; list all its values in one --vary")
        for override in fixed:
            if is_within(override.partition("=")[0].strip(), axis.key):
                raise _fault(axis.key, f"would undo {quote(override)}; leave one of them out")
    if (runs := math.prod(len(axis.texts) for axis in axes)) > MOST_RUNS:
        raise _fault("", f"makes {runs:,} runs, which is over the limit of {MOST_RUNS:,}")
    return axes


def points_of(axes: Sequence[Axis]) -> list[Point]:
    """Returns every combination of the values. The last axis changes fastest."""
    keys, points = [axis.key for axis in axes], []
    for values in itertools.product(*(zip(a.texts, a.labels, strict=True) for a in axes)):
        texts, labels = zip(*values, strict=True)
        overrides = (f"{key}={text}" for key, text in sorted(zip(keys, texts, strict=True)))
        points.append(Point(dict(zip(keys, labels, strict=True)), tuple(overrides)))
    return points


def is_within(key: str, outer: str) -> bool:
    return key == outer or key.startswith(f"{outer}.")


def _axis(argument: str) -> Axis:
    key, _, values = (part.strip() for part in argument.partition("="))
    texts = _split(key, values)
    if not key or not texts:
        message = "must be KEY=A,B,C, as in discount_rate=0.04,0.06"
        raise InputError(Finding(message, Origin(FLAG), value=argument))
    for position, text in enumerate(texts):
        if text in texts[:position]:
            raise _fault(key, f"lists {quote(text)} twice")
    return Axis(key, texts, _labels(texts))


def _split(key: str, values: str) -> tuple[str, ...]:
    """Splits the values as YAML does, so commas inside brackets and quotes are kept."""
    text, items, starts = f"[{values}\n]", [], []
    try:
        for event in yaml.parse(text, Loader=yaml.SafeLoader):
            assert event.start_mark and event.end_mark
            if isinstance(event, yaml.NodeEvent):
                starts.append(event.start_mark.index)
            if isinstance(event, yaml.ScalarEvent | yaml.AliasEvent | yaml.CollectionEndEvent):
                start = starts.pop()
                if len(starts) == 1:
                    items.append(text[start : event.end_mark.index].strip())
    except yaml.YAMLError:
        message = "is not a list of YAML values; look for an empty one, or an open bracket or quote"
        raise InputError(Finding(message, Origin(FLAG), key, values)) from None
    return tuple(items)


def _labels(texts: tuple[str, ...]) -> tuple[Label, ...]:
    with suppress(ValueError):
        numbers = tuple(parse_number(text) for text in texts)
        named = any(re.match(r"0\d", text) for text in texts)  # 01 is a name
        if len(set(numbers)) == len(numbers) and not named:
            whole = all(each.is_integer() and abs(each) < 2**53 for each in numbers)
            return tuple(map(int, numbers)) if whole else numbers
    return texts


def _fault(key: str, message: str) -> InputError:
    return InputError(Finding(message, Origin(FLAG), key))
