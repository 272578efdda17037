"""Warns of units in which a case's numbers are too large or too small for the solver.

HiGHS works to absolute tolerances. It has been seen to fail with flows of 4e-6, and to return a
wrong plan, or none, with units of 1e9. The bounds here keep a hundredfold clear of both.
"""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import Place, listed

_LARGEST_POWER = 1e7
_SMALLEST_POWER = 1e-3
_LARGEST_LEVEL = 1e10
_POWER_UNITS = ("W", "kW", "MW", "GW", "TW")


class _Amount(NamedTuple):
    size: float
    key: str


def warn_about_scale(case: Case, root: Place) -> None:
    powers = _powers(case)
    _warn_about_power(powers, case.settings.power_unit, root["units"])
    _warn_about_levels(case, root["storages"])
    costs = _costs(case, sum(each.size for each in powers))
    if costs and sum(total for total, _ in costs) < 1:
        root["units"].warn(
            f"money is badly scaled: {_shown([each for _, each in sorted(costs)[::-1]])}."
            f" The total cost seems to be below 1 {case.settings.currency}, where solver.gap is"
            " absolute, so a poor plan may pass as optimal; count money in a unit 1,000 or"
            " 1,000,000 times smaller"
        )


def _warn_about_power(powers: list[_Amount], unit: str, place: Place) -> None:
    if powers and powers[0].size >= _LARGEST_POWER:
        culprits = [each for each in powers if each.size >= _LARGEST_POWER]
    elif powers and powers[0].size < _SMALLEST_POWER:
        culprits = powers
    else:
        return
    thousands = math.floor(math.log10(powers[0].size) / 3)
    better = f"units of {1000.0**thousands:g} {unit}"
    if unit in _POWER_UNITS and 0 <= (at := _POWER_UNITS.index(unit) + thousands) < 5:
        better = _POWER_UNITS[at]
    place.warn(
        f"power is badly scaled: {_shown(culprits)}. The solver may then return a wrong plan, or"
        f" none; state powers, and the prices and costs per unit of them, in {better}"
    )


def _warn_about_levels(case: Case, place: Place) -> None:
    """Warns of a level so high that it is rounded by more than the solver's tolerance."""
    table = case.storages
    held = table.hours.values * _existing(case.assets.sel(asset=table.storage.values))
    held[table.get_index("storage").get_indexer(case.energy.reservoir.values)] = _existing(
        case.energy
    )
    level = held * np.maximum(table.min_level.values, table.initial_level.values)
    for name in table.storage.values[level >= _LARGEST_LEVEL].tolist():
        place[name].warn(
            "min_level or initial_level holds it at a level that is too high for the solver, which"
            " may then find no plan; give it a realistic capacity"
        )


def _existing(table: xr.Dataset) -> np.ndarray:
    values = table.existing.values
    return np.max(values, axis=1, initial=0, where=np.isfinite(values))


def _shown(amounts: list[_Amount]) -> str:
    return listed((f"{key} is {size:g}" for size, key in amounts), 3)


def _powers(case: Case) -> list[_Amount]:
    """Returns the powers in the case, the largest first.

    Capacities count only if there are no demands, since many just stand for "plenty".
    """
    found = _largest(case.loads.demand, "demand")
    if "demand" in case.pricing:
        table = case.pricing
        members = table.members.sel(customer=table.need_customer)
        total = (table.demand * members).assign_coords(need=table.need_customer.values)
        found += _largest(total, "count × demand")
    if not found:
        found = _largest(case.assets.existing, "capacity")
        found += _largest(case.assets.max_capacity, "max_capacity")
    return sorted(found + _largest(case.assets.unit_size, "unit_size"), reverse=True)


def _costs(case: Case, power: float) -> list[tuple[float, _Amount]]:
    """Returns each cost, with its total if all of that power paid it all of the time."""
    time, years = case.time, float(case.time.year_weight.sum())
    hours = years * case.yearly_hours
    counted = [
        (case.assets, ("capex", "fixed_cost", "retire_cost"), power * years),
        (case.assets, ("project_cost", "harden_cost"), years),
        (case.energy, ("capex", "fixed_cost"), power * hours),
        (case.processes, ("cost", "price", "curtailment_cost"), power * hours),
        (case.processes, ("start_cost", "stop_cost", "online_cost"), hours),
        (case.storages, ("cost", "charge_cost"), power * hours),
        (case.lines, ("cost",), power * hours),
        (case.loads, ("shed_cost",), power * hours),
    ]
    if not power or time.emission_price.values.any():  # too little is known to tell
        return []
    return [
        (each.size * times, each)
        for table, keys, times in counted
        for key in keys
        for each in _largest(table[key], key)
    ]


def _largest(field: xr.DataArray, key: str) -> list[_Amount]:
    """Returns the largest finite size that each entry reaches, unless that is 0."""
    values, axes = field.values, tuple(range(1, field.ndim))
    finite = np.isfinite(values)
    sizes = np.maximum(
        values.max(axes, initial=0, where=finite), -values.min(axes, initial=0, where=finite)
    )
    names = field[field.dims[0]].values
    return [_Amount(float(sizes[at]), f"{key} of {names[at]}") for at in np.flatnonzero(sizes)]
