"""The events of a resilience result: what each loses, the index, and each recovery."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from energyplan.views.recoveries import by_event, steps_elapsed
from energyplan.views.report.balance import flows_of
from energyplan.views.report.charts import BLUE, INK, RED, Chart, Row, View
from energyplan.views.report.dispatch import HOW_TO_READ, step_views
from energyplan.views.report.markup import Html, cards, folded_away
from energyplan.views.report.subject import Subject
from energyplan.views.terminal.event_tables import event_tables
from energyplan.views.terminal.resilience_tables import resilience_tables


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
    """Shorter events are filled up with NaN."""
    owner, step = subject.case.resilience.recovery_of.values, steps_elapsed(subject.case)
    values = np.full((*power.shape[:2], len(names), step.max() + 1), np.nan)
    values[:, :, owner, step] = power.values
    coords = {"year": power.year, "scenario": power.scenario, "event": names}
    return subject.by_hour(xr.DataArray(values, coords, ("year", "scenario", "event", "step")))
