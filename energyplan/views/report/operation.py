"""The sections on operation over time: supply and use, storage levels, and marginal prices."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import xarray as xr

from energyplan.views.figures import figure
from energyplan.views.methods import view_of
from energyplan.views.report.balance import SUPPLIES, Flow
from energyplan.views.report.charts import (
    BLUE,
    INK,
    MOST_ROWS,
    RED,
    Chart,
    Row,
    View,
    folded,
    without_noise,
)
from energyplan.views.report.markup import Html, cards, tag
from energyplan.views.report.subject import Subject, summed_by
from energyplan.views.terminal.operation_tables import limit_tables
from energyplan.views.yearly_totals import yearly

HOURS = "Hour of the period"
HOW_TO_READ = "Supply is positive. What storages, converters and sinks take is negative."
_OF_ASSETS = {"output": "", "discharge": "", "intake": ", intake", "charge": ", charging"}
_OTHERS = {
    "fed in": ("fed in by loads", "#9db4a0"),
    "shed": ("not served", RED),
    "losses": ("line losses", "#6b7480"),
    "surplus": ("dumped", "#d8c9a3"),
    "demand": ("demand", INK),
}
_MOST_STORAGES = 24
_MOST_BARS = 40


def dispatch_parts(subject: Subject, flows: Sequence[Flow]) -> Iterator[Chart | Html]:
    result, case = subject.result, subject.case
    left = [
        f"{len(kept)} of the {result.sizes[axis]} {axis}s"
        for axis, kept in subject.detailed.items()
        if len(kept) < result.sizes[axis]
    ]
    if left:
        yield tag(
            "p",
            f"To keep this file small, the charts by hour hold {' and '.join(left)}, evenly spread."
            " Totals count them all, and energyplan export has every step.",
            class_="remark",
        )
    views = step_views(subject, flows, subject.by_hour)
    yield Chart("Dispatch", "steps", views, HOW_TO_READ + view_of(case).dispatch_note, along=HOURS)
    if result.sizes["year"] > 1:
        unit = case.settings.energy_unit
        views = [
            View(carrier, unit, _rows(flows, carrier, lambda power: yearly(power, case)))
            for carrier in subject.carriers
        ]
        emissions = _emissions(subject)
        note = f"Yearly totals{subject.basis}."
        half = bool(emissions) and subject.has_few_years
        yield Chart("Energy by year", "bars", views, note, half=half)
        note += " In the unit of the case's emissions."
        yield Chart("Emissions by year", "bars", [View("", "", emissions)], note, half=half)
    yield cards(limit_tables(result, case))


def step_views(
    subject: Subject,
    flows: Sequence[Flow],
    shaped: Callable[[xr.DataArray], xr.DataArray],
    strips: Sequence[Row] = (),
) -> list[View]:
    unit = subject.case.settings.power_unit
    return [
        View(carrier, unit, [*rows, *strips], subject.step_details)
        for carrier in subject.carriers
        if (rows := _rows(flows, carrier, shaped))
    ]


def _rows(
    flows: Sequence[Flow], carrier: str, shaped: Callable[[xr.DataArray], xr.DataArray]
) -> list[Row]:
    rows = without_noise(_row(f, shaped(f.power)) for f in flows if f.carrier == carrier)
    assets = [row for row in rows if not row.colour]
    return [
        *folded([row for row in assets if row.style == "stack"]),
        *folded([row for row in assets if row.style == "below"]),
        *(row for row in rows if row.colour),
    ]


def _row(flow: Flow, power: xr.DataArray) -> Row:
    name, colour = _OTHERS.get(flow.role) or (flow.group + _OF_ASSETS[flow.role], "")
    if flow.role == "demand":
        return Row(name, power, "line", colour)
    if flow.role in SUPPLIES:
        return Row(name, power, "stack", colour)
    return Row(name, -power, "below", colour, flow.group)


def _emissions(subject: Subject) -> list[Row]:
    emitted = (subject.result.emissions * subject.case.time.probability).sum("scenario")
    groups = summed_by(emitted, subject.assets.group[emitted.process.values])
    return folded(without_noise(Row(name, values) for name, values in groups.items()))


def storage_parts(subject: Subject) -> Iterator[Chart]:
    result, time = subject.result, subject.case.time
    if not result.sizes["storage"]:
        return
    start = result.start_level.expand_dims(step=[0], axis=-1)
    levels = subject.by_hour(xr.concat([start, result.level], "step"))
    seasonal = subject.case.storages.cycle.values == "year"
    views = _views(subject, levels)
    note = ""
    if seasonal.any():
        note = "With cycle: year, this is the mean over the period's occurrences."
    if (more := len(views) - _MOST_STORAGES) > 0:
        note += f" The {more:,} that move least are left out."
    yield Chart(
        "Level within a period", "curves", views[:_MOST_STORAGES], note, "storage", along=HOURS
    )
    if seasonal.any() and result.sizes["calendar"] > 1:
        days = result.sizes["step"] * float(time.step_hours) / 24
        levels = result.calendar_level.isel(storage=seasonal, **subject.detailed)
        levels = levels.assign_coords(calendar=np.arange(result.sizes["calendar"]) * days)
        yield Chart(
            "Level through the year",
            "curves",
            _views(subject, levels)[:_MOST_STORAGES],
            "At the start of each period of the calendar.",
            "storage",
            along="Days into the year",
        )


def _views(subject: Subject, levels: xr.DataArray) -> list[View]:
    """Returns a view for each storage, first those whose level moves most for their size."""
    names, unit = levels.storage.values, subject.case.settings.energy_unit
    groups = subject.assets.group[names]
    room = subject.result.energy_capacity.sel(storage=names, year=levels.year)
    rooms, views = summed_by(room, groups), []
    for name, level in summed_by(levels, groups).items():
        full = rooms[name].where(np.isfinite).broadcast_like(level).transpose(*level.dims)
        rows = without_noise([Row(name, level), Row("capacity", full, "dashes", INK)])
        if level.max() > 1e-9 * levels.max():
            swing = np.ptp(level.values, axis=-1).mean() / float(level.max())
            views.append((swing, View(name, unit, rows)))
    return [view for _, view in sorted(views, key=lambda each: -each[0])]


def price_parts(subject: Subject) -> Iterator[Chart | Html]:
    result, case = subject.result, subject.case
    known = np.isfinite(result.price).all(["year", "scenario", "period", "step"]).values
    priced = np.isfinite(result.price).any(["year", "scenario", "period", "step"]).values
    if not priced.any():
        yield tag("p", "This result holds no prices.", class_="remark")
        return
    unit, carriers = result.price.units, case.nodes.carrier.values
    is_approximate = "gas_flow_error" in result or bool(case.priority)
    low, high = float(result.price.min()), float(result.price.max())
    if math.isclose(low, high, abs_tol=1e-9):
        price = ("about " if is_approximate else "") + f"{figure(round(high, 9), 4)} {unit}"
        yield tag("p", f"One more unit of demand costs {price}, at every node and time.")
        return
    by_step, by_year = [], []
    for carrier in subject.carriers:
        own = subject.by_hour(result.price.isel(node=priced & (carriers == carrier)))
        most = MOST_ROWS if result.sizes["step"] > 1 else _MOST_BARS
        by_step.append(View(carrier, unit, _price_rows(own, most), subject.step_details))
        own = result.price.isel(node=known & (carriers == carrier))
        mean = yearly(own, case) / yearly(xr.ones_like(own), case)
        by_year.append(View(carrier, unit, _price_rows(mean, MOST_ROWS)))
    note = "The cost of one more unit of demand, in the money of its year, " + (
        "which may include the cost of more capacity."
        if result.price_plan == "free"
        else "with the plan as it is."
    )
    note += " These prices are approximate." if is_approximate else ""
    yield Chart("Marginal prices", "steps", by_step, note, along=HOURS)
    if result.sizes["year"] > 1:
        note = f"Means over all hours{subject.basis}."
        yield Chart("Mean price by year", "curves", by_year, note, along="Year")


def _price_rows(prices: xr.DataArray, most: int) -> list[Row]:
    if prices.sizes["node"] <= most:
        return [Row(own.node.item(), own, "line") for own in prices]
    mean = prices.sum("node") / prices.count("node").where(lambda count: count > 0)
    return [
        Row(f"highest of {prices.sizes['node']:,} nodes", prices.max("node"), "line", RED),
        Row("mean", mean, "line", INK),
        Row("lowest", prices.min("node"), "line", BLUE),
    ]
