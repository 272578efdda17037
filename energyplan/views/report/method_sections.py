"""The section that a method adds to the report: its worst case, its events or its bundles."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
import xarray as xr

from energyplan.views.recoveries import by_event, steps_elapsed
from energyplan.views.report.balance import flows_of
from energyplan.views.report.charts import AMBER, BLUE, GREEN, INK, MOST_ROWS, RED, Chart, Row, View
from energyplan.views.report.markup import Html, card, cards, folded_away
from energyplan.views.report.operation import HOURS, HOW_TO_READ, step_views
from energyplan.views.report.subject import Subject
from energyplan.views.terminal.pricing import pricing_tables
from energyplan.views.terminal.resilience import event_tables, resilience_tables
from energyplan.views.terminal.robust import uncertainty_table, worst_case_table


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
        names = [("part of " if (owners == name).sum() > 1 else "") + name for name in names]
    pairs = zip(names, happens, strict=True)
    return [Row(f"{name} {word}", own, "strip", colour) for name, own in pairs]


def event_parts(subject: Subject) -> Iterator[Chart | Html]:
    result, case = subject.result, subject.case
    events = subject.facts["resilience"]["events"]
    rows = [
        Row(carrier, by_event([event["lost"][carrier] for event in events.values()], case))
        for carrier in next(iter(events.values()))["lost"]
    ]
    view = View("", case.settings.energy_unit, rows)
    note = "The mean for one occurrence."
    yield Chart("Energy lost in each event", "bars", [view], note, linked="events", half=True)
    mean, lowest = (
        by_event([event[key] for event in events.values()], case)
        for key in ("index", "lowest_index")
    )
    yield _index_chart(subject, mean, lowest)
    yield cards(resilience_tables(result, case))
    names = _recovery_names(subject)
    views = step_views(
        subject, flows_of(subject, "recovery_"), partial(_by_recovery, subject, names)
    )
    costs = result.recovery_cost.isel(subject.detailed).isel(year=-1)
    scenario, recovery = np.unravel_index(costs.values.argmax(), costs.shape)
    yield Chart(
        "Recovery",
        "steps",
        views,
        f"{HOW_TO_READ} It opens on the dearest recovery of the last year.",
        along="Hour of the event",
        linked="events",
        start={"scenario": str(costs.scenario.values[scenario]), "event": names[recovery]},
    )
    yield folded_away("The events and rules that the plan was made for", event_tables(case))


def _index_chart(subject: Subject, mean: xr.DataArray, lowest: xr.DataArray) -> Chart:
    note = "The weighted share of demand that is served in an event; 1 is all of it."
    if mean.sizes["year"] == 1:
        rows = [Row("mean", mean, colour=BLUE), Row("lowest", lowest, "line", RED)]
        view = View("", "index", rows, {"range": [0, 1.03]})
        return Chart("Index by event", "bars", [view], note, half=True)
    rows = [
        Row("mean of the listed events", subject.result.mean_index, "line", BLUE),
        Row("lowest of all", lowest.min("event"), "line", RED),
    ]
    for name, key in (("target for the mean", "target_index"), ("least allowed", "min_index")):
        if (bound := subject.case.resilience[key]).any():
            colour = BLUE if key == "target_index" else INK
            rows.append(Row(name, bound.where(bound > 0), "dashes", colour))
    return Chart(
        "Index by year", "curves", [View("", "index", rows)], note, along="Year", half=True
    )


def _recovery_names(subject: Subject) -> list[str]:
    table, several = subject.case.resilience, subject.result.sizes["period"] > 1
    pairs = zip(table.event_of.values, table.period_of.values, strict=True)
    return [f"{event} in {period}" if several else str(event) for event, period in pairs]


def _by_recovery(subject: Subject, names: list[str], power: xr.DataArray) -> xr.DataArray:
    """Lays the moments out by event and step. Shorter events are filled up with NaN."""
    owner, step = subject.case.resilience.recovery_of.values, steps_elapsed(subject.case)
    values = np.full((*power.shape[:2], len(names), step.max() + 1), np.nan)
    values[:, :, owner, step] = power.values
    coords = {"year": power.year, "scenario": power.scenario, "event": names}
    return subject.by_hour(xr.DataArray(values, coords, ("year", "scenario", "event", "step")))


def bundle_parts(subject: Subject) -> Iterator[Chart | Html]:
    result, case = subject.result, subject.case
    table, currency = case.pricing, case.settings.currency
    yield cards(pricing_tables(result, case))
    view = View("", currency, [Row("revenue", result.bundle_revenue, colour=GREEN)])
    yield Chart("Revenue by bundle", "bars", [view], "In one year.", half=True)
    saved = (result.outside_bill - result.bill).round(9)
    rows = [Row("bill", result.bill, colour=BLUE), Row("saved", saved, colour=GREEN)]
    note = "In one year. The saving is against buying everything outside."
    yield Chart("Bill of one member", "bars", [View("", currency, rows)], note, half=True)
    if table.hourly:
        prices, views = subject.by_hour(result.bundle_price), []
        for node in dict.fromkeys(table.item_node.values):
            items = (table.item_node.values == node).nonzero()[0]
            rows = [Row(str(table.item_bundle.values[at]), prices[at], "line") for at in items]
            views.append(View(node, result.bundle_price.units, rows, subject.step_details))
        yield Chart("Prices of the bundles", "steps", views, choice="node", along=HOURS)


METHOD_SECTIONS: dict[str, dict[str, Callable[[Subject], Iterable[Chart | Html]]]] = {
    "robust": {"Worst case": worst_case_parts},
    "resilience": {"Events": event_parts},
    "pricing": {"Bundles": bundle_parts},
}
