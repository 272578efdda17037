"""The worst case of a robust plan: what fails and deviates, and how the system copes."""

from collections.abc import Iterator

import xarray as xr

from energyplan.views.report.balance import flows_of
from energyplan.views.report.charts import AMBER, MOST_ROWS, RED, Chart, Row
from energyplan.views.report.dispatch import HOURS, HOW_TO_READ, step_views
from energyplan.views.report.markup import Html, card
from energyplan.views.report.subject import Subject
from energyplan.views.terminal.robust_tables import uncertainty_table, worst_case_table


def worst_case_parts(subject: Subject) -> Iterator[Chart | Html]:
    result, case = subject.result, subject.case
    yield card(worst_case_table(result, case))
    yield card(uncertainty_table(case))
    worst, has_outages = subject.facts["worst_case"], "units_out" in result
    strips = _strips(subject, result.units_out > 0, "out", RED) if has_outages else []
    for factor in (result.demand_factor, result.availability_factor):
        strips += _strips(subject, factor > 1, "up", AMBER)
        strips += _strips(subject, factor < 1, "down", AMBER)
    start = {axis: str(worst[axis]) for axis in ("year", "scenario", "period")}
    if worst["shed"]:
        start["carrier"] = case.loads.carrier.sel(load=next(iter(worst["shed"]))).item()
    elif worst["outages"]:
        start["carrier"] = subject.assets.carrier[worst["outages"][0]["asset"]]
    flows = flows_of(subject, "emergency_" if has_outages else "")
    note = f"{HOW_TO_READ} The bars beneath show what fails or deviates in the worst case found."
    if has_outages:
        note += " Only shedding costs anything here, so this is one of many ways to cope."
    yield Chart(
        "Emergency dispatch" if has_outages else "Dispatch in the worst case",
        "steps",
        step_views(subject, flows, subject.by_hour, strips),
        note,
        along=HOURS,
        linked="worst case",
        start=start,
    )


def _strips(subject: Subject, happens: xr.DataArray, word: str, colour: str) -> list[Row]:
    happens, dim = subject.by_hour(happens), str(happens.dims[0])
    happens = happens.isel({dim: happens.any(happens.dims[1:]).values})
    if word != "out" and happens.sizes[dim] > MOST_ROWS // 2:
        what = "demand" if dim == "load" else "availability"
        return [Row(f"some {what} {word}", happens.any(dim), "strip", colour)]
    names = happens[dim].values.tolist()
    if word == "out":
        owners = subject.result.component_asset.values
        names = ["part of " * bool((owners == name).sum() > 1) + name for name in names]
    pairs = zip(names, happens, strict=True)
    return [Row(f"{name} {word}", own, "strip", colour) for name, own in pairs]
