"""What each event of a resilience result loses and costs, and how the system recovers from it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.case import Case

_CASE_AXES = ("year", "scenario", "recovery")


def resilience_facts(result: xr.Dataset, case: Case) -> dict[str, Any]:
    """Lists run over the years. An event's figures are the means for one occurrence of it."""
    table, lost = case.resilience, _energy_lost(result, case)
    return {
        "index": [None if np.isnan(each) else each for each in result.mean_index.values.tolist()],
        "events": {
            str(name): _event_facts(str(name), result, case, lost) for name in table.event.values
        },
        "worst_attack": _worst_attack(result, case, lost) if table.is_attack.any() else None,
    }


def by_event(lists: list[list[float]], case: Case) -> xr.DataArray:
    """Turns one list of the facts for each event into an array by year and event."""
    coords = {"event": case.resilience.event.values, "year": case.time.year.values}
    return xr.DataArray(lists, coords, list(coords)).T


def steps_elapsed(case: Case) -> np.ndarray:
    """Returns, for each moment, the steps since its event began."""
    owner = case.resilience.recovery_of.values
    return np.arange(len(owner)) - np.searchsorted(owner, owner)


def _energy_lost(result: xr.Dataset, case: Case) -> np.ndarray:
    """Returns the energy shed by load, year, scenario and recovery, less the solver's rounding."""
    shed = result.recovery_shed.transpose("load", "year", "scenario", "moment").values
    noise = 1e-7 * float(case.loads.demand.values.max(initial=1e-2))
    firsts = np.searchsorted(case.resilience.recovery_of.values, result.recovery.values)
    lost = np.add.reduceat(np.where(shed > noise, shed, 0), firsts, axis=3)
    return lost * float(case.time.step_hours)


def _event_facts(name: str, result: xr.Dataset, case: Case, lost: np.ndarray) -> dict[str, Any]:
    table, zones = case.resilience, case.loads.zone.values
    own = np.flatnonzero(table.event_of.values == name)
    odds = table.odds.sel(event=name, period=table.period_of.values[own]).values
    weights = np.outer(case.time.probability.values, odds)

    def values(variable: str) -> np.ndarray:
        return result[variable].transpose(..., *_CASE_AXES).values[..., own]

    def mean(array: np.ndarray) -> np.ndarray:
        return np.round(np.tensordot(array, weights, 2), 9)

    def chances(variable: str, dim: str) -> dict[str, list[float]]:
        rows = zip(result[dim].values, mean(values(variable) > 0.5), strict=True)
        return {str(label): row.tolist() for label, row in rows if row.any()}

    by_load = mean(lost[..., own])
    return {
        "rate": float(table.rate.sel(event=name)),
        "index": mean(values("recovery_index")).tolist(),
        "lowest_index": values("recovery_index").min(axis=(1, 2)).tolist(),
        "cost": mean(values("recovery_cost")).tolist(),
        "lost": _by_carrier(by_load, case),
        "lost_by_zone": {
            str(zone): _by_carrier(by_load, case, zones == zone)
            for zone in dict.fromkeys(zones)
            if zone
        },
        "restored": dict(
            zip(table.zone.values.tolist(), mean(values("restored")).tolist(), strict=True)
        ),
        "switched": chances("switched", "line"),
        "dark": chances("dark", "node"),
        "attacked": chances("attacked", "asset"),
    }


def _by_carrier(by_load: np.ndarray, case: Case, among: np.ndarray | bool = True) -> dict[str, Any]:
    carriers = case.loads.carrier.values
    return {
        str(carrier): by_load[rows].sum(axis=0).tolist()
        for carrier in dict.fromkeys(carriers)
        if (rows := (carriers == carrier) & among).any()
    }


def _worst_attack(result: xr.Dataset, case: Case, lost: np.ndarray) -> dict[str, Any]:
    """Returns the dearest attack at any time, and what all attacks add to the objective."""
    table = case.resilience
    is_attack = table.is_attack.sel(event=table.event_of.values).values
    costs = np.where(is_attack, result.recovery_cost.transpose(*_CASE_AXES).values, -np.inf)
    year, scenario, recovery = np.unravel_index(costs.argmax(), costs.shape)
    own = result.isel(year=year, scenario=scenario, recovery=recovery)
    events = table.sel(event=table.event_of, period=table.period_of)
    weights = events.is_attack * events.rate * events.odds
    weights = weights * case.time.year_weight * case.time.probability
    return {
        "year": own.year.item(),
        "scenario": own.scenario.item(),
        "period": str(table.period_of.values[recovery]),
        "assets": own.asset.values[own.attacked.values > 0.5].tolist(),
        "index": float(own.recovery_index),
        "cost": float(own.recovery_cost),
        "lost": _by_carrier(lost[:, year, scenario, recovery], case),
        "found_cost": float((result.recovery_cost * weights).sum()),
        "margin": float(result.total_cost.sel(part="margin")),
    }


def event_columns(
    result: xr.Dataset, case: Case
) -> Iterator[tuple[str, tuple[xr.DataArray, str, str]]]:
    """Yields the figures of each event for an export, each with its unit and its meaning."""
    settings = case.settings
    events = resilience_facts(result, case)["events"]
    for key, unit, meaning in (
        ("index", "", "The mean index of one occurrence."),
        ("lowest_index", "", "The lowest in any scenario and period."),
        ("cost", settings.currency, "The mean cost of one occurrence."),
    ):
        array = by_event([event[key] for event in events.values()], case)
        yield key, (array, unit, meaning)
    rates = case.resilience.rate.expand_dims(year=result.year.values)
    yield "rate", (rates, "per year", "How often the event comes.")
    if carriers := list(next(iter(events.values()))["lost"]):
        lost = [by_event([x["lost"][name] for x in events.values()], case) for name in carriers]
        array = xr.concat(lost, "carrier").assign_coords(carrier=carriers).transpose(..., "carrier")
        yield "lost", (array, settings.energy_unit, "The mean for one occurrence.")
