"""Estimates a plan's reliability indices by sequential Monte Carlo simulation.

The indices are the expected energy not served (EENS), the loss-of-load expectation (LOLE) and the
loss-of-load frequency (LOLF). See Billinton and Li, Reliability Assessment of Electric Power
Systems Using Monte Carlo Methods (1994).
"""

import json
import math
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.entries import texts
from energyplan.case.findings import InputError, listed
from energyplan.case.sections.vulnerability import YEAR_HOURS
from energyplan.methods.fixed_plan import as_planned
from energyplan.methods.solve import control_for
from energyplan.solver.control import Control
from energyplan.studies.reliability.batches import Simulation
from energyplan.studies.reliability.history import Calendar
from energyplan.studies.reliability.indices import INDICES, Tally
from energyplan.studies.reliability.parametric import StoppedError
from energyplan.studies.reliability.snapshots import loaded_carriers

_SIGNIFICANCE = 0.05  # bounds hold with 95% confidence
_FEW_YEARS = 10


def check_can_simulate(case: Case) -> None:
    if case.pricing:
        raise InputError(
            "reliability does not simulate what the customers of pricing take; give that as loads,"
            " and add --set method=deterministic"
        )
    if not case.loads.sizes["load"]:
        raise InputError("the case has no loads, so there is nothing to shed")


def simulate(
    case: Case,
    result: xr.Dataset | None,
    years: int = 1000,
    seed: int = 0,
    control: Control | None = None,
) -> xr.Dataset:
    """Simulates each modelled year `years` times, with what the result builds and retires.

    Only a case without choices may go without a result. In the answer, `eens`, `lole` and `lolf`
    and their `_error`s are by carrier, as means over the calendar years of the horizon, and the
    same with `_by_year` by modelled year too. `loss` is the `eens` by asset, and `loss_otherwise`
    what no failure caused. `lolf_bound` is NaN unless `years_short` is 0.

    Once interrupted, it answers with the years done, if each modelled year has any.
    """
    check_can_simulate(case)
    started = time.monotonic()
    control = replace(control or control_for(case), time_limit=math.inf)
    planned, warnings = as_planned(case, result)
    calendar, modelled = Calendar.of(case), case.time.year.values.tolist()
    tallies: list[Tally] = []
    fleets = []
    try:
        for position in range(len(modelled)):
            control.report("building")
            simulation = Simulation(planned.in_year(position), calendar, control)
            fleets.append(simulation.fleet.names)
            control.report(f"simulated {position * years:,} of {len(modelled) * years:,} years")
            with closing(simulation.tallies(years, (seed, position))) as batches:
                for tally in batches:
                    if position < len(tallies):
                        tallies[position] += tally
                    else:
                        tallies.append(tally)
                    done = position * years + tallies[position].years
                    control.report(f"simulated {done:,} of {len(modelled) * years:,} years")
    except StoppedError:
        if len(tallies) < len(modelled):
            raise KeyboardInterrupt from None
    report = _report(case, tallies, fleets)
    return report.assign_attrs(
        status="simulated" if tallies[-1].years == years else "interrupted",
        seed=seed,
        seconds=time.monotonic() - started,
        warnings=json.dumps([*warnings, *_warnings(planned, calendar, report)]),
    )


def _report(case: Case, tallies: list[Tally], fleets: list[list[str]]) -> xr.Dataset:
    modelled = case.time.year.values
    spans = np.diff(modelled, append=int(case.time.end_year) + 1)
    share, both = xr.Variable("year", spans / spans.sum()), ("year", "carrier")
    assets = list(dict.fromkeys(name for fleet in fleets for name in fleet))
    report = xr.Dataset(
        {"simulated": ("year", [each.years for each in tallies])},
        {"year": modelled, "carrier": texts(loaded_carriers(case)), "asset": texts(assets)},
    )
    for row, name in enumerate(INDICES):
        mean = xr.Variable(both, [each.mean[row] for each in tallies])
        error = xr.Variable(both, [each.error[row] for each in tallies])
        report[f"{name}_by_year"], report[f"{name}_error_by_year"] = mean, error
        report[name] = (mean * share).sum("year")
        report[f"{name}_error"] = ((error * share) ** 2).sum("year", skipna=False) ** 0.5
    report["years_short_by_year"] = both, [each.years_short for each in tallies]
    report["years_short"] = report.years_short_by_year.sum("year")
    # A Poisson process of λ events a year has none in n years with probability exp(−λn).
    bound = -math.log(_SIGNIFICANCE) / report.simulated
    report["lolf_bound_by_year"] = bound.where(report.years_short_by_year == 0)
    report["lolf_bound"] = (bound * share).max().where(report.years_short == 0)
    loss = np.zeros((len(assets) + 1, report.sizes["carrier"]))
    for tally, fleet, weight in zip(tallies, fleets, share.values, strict=True):
        loss[[*report.get_index("asset").get_indexer(fleet), -1]] += (
            tally.loss * weight / tally.years
        )
    return report.assign(
        loss=(("asset", "carrier"), loss[:-1]), loss_otherwise=("carrier", loss[-1])
    )


def _warnings(case: Case, calendar: Calendar, report: xr.Dataset) -> Iterator[str]:
    if not report.sizes["asset"]:
        yield "nothing in service has a failure with a rate above 0, so nothing fails"
    if abs(calendar.year_hours / YEAR_HOURS - 1) > 0.05:
        yield (
            f"the periods add up to {calendar.year_hours:,g} h, not a year of {YEAR_HOURS:,} h,"
            " so the figures are for that much time"
        )
    if (calendar.weight != 1).any():
        yield (
            "the periods' weights make no calendar, so each period is simulated the nearest whole"
            " number of times, in the order listed, and scaled to its weight"
        )
    if case.lines.weymouth.any():
        yield (
            "gas pressures are approximated: each pipe carries at most what the pressure bounds at"
            " its own ends allow, so losses from low pressure along a path are understated"
        )
    few = (report.years_short > 0) & (report.years_short < _FEW_YEARS) & (report.eens_error != 0)
    if few.any():
        yield (
            f"fewer than {_FEW_YEARS} years had any shedding of"
            f" {listed(report.carrier.values[few.values])}, so the standard errors are rough;"
            " simulate more years"
        )
