"""Settles how many steps a case has, and offers each file's columns on those steps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from energyplan.case import limits
from energyplan.case.data.columns import Column
from energyplan.case.data.files import DataFile, leap_day_hint, series_names
from energyplan.case.data.reading import Inputs
from energyplan.case.data.series import energy_warning, read_series
from energyplan.case.entries import Document
from energyplan.case.findings import Finding, InputError
from energyplan.case.io.timestamps import DAY, HOUR, dates_of, midnights
from energyplan.case.io.tree import Origin
from energyplan.case.time.axes import Axes
from energyplan.case.time.calendar import whole_years
from energyplan.case.weather.in_steps import WeatherInSteps, stamps_of
from energyplan.case.weather.record import SERIES


@dataclass(frozen=True)
class Steps:
    periods: dict[str, float]  # with their weights
    count: int  # in each period
    in_data: int  # before they are cut into periods for clustering


def settle_steps(document: Document, inputs: Inputs) -> Steps:
    time = document.spec.time
    counts = [file.steps for file in inputs.alignment.files if file.steps]
    if time.cluster:
        return _cut_into_periods(document, inputs, max(counts, default=0))
    periods = time.periods or {"year": 1}
    of_weather = _weather_steps(inputs) if list(periods.values()) == [1] else 0
    count = time.steps or next(iter(counts), 0) or of_weather or 1
    return Steps(periods, count, count)


def _weather_steps(inputs: Inputs) -> int:
    length = stamps_of(inputs.weather).length if inputs.weather else 0
    return int(length / HOUR / inputs.alignment.step_hours + 1e-6)


def _cut_into_periods(document: Document, inputs: Inputs, length: int) -> Steps:
    """A short last period is filled up from the year's start, and weighs only its own part."""
    time, place = document.spec.time, document.root.at("time.cluster")
    steps, step = time.cluster.steps, inputs.alignment.step_hours * HOUR
    if length <= steps:
        length = _weather_steps(inputs) or int(_year_from(time.start) / step + 1e-6) or length
    if length <= steps:
        if inputs.is_complete:
            place.error(f"needs `data` with a whole year of steps, but the longest has {length}")
            place.findings.raise_errors()
        return Steps({"1": 1.0}, steps, steps)
    count = math.ceil(length / steps)
    if count > limits.CLUSTERED_PERIODS:
        place["steps"].error(
            f"cuts the data into {count:,} periods; the limit is {limits.CLUSTERED_PERIODS:,}"
        )
        place.findings.raise_errors()
    if not whole_years(length * step):
        place.warn(
            f"the data span {length * step / DAY:,.4g} days, which is no whole number of years; the"
            " typical periods keep that length, so the costs of operation are for that many days"
        )
    periods = {str(each + 1): min(1, length / steps - each) for each in range(count)}
    return Steps(periods, steps, length)


def _year_from(start: int | None) -> int:
    if start is None:
        return 0
    year, month, day = dates_of(np.array(start))
    return int(midnights(year + 1, month, day) - midnights(year, month, day))


def file_columns(document: Document, inputs: Inputs, steps: Steps, axes: Axes) -> Iterator[Column]:
    files, findings = inputs.alignment.files, document.root.findings

    def read(file: DataFile, name: str) -> np.ndarray | None:
        if file.steps not in (None, steps.count, steps.in_data):
            return None
        if len(axes.years) * file.rows[0].size > limits.CASE_ENTRY_STEPS:
            document.root["data"].error("is too large once it is spread over all modelled years")
            findings.raise_errors()
        values = read_series(file, name, axes, findings)
        if values is None or file.steps in (None, steps.count):
            return values
        positions = np.arange(len(steps.periods) * steps.count) % steps.in_data
        return values[:, :, 0, positions.reshape(-1, steps.count)]

    for file in files:
        if file.steps not in (None, steps.count, steps.in_data) and axes.trusted:
            findings.add(Finding(_misfit(file, inputs, steps, document), file.table.origin()))
        for name in series_names(file.table):
            origin, warning = file.table.origin(column=name), energy_warning(file, name)
            yield Column(file.prefix + name, origin, partial(read, file, name), warning)


def weather_columns(weather: WeatherInSteps) -> Iterator[Column]:
    def read(name: str) -> np.ndarray | None:
        try:
            return weather.means(weather.weather.series(name))
        except InputError as error:
            weather.place.findings.add(*error.findings)
            return None

    origin = Origin(str(weather.place.node))
    return (Column(name, origin, partial(read, name)) for name in SERIES)


def _misfit(file: DataFile, inputs: Inputs, steps: Steps, document: Document) -> str:
    time, files = document.spec.time, inputs.alignment.files
    hint = leap_day_hint(file.steps or 0, steps.in_data, inputs.alignment.step_hours)
    if time.cluster:
        longest = max(files, key=lambda each: each.steps or 0).table.path
        return f"has {file.steps} steps: neither one period nor as many as {longest}{hint}"
    if time.steps:
        is_dated = file.stamps and file.stamps.kind != "daily" and not file.table.find("period")
        hint = hint or ("; to take a part of it, give time.start" if is_dated else "")
        return f"has {file.steps} steps in a period, but time.steps is {steps.count}{hint}"
    other = next(each.table.path for each in files if each.steps)
    return f"has {file.steps} steps in a period, but {other} has {steps.count}{hint}"
