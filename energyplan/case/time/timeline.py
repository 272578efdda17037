"""Reads the years, scenarios, periods and steps of a case, and the series in its data files."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case import limits
from energyplan.case.entries import Document, check_name, stacked, texts
from energyplan.case.families import FAMILIES
from energyplan.case.findings import Finding, InputError, Place, quote, suggestion
from energyplan.case.io.csv_table import Table
from energyplan.case.io.data_checks import data_warnings, misaligned_starts, unsorted_columns
from energyplan.case.io.data_files import (
    INDICES,
    DataFile,
    index_rows,
    leap_day_hint,
    read_series,
    series_names,
)
from energyplan.case.io.document import ASSET_SECTIONS, table_at
from energyplan.case.io.tree import Map, Seq, Text, as_list, words
from energyplan.case.time.axes import Axes, year_mismatch
from energyplan.case.time.sampling import draw_scenarios
from energyplan.case.values import Values, constant

_PROBABILITY_SLACK = 0.005 + 1e-12


def read_timeline(document: Document) -> tuple[xr.Dataset, Values]:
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
    periods = time.periods or {"year": 1}
    tables, all_read = _data_tables(document)
    files = _indexed(tables, list(scenarios), list(periods), document, trusted)
    steps = time.steps or next((file.steps for file in files if file.steps), 1)
    complete = all_read and len(files) == len(tables)
    if time.cluster:
        files, periods = _cut_into_periods(files, complete, document)
        steps = time.cluster.steps
    steps_known = bool(time.steps) or steps > 1 or complete
    clustered = time.cluster is not None
    axes = Axes(years, list(scenarios), list(periods), steps, clustered, trusted, steps_known)
    if sample := document.spec.scenarios and document.spec.scenarios.sample:
        axes = replace(axes, draws=min(sample.reduce_to or sample.count, sample.count))
    check_size(document, axes)
    # A faulty sample has lost the names of its factors, as an unread file has those of its columns.
    all_read = all_read and (
        document.is_intact("scenarios") or root.at("scenarios.sample").node is None
    )
    values = Values(axes, _columns(tables, files, axes, document), root["series"], all_read)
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
            "step_hours": float(time.step_hours),
            "wrap": time.wrap,
            "sequence": ("calendar", texts(_sequence(document, periods, trusted))),
            "emission_price": stacked("only", [price]).isel(only=0),
        },
        coords={
            "year": years,
            "scenario": texts(scenarios or ["base"]),
            "period": texts(periods),
            "step": np.arange(1, steps + 1),
        },
    )
    return table, values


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


def _data_tables(document: Document) -> tuple[list[Table], bool]:
    place = document.root["data"]
    assert document.root.node is not None
    paths = as_list(place.node)
    known = words(document.root.node) if paths else set()
    found = [table_at(place[each], {*known, *INDICES}, known) for each in range(len(paths))]
    return [table for table in found if table], all(found)


def _indexed(
    tables: list[Table], scenarios: list[str], periods: list[str], document: Document, trusted: bool
) -> list[DataFile]:
    time, findings, files = document.spec.time, document.root.findings, []
    assert document.root.node is not None
    used = words(document.root.node, keys=False) if tables else set()
    for table in tables:
        if time.cluster and (column := table.find("period")):
            message = "cannot be given with time.cluster, which picks the periods"
            findings.add(Finding(message, table.origin(column=column)))
            continue
        try:
            file = index_rows(table, scenarios, periods, time.step_hours)
        except InputError as error:
            if trusted:
                findings.add(*error.findings)
            continue
        files.append(file)
        findings.warnings += data_warnings(
            file, time, used, {"scenario": scenarios, "period": periods}
        )
        years = file.years or []
        if len(years) > 1 and (mismatch := year_mismatch(years, np.unique(time.years))):
            findings.warnings.append(Finding(mismatch, table.origin()))
    findings.add(*misaligned_starts(files))
    return files


def _cut_into_periods(
    files: list[DataFile], complete: bool, document: Document
) -> tuple[list[DataFile], dict[str, float]]:
    """Cuts a year of data into periods of `time.cluster.steps` steps.

    A short last period is filled up from the year's start, and weighs only its own part.
    """
    assert document.spec.time.cluster
    steps, place = document.spec.time.cluster.steps, document.root.at("time.cluster")
    length = max((file.steps or 0 for file in files), default=0)
    if length <= steps:
        if complete:
            place.error(f"needs `data` with a whole year of steps, but the longest has {length}")
        return [file for file in files if file.steps in (None, steps)], {"1": 1.0}
    count = math.ceil(length / steps)
    if count > limits.CLUSTERED_PERIODS:
        place["steps"].error(
            f"cuts the data into {count:,} periods; the limit is {limits.CLUSTERED_PERIODS:,}"
        )
        place.findings.raise_errors()
    positions = (np.arange(count * steps) % length).reshape(count, steps)
    cut = [
        replace(file, rows=file.rows[:, :, 0, positions], numbered_steps=True)
        if file.steps == length
        else file
        for file in files
    ]
    return cut, {str(each + 1): min(1, length / steps - each) for each in range(count)}


def _columns(
    tables: list[Table], files: list[DataFile], axes: Axes, document: Document
) -> dict[str, np.ndarray | None]:
    findings = document.root.findings
    homes = dict.fromkeys(document.names("series"), "`series`")
    columns: dict[str, np.ndarray | None] = {}
    for table in tables:
        for name in series_names(table):
            if name in homes:
                message = f"the series {quote(name)} is also given in {homes[name]}"
                findings.add(Finding(message, table.origin(column=name)))
            homes[name], columns[name] = str(table.path), None
    spread = sum(len(file.table.columns) * file.rows[0].size for file in files if file.years)
    if spread * len(axes.years) > limits.CASE_ENTRY_STEPS:
        document.root["data"].error("is too large once it is spread over all modelled years")
        findings.raise_errors()
    for file in files:
        fits = file.steps in (None, axes.steps)
        if not fits and axes.trusted:
            findings.add(Finding(_step_misfit(file, files, axes, document), file.table.origin()))
        for name in series_names(file.table):
            series = read_series(file, name, axes, findings)
            columns[name] = series if fits else None
    return columns


def _step_misfit(file: DataFile, files: list[DataFile], axes: Axes, document: Document) -> str:
    time = document.spec.time
    steps = axes.steps * (len(axes.periods) if axes.clustered else 1)
    hint = leap_day_hint(file.steps or 0, steps, time.step_hours)
    if axes.clustered:
        longest = max(files, key=lambda each: len(each.table.lines)).table.path
        return f"has {file.steps} steps: neither one period nor as many as {longest}{hint}"
    if time.steps:
        return f"has {file.steps} steps in a period, but time.steps is {axes.steps}{hint}"
    other = next(each.table.path for each in files if each.steps)
    return f"has {file.steps} steps in a period, but {other} has {axes.steps}{hint}"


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
