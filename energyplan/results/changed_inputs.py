"""How the cases stored in two results differ: as they were written, and as they were solved."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.case import TABLES, Case
from energyplan.case.io.numbers import is_number, parse_number


def changed_keys(first: xr.Dataset, second: xr.Dataset) -> list[tuple[str, Any, Any]]:
    """Each dotted key, with its value before and after. None is a key that is not given."""
    return list(_changed("", *(json.loads(each.case_document.item()) for each in (first, second))))


def changed_numbers(first: xr.Dataset, second: xr.Dataset) -> list[str]:
    """The fields that differ for an entry and time that both have. This shows edited data files."""
    cases, fields = (Case.from_dataset(first), Case.from_dataset(second)), []
    for table in TABLES:
        before, after = (case.tables[table] for case in cases)
        fields += [
            f"{table}.{name}"
            for name in before
            if name in after and not _agree(before[name], after[name])
        ]
    return fields


def _changed(key: str, before: Any, after: Any) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before | after:
            yield from _changed(f"{key}.{name}" if key else name, before.get(name), after.get(name))
    elif _meaning(before) != _meaning(after):
        yield key, before, after


def _meaning(value: Any) -> Any:
    """1e6 is 1000000, but 01 is a name."""
    if isinstance(value, str) and is_number(value) and not (value[:1] == "0" and value.isdigit()):
        try:
            return parse_number(value)
        except ValueError:
            return value
    return value


def _agree(before: xr.DataArray, after: xr.DataArray) -> bool:
    try:
        before, after = xr.broadcast(*xr.align(before, after, join="inner"))
    except ValueError:  # an axis without labels has another length
        return False
    if before.dtype.kind == after.dtype.kind == "f":
        return np.allclose(before, after, rtol=1e-12, atol=0)
    return np.array_equal(before, after)
