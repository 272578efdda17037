"""Supply and use of each carrier, by step and by year."""

from collections.abc import Callable, Iterator, Sequence

import xarray as xr

from energyplan.views.methods import view_of
from energyplan.views.report.balance import SUPPLIES, Flow
from energyplan.views.report.charts import INK, RED, Chart, Row, View, folded, without_noise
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
