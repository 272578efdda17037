"""Reads the years, scenarios, periods and steps of a case, and its calendar."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from energyplan.case import limits
from energyplan.case.data.checks import unsorted_columns
from energyplan.case.data.columns import FileColumns
from energyplan.case.data.files import Labels
from energyplan.case.data.reading import Inputs, read_inputs
from energyplan.case.data.summary import FileSummary, summary_of
from energyplan.case.entries import Document, check_name, stacked, texts
from energyplan.case.families import FAMILIES
from energyplan.case.findings import Finding, Place, quote, suggestion
from energyplan.case.io.document import ASSET_SECTIONS, table_at
from energyplan.case.io.timestamps import DAY
from energyplan.case.io.tree import Map, Seq, Text
from energyplan.case.time.axes import Axes
from energyplan.case.time.calendar import Calendar
from energyplan.case.time.sampling import draw_scenarios
from energyplan.case.time.steps import Steps, file_columns, settle_steps, weather_columns
from energyplan.case.values import Values, constant
from energyplan.case.weather.in_steps import WeatherInSteps, stamps_of, start_of
from energyplan.case.weather.record import SERIES

_PROBABILITY_SLACK = 0.005 + 1e-12


@dataclass(frozen=True)
class Timeline:
    table: xr.Dataset
    values: Values
    inputs: Inputs
    weather: WeatherInSteps | None

    def file_summaries(self) -> tuple[FileSummary, ...]:
        """Tells how each file was read, once all values are evaluated."""
        alignment, used = self.inputs.alignment, self.values.used
        found = [summary_of(file, used, alignment.step_hours) for file in alignment.files]
        if self.weather:
            forms = sorted(self.values.weather_forms.used)
            found.append(self.weather.summary([*(name for name in SERIES if name in used), *forms]))
        return tuple(found)


def read_timeline(document: Document) -> Timeline:
    """Reads the time axes. With `time.cluster`, the periods are not yet clustered."""
    time, root = document.spec.time, document.root
    errors_before = len(root.findings.errors)
    years, end_year = _years(document)
    scenarios = _scenarios(document)
    _check_periods(document)
    trusted = (
        document.is_intact("time")
        and document.is_intact("scenarios")
        and len(root.findings.errors) == errors_before
    )
    labels = Labels(time.years, list(scenarios), list(time.periods or ["year"]))
    inputs = read_inputs(document, labels, trusted)
    steps = settle_steps(document, inputs)
    periods, step_hours = steps.periods, inputs.alignment.step_hours
    steps_known = bool(time.steps) or steps.count > 1 or inputs.is_complete
    clustered = time.cluster is not None
    axes = Axes(years, list(scenarios), list(periods), steps.count, clustered, trusted, steps_known)
    if sample := document.spec.scenarios and document.spec.scenarios.sample:
        axes = replace(axes, draws=min(sample.reduce_to or sample.count, sample.count))
    check_size(document, axes)
    # A faulty sample has lost the names of its factors, as an unread file has those of its columns.
    all_read = inputs.is_complete and (
        document.is_intact("scenarios") or root.at("scenarios.sample").node is None
    )
    sequence = _sequence(document, periods, trusted)
    calendar = _calendar(document, inputs, steps, sequence)
    weather = WeatherInSteps(inputs.weather, calendar, root["weather"]) if inputs.weather else None
    columns = [*file_columns(document, inputs, steps, axes)]
    columns += weather_columns(weather) if weather else []
    values = Values(axes, FileColumns(columns), root["series"], all_read, calendar, weather)
    if sample:
        draws = draw_scenarios(sample, axes, root.at("scenarios.sample"))
        values.add_draws(draws, root.at("scenarios.sample"))
        scenarios = {
            f"{name}/{draw}" if name else draw: probability * share
            for name, probability in (scenarios or {"": 1.0}).items()
            for draw, share in draws.shares.items()
        }

    calendar_years = np.arange(years[0], end_year + 1)
    discount = (1 + document.spec.discount_rate) ** -(calendar_years - years[0]).astype(float)
    priced = "emission_price" in document.spec.model_fields_set
    price = values.evaluate(root["emission_price"]) if priced else constant(0)
    table = xr.Dataset(
        {
            "weight": ("period", np.array(list(periods.values()), dtype=float)),
            "probability": ("scenario", list(scenarios.values()) or [1.0]),
            "discount": ("year", discount[years - years[0]]),
            "year_weight": ("year", np.add.reduceat(discount, years - years[0])),
            "discount_rate": float(document.spec.discount_rate),
            "end_year": end_year,
            "step_hours": step_hours,
            "wrap": time.wrap,
            "sequence": ("calendar", texts(sequence)),
            "emission_price": stacked("only", [price]).isel(only=0),
        },
        coords={
            "year": years,
            "scenario": texts(scenarios or ["base"]),
            "period": texts(periods),
            "step": np.arange(1, steps.count + 1),
        },
    )
    return Timeline(table, values, inputs, weather)


def _calendar(document: Document, inputs: Inputs, steps: Steps, sequence: list[str]) -> Calendar:
    alignment, numbers = inputs.alignment, {name: at for at, name in enumerate(steps.periods)}
    calendar = Calendar(
        alignment.start,
        np.array(list(steps.periods.values()), float),
        np.array([numbers.get(name, 0) for name in sequence], int),
        steps.count,
        alignment.step_hours,
        alignment.clock.offsets_at,
    )
    if inputs.weather is None or alignment.start.kind != "daily":
        return calendar
    # With no other dates, the case takes those of its weather, if the two are about as long.
    start, length = start_of(inputs.weather), stamps_of(inputs.weather).length
    if abs(calendar.length / length - 1) > 0.05 and inputs.is_complete:
        document.root["weather"].error(
            f"spans {length / DAY:g} days and the case {calendar.length / DAY:g}, so it is not"
            " known where the case starts; give time.start"
        )
    return replace(calendar, start=replace(start, times=start.times + alignment.start.times[0]))


def check_sample_is_used(document: Document, values: Values) -> None:
    """Refuses draws that reach no field, since the scenarios would all be the same."""
    sample = document.spec.scenarios and document.spec.scenarios.sample
    place = document.root.at("scenarios.sample")
    if not sample or place.findings.errors:
        return
    if not sample.factors and not sample.noise:
        place.error("needs factors or noise")
    for key, names in (("factors", sample.factors), ("noise", sample.noise)):
        for name in set(names) - values.used:
            place[key][name].error("no load, asset, price or policy uses this series")


def check_size(document: Document, axes: Axes, ports: int = 0) -> None:
    families = (family.key for family in FAMILIES if family.per_step)
    sections = ("carriers", "nodes", "loads", "series", *ASSET_SECTIONS, *families)
    entries = ports + sum(len(document.names(section)) for section in sections)
    years, scenarios, periods, steps = axes.shape
    if max(entries, 10) * years * scenarios * periods * steps > limits.CASE_ENTRY_STEPS:
        document.root["time"].error(
            f"the case is too large: {years:,} years × {scenarios:,} scenarios × {periods:,}"
            f" periods × {steps:,} steps × {entries:,} entries is over the limit of"
            f" {limits.CASE_ENTRY_STEPS:,}"
        )
        document.root.findings.raise_errors()


def _years(document: Document) -> tuple[np.ndarray, int]:
    time, place = document.spec.time, document.root["time"]
    years = np.unique(time.years)
    end_year = int(years[-1]) if time.end_year is None else time.end_year
    if years.tolist() != time.years:
        place["years"].error("must rise, with no year repeated")
    if end_year < years[-1]:
        place["end_year"].error(f"must not be before the last modelled year, {years[-1]}")
    elif end_year - years[0] >= limits.YEARS:
        place["end_year" if time.end_year else "years"].error(
            f"the case runs from year {years[0]} to {end_year}; the limit is {limits.YEARS} years"
        )
        return years[:1], int(years[0])
    return years, max(end_year, int(years[-1]))


def _scenarios(document: Document) -> dict[str, float]:
    scenarios = document.spec.scenarios.listed if document.spec.scenarios else {}
    total = sum(scenarios.values())
    if scenarios and abs(total - 1) > _PROBABILITY_SLACK and document.is_intact("scenarios"):
        document.root["scenarios"].error(f"the probabilities sum to {total:g}, not 1")
    return {name: probability / (total or 1) for name, probability in scenarios.items()}


def _check_periods(document: Document) -> None:
    time, place = document.spec.time, document.root["time"]
    if not time.periods and document.is_intact("time"):
        place["periods"].error("must not be empty")
    for key in ("periods", "steps", "sequence"):
        if time.cluster and key in time.model_fields_set:
            place[key].error("cannot be given with time.cluster, which picks it")


def _sequence(document: Document, periods: dict[str, float], trusted: bool) -> list[str]:
    """Returns the periods in calendar order, or nothing if their weights make no calendar."""
    place = document.root.at("time.sequence")
    if document.spec.time.sequence is None or document.spec.time.cluster:
        weights = periods.values()
        if any(weight % 1 for weight in weights) or sum(weights) > limits.CALENDAR_PERIODS:
            return []
        return [name for name, weight in periods.items() for _ in range(int(weight))]
    places = _sequence_places(place, periods)
    if places is None or not trusted:
        return []
    if len(places) > limits.CALENDAR_PERIODS:
        place.error(f"is over the limit of {limits.CALENDAR_PERIODS:,} periods")
        return []
    names = [str(each.node) for each in places]
    first_places = dict(zip(reversed(names), reversed(places), strict=True))
    known = [check_name(name, at, "period", periods) for name, at in first_places.items()]
    counts = Counter(names)
    for name, weight in periods.items():
        if all(known) and counts[name] != weight:
            place.error(f"holds {quote(name)} {counts[name]} times, but its weight is {weight:g}")
    return names


def _sequence_places(place: Place, periods: dict[str, float]) -> list[Place] | None:
    if isinstance(place.node, Seq):
        return [place[position] for position in range(len(place.node))]
    if isinstance(place.node, Map):
        place.error("must be a list of periods, or the path of a CSV file")
        return None
    table = table_at(place, {"period"}, set(periods))
    if table is None:
        return None
    if (column := table.find("period")) is None:
        message = "has no column 'period'" + suggestion("period", table.columns)
        place.findings.add(Finding(message, table.origin()))
        return None
    if table.lines:
        others = [name for name in table.columns if name != column]
        place.findings.warnings += unsorted_columns(table, others, list(range(len(table.lines))))
    cells = [
        Text(cell, table.origin(row, column)) for row, cell in enumerate(table.columns[column])
    ]
    return [Place(place.findings, cell, cell.origin, place.key) for cell in cells]
