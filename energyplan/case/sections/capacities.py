"""The keys of a capacity, and their table, with the range that each capacity can take."""

from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.entries import Columns, Entry
from energyplan.case.field_types import (
    Amount,
    Keys,
    Name,
    Number,
    Positive,
    Whole,
    YearlyValue,
    key,
)
from energyplan.case.formulas import serves

_UNIT_SLACK = 0.001
_NEED_A_CAPACITY = ("unit_size", "min_capacity", "max_capacity", "fixed_cost", "retire")


class Invest(Keys):
    """Lets the plan add capacity."""

    capex: YearlyValue = key("Cost per unit of capacity, at the price of the build year.", 0)
    project_cost: YearlyValue = key("Paid once in each year in which anything is built.", 0)
    lifetime: Positive | None = key(
        "The years for which a build serves. It is paid as an annuity over them. Without it, a"
        " build lasts to the end and is paid at once."
    )
    min_build: Amount = key("Least capacity added in a year in which anything is built.", 0)
    max_build: YearlyValue = key("Most capacity added in one modelled year.")
    first_year: Whole | None = key("Nothing is built before this year.")


class Retire(Keys):
    """Lets the plan close existing capacity for good."""

    cost: Number = key("One-off cost per unit of capacity closed.", 0)


class Capacity(Keys):
    """How much of an asset there is. Every asset takes these keys, as does a storage's `energy`."""

    capacity: Amount | None = key(
        "The capacity that exists. Without it, this is 0 if `invest` is given, and otherwise"
        " unlimited."
    )
    last_year: Whole | None = key("Existing capacity serves in modelled years up to this one.")
    unit_size: Positive | None = key(
        "The size of one unit. Capacity then exists, is built and is retired in whole units."
    )
    min_capacity: YearlyValue = key(
        "The least capacity in service in each year, existing and built together.", 0
    )
    max_capacity: YearlyValue = key(
        "The most capacity in service in each year, existing and built together."
    )
    fixed_cost: YearlyValue = key("The yearly cost of one unit of capacity in service.", 0)
    technology: Name | None = key(
        "A technology of the `cost_table`, which gives the costs and lifetime that are not given."
    )
    invest: Invest | None = key("Lets the plan add capacity.")
    retire: Retire | None = key("Lets the plan close existing capacity.")


def is_unlimited(entry: Entry[Any]) -> bool:
    return entry.spec.capacity is None and entry.spec.invest is None


def refuse_if_unlimited(entry: Entry[Any], *keys: str) -> None:
    for field in keys:
        if is_unlimited(entry) and entry.gives(field) and entry.place[field].node != "0":
            entry.refuse(field, "cannot apply to an unlimited capacity; give capacity or invest")


def capacity_table(columns: Columns) -> xr.Dataset:
    years, entries = columns.values.axes.years, columns.entries
    is_undated = years.tolist() == [1] and columns.values.axes.trusted
    for entry in entries:
        refuse_if_unlimited(entry, *_NEED_A_CAPACITY)
        if entry.spec.capacity is None and entry.spec.invest and entry.gives("last_year"):
            entry.refuse(
                "last_year", "is about existing capacity; for builds, give invest.lifetime"
            )
        if entry.spec.capacity is None and entry.spec.invest and entry.spec.retire:
            entry.place["retire"].warn("closes existing capacity only, and there is none")
        for field in ("last_year", "invest.first_year"):
            if is_undated and (entry.get(field) or 0) > 1:
                entry.refuse(field, "names a year, but time.years is not given")
    stated = columns.plain("capacity").values[:, None]
    whole = np.array([_existing(entry) for entry in entries]).reshape(-1, 1)
    existing = np.where(years <= columns.plain("last_year", np.inf).values[:, None], whole, 0.0)
    # A bound that repeats the capacity is rounded to whole units with it.
    low, high = (
        np.where((bound == stated) & (stated > 0), whole, bound)
        for bound in (columns.yearly("min_capacity", 0), columns.yearly("max_capacity", 0, np.inf))
    )
    can_build = years >= columns.plain("invest.first_year", -np.inf).values[:, None]
    can_build &= columns.has("invest").values[:, None]
    max_build = np.where(can_build, columns.yearly("invest.max_build", 0, np.inf), 0)
    by_year = (columns.dim, "year")
    table = columns.table(
        existing=(by_year, existing),
        unit_size=columns.plain("unit_size"),
        min_capacity=(by_year, low),
        max_capacity=(by_year, high),
        fixed_cost=(by_year, columns.yearly("fixed_cost")),
        can_invest=columns.has("invest"),
        capex=(by_year, columns.yearly("invest.capex")),
        project_cost=(by_year, columns.yearly("invest.project_cost", 0)),
        lifetime=columns.plain("invest.lifetime", np.inf),
        min_build=columns.plain("invest.min_build"),
        max_build=(by_year, max_build),
        can_retire=columns.has("retire"),
        retire_cost=columns.plain("retire.cost"),
    )
    table = with_ranges(table, years)
    lumpy = (table.project_cost.values > 0) | (table.min_build.values[:, None] > 0)
    for row in np.flatnonzero((lumpy & np.isinf(table.build_limit.values)).any(axis=1)).tolist():
        key = "invest.min_build" if table.min_build.values[row] else "invest.project_cost"
        entries[row].refuse(key, "needs a bound on what is built: give max_capacity")
    for row in np.flatnonzero((low > high).any(axis=1)).tolist():
        year = years[(low[row] > high[row]).argmax()]
        entries[row].refuse("min_capacity", f"is above max_capacity in year {year}")
    for row, entry in enumerate(entries):
        if entry.get("commitment.initial_online") and entry.spec.unit_size:
            _check_initial_units(entry, table.isel({columns.dim: row}))
    return table


def _check_initial_units(entry: Entry[Any], own: xr.Dataset) -> None:
    """Refuses units that are online at first but that a plan could leave out of service."""
    certain = np.maximum(own.least.values, own.min_capacity.values)
    units = np.ceil(certain / entry.spec.unit_size * (1 - 1e-9))
    # A year in which the asset cannot be in service has no state to begin from.
    present = own.most.values > 0
    fewest = units[present].min() if present.any() else 0
    if fewest < entry.spec.commitment.initial_online:
        entry.refuse(
            "commitment.initial_online",
            f"is more than the number of units that are sure to be in service, which is {fewest:g}",
        )


def _existing(entry: Entry[Any]) -> float:
    capacity, size = entry.spec.capacity, entry.spec.unit_size
    if capacity is None:
        return np.inf if is_unlimited(entry) else 0.0
    if not size:
        return float(capacity)
    whole = round(min(capacity / size, 1e15)) * size
    if abs(capacity - whole) > _UNIT_SLACK * (1 + 1e-9) * whole:
        entry.refuse("capacity", f"is {capacity / size:.4g} units of {size:g}, not a whole number")
    return float(capacity if np.isclose(whole, capacity, rtol=1e-12, atol=0) else whole)


def with_ranges(table: xr.Dataset, years: np.ndarray) -> xr.Dataset:
    """Adds the least and the most in service, and the most built, in each year."""
    existing, high = table.existing.values, table.max_capacity.values
    size = table.unit_size.values[:, None]
    kept = np.where(table.can_retire.values[:, None], 0, existing)
    room = np.clip(high - np.where(np.isinf(kept), 0, kept), 0, None)
    lifetime, build_limit = table.lifetime.values[:, None], table.max_build.values.copy()
    most = existing.copy()
    for position, year in enumerate(years):
        serving = serves(years - year, lifetime)
        limit = np.minimum(build_limit[:, position], np.where(serving, room, np.inf).min(axis=1))
        build_limit[:, position] = _whole_units(limit, size[:, 0])
        most += np.where(serving, build_limit[:, [position]], 0)
    most = np.maximum(kept, _whole_units(np.minimum(most, high), size))
    most, by_year = np.where(np.isinf(existing), np.inf, most), table.existing.dims
    return table.assign(
        least=(by_year, kept), most=(by_year, most), build_limit=(by_year, build_limit)
    )


def _whole_units(amount: np.ndarray, size: np.ndarray) -> np.ndarray:
    step = np.where(size > 0, size, 1)
    return np.where(size > 0, np.floor(amount / step * (1 + 1e-9)) * step, amount)
