"""What moved from one result to another, in the plan and in the case behind it.

Entries are paired by name, never by position.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.case import TABLES, Case
from energyplan.case.findings import InputError
from energyplan.case.io.numbers import is_number, parse_number
from energyplan.results.layout import PLAN

_NOISE = 1e-6  # in the case's own units: what the solver cannot tell from nothing


@dataclass(frozen=True)
class Change:
    variable: str
    name: str
    year: int
    before: float
    after: float


@dataclass(frozen=True)
class Difference:
    first: xr.Dataset
    second: xr.Dataset
    tolerance: float
    plan: list[Change]  # in the years that both have

    @property
    def objective_change(self) -> float:
        """Returns the signed change, relative to the larger, so that order decides nothing."""
        before, after = float(self.first.objective), float(self.second.objective)
        return (after - before) / max(1.0, abs(before), abs(after))

    @property
    def objective_moved(self) -> bool:
        return not abs(self.objective_change) <= self.tolerance

    @property
    def same_years(self) -> bool:
        return np.array_equal(self.first.year, self.second.year)

    @property
    def plan_moved(self) -> bool:
        return bool(self.plan) or not self.same_years

    @property
    def moved(self) -> bool:
        return self.objective_moved or self.plan_moved

    @property
    def within_gaps(self) -> bool:
        """Tells whether both could be answers to the same question, each within its proven gap."""
        results = (self.first, self.second)
        bound = max(float(each.lower_bound) for each in results)
        return math.isfinite(bound) and bound <= min(float(each.objective) for each in results)


def difference(first: xr.Dataset, second: xr.Dataset, tolerance: float) -> Difference:
    units = [f"{each.capacity.units} and {each.objective.units}" for each in (first, second)]
    if units[0] != units[1]:
        raise InputError(
            f"the results cannot be compared: one is in {', the other in '.join(units)}"
        )
    plan = [
        change
        for variable, measure in PLAN.items()
        for change in changes(first, second, variable, tolerance, measure)
    ]
    return Difference(first, second, tolerance, plan)


def changes(
    first: xr.Dataset, second: xr.Dataset, variable: str, tolerance: float, measure: str = ""
) -> Iterator[Change]:
    """Yields the changes beyond a share of the entry's largest `measure` in either result.

    The variable runs over years, and perhaps entries. An entry that a result lacks is 0 there.
    """
    years = np.intersect1d(first.year, second.year).tolist()
    before, after, *sizes = (
        _by_name(result[name].sel(year=years))
        for name in (variable, measure or variable)
        for result in (first, second)
    )
    nothing = np.zeros(len(years))
    for name in before | after:
        old, new = before.get(name, nothing), after.get(name, nothing)
        known = np.abs([old, new, *(each.get(name, nothing) for each in sizes)])
        allowed = max(_NOISE, tolerance * known[np.isfinite(known)].max(initial=0))
        for at in np.flatnonzero(~np.isclose(old, new, rtol=0, atol=allowed, equal_nan=True)):
            yield Change(variable, name, years[at], float(old[at]), float(new[at]))


def _by_name(array: xr.DataArray) -> dict[str, np.ndarray]:
    if array.ndim == 1:
        return {"": array.values}
    array = array.transpose(..., "year")
    return dict(zip(array[array.dims[0]].values.tolist(), array.values.astype(float), strict=True))


def changed_keys(first: xr.Dataset, second: xr.Dataset) -> list[tuple[str, Any, Any]]:
    """Returns each dotted key, with its value before and after. None is a key that is not given."""
    return list(_changed("", *(json.loads(each.case_document.item()) for each in (first, second))))


def changed_numbers(first: xr.Dataset, second: xr.Dataset) -> list[str]:
    """Returns the fields that differ for an entry and time that both have.

    This shows edited data files.
    """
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
    """Returns what a value means: 1e6 is 1000000, but 01 is a name."""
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
