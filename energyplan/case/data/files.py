"""Finds the row of a data file for each year, scenario, period and step."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from energyplan.case.data.layout import INDICES, Layout
from energyplan.case.data.resampling import Resampling
from energyplan.case.data.row_times import RowTimes, row_times
from energyplan.case.data.settings import FileSettings
from energyplan.case.data.stamps import Stamps
from energyplan.case.data.time_columns import TimeColumns, time_columns
from energyplan.case.field_types import LARGEST_NUMBER
from energyplan.case.findings import Finding, Findings, InputError, quote, suggestion
from energyplan.case.io.numbers import parse_number
from energyplan.case.io.sheet import Table
from energyplan.case.io.timestamps import HOUR

_YEAR = re.compile(r"(19|2[01])[0-9]{2}")


@dataclass(frozen=True)
class Labels:
    """What the indices of a data file may name."""

    years: Collection[int]
    scenarios: list[str]
    periods: list[str]


@dataclass(frozen=True)
class DataFile:
    layout: Layout
    prefix: str
    years: list[float] | None
    rows: np.ndarray  # the row of each year, scenario, period and step; one where not indexed
    has_step_numbers: bool
    times: RowTimes | None = None
    resampling: Resampling | None = None  # from the last axis of `rows` to the case's steps
    left_out: list[str] = field(default_factory=list)  # beside what the layout leaves out

    @property
    def table(self) -> Table:
        return self.layout.table

    @property
    def stamps(self) -> Stamps | None:
        """Those of the first period, in the likeliest reading."""
        return self.times.readings[0][0] if self.times else None

    @property
    def known_stamps(self) -> Stamps:
        """The same, of a file that is known to have times."""
        assert self.stamps
        return self.stamps

    @property
    def steps(self) -> int | None:
        """Returns the number of steps, or None if the file is the same in every step."""
        count = self.resampling.steps if self.resampling else self.rows.shape[-1]
        return count if self.has_step_numbers or self.times or count > 1 else None


def series_names(table: Table) -> list[str]:
    indices = {table.find(index) for index in INDICES}
    return [name for name in table.columns if name not in indices]


def index_rows(
    layout: Layout, settings: FileSettings, labels: Labels, findings: Findings
) -> DataFile:
    """Each combination of the indices that the file has must have exactly one row."""
    table = layout.table
    _check_repeated_indices(table)
    candidates = time_columns(layout, settings)
    is_index = _is_year_an_index(table, candidates, labels.years)
    year_cells = _whole_numbers(table, table.find("year") if is_index else None)
    years = sorted(set(year_cells)) if year_cells else None
    indices = {
        "year": (year_cells, years),
        "scenario": (_known_names(table, "scenario", labels.scenarios), labels.scenarios),
        "period": (_known_names(table, "period", labels.periods), labels.periods),
    }
    groups = _groups(table, {name: pair for name, pair in indices.items() if pair[0]})
    shape = [len(names or ()) if cells else 1 for cells, names in indices.values()]
    if steps := _step_numbers(table, candidates):
        first = 0 if min(steps) == 0 else 1
        groups = {at: _in_step_order(table, rows, steps, first, at) for at, rows in groups.items()}
    elif not candidates:
        _check_unnamed_index(table, {"scenario": labels.scenarios, "period": labels.periods})
    ordered = list(groups.values())
    times = row_times(table, candidates, ordered, settings, findings, in_order=bool(steps))
    if times:
        stamps = times.readings[0]
        ordered = [
            np.array(rows)[own.order].tolist() for rows, own in zip(ordered, stamps, strict=True)
        ]
        starts = [each.clock_start for each in stamps[:: shape[2]]]
        readings = [reading[: shape[2]] for reading in times.readings]
        times = replace(times, readings=readings, starts=starts)
    for where, rows in zip(groups, ordered, strict=True):
        if len(rows) != len(ordered[0]):
            message = f"has {len(rows)} rows for {where}, but {len(ordered[0])} for the first one"
            step = (times.readings[0][0].step if times else None) or HOUR
            message += leap_day_hint(len(rows), len(ordered[0]), step / HOUR)
            raise InputError(Finding(message, table.origin(rows[-1])))
    rows_by_index = np.array(ordered).reshape(*shape, -1)
    return DataFile(layout, settings.prefix, years, rows_by_index, bool(steps), times)


def leap_day_hint(steps: int, other_steps: int, step_hours: float) -> str:
    days = sorted(round(each * step_hours / 24, 3) for each in (steps, other_steps))
    if days == [365, 366]:
        return "; leave out a day of the leap year, or add one to the other"
    return ""


def apparent_index(table: Table, cells: list[str], labels: dict[str, list[str]]) -> str | None:
    """Returns the index that these cells seem to hold, if the table has no column of its name."""
    given = {cell.lower() for cell in cells}
    meant = [index for index, names in labels.items() if given == {each.lower() for each in names}]
    if all(map(_YEAR.fullmatch, given)):
        meant.append("year")
    return next((index for index in meant if not table.find(index)), None)


def _is_year_an_index(table: Table, times: list[TimeColumns], modelled: Collection[int]) -> bool:
    """Beside a month and a day it is part of the date, unless it picks among modelled years."""
    column = table.find("year")
    names = next((each.names for each in times if column in each.names), None)
    if column is None or names is None:
        return True
    firsts: dict[str, tuple[str, str]] = {}
    for year, month, day in zip(*(table.columns[name] for name in names[:3]), strict=True):
        firsts.setdefault(year, (month, day))
    if len(firsts) == 1 or len(set(firsts.values())) > 1 or not all(map(str.isdecimal, firsts)):
        return False
    years = sorted(map(int, firsts))
    return years[-1] - years[0] >= len(years) or set(years) <= set(modelled)


def _groups(table: Table, indices: dict[str, tuple[Any, Any]]) -> dict[str, list[int]]:
    """Returns the rows of each combination of the indices, under the words that name it."""
    found: dict[tuple[object, ...], list[int]] = defaultdict(list)
    if not indices:
        return {"": list(range(len(table.lines)))}
    for row, labels in enumerate(zip(*(cells for cells, _ in indices.values()), strict=True)):
        found[labels].append(row)
    groups = {}
    for labels in product(*(names for _, names in indices.values())):
        named = zip(indices, labels, strict=True)
        where = ", ".join(f"{name} {quote(label)}" for name, label in named)
        if labels not in found:
            raise InputError(Finding(f"has no rows for {where}", table.origin()))
        groups[where] = found[labels]
    return groups


def _check_repeated_indices(table: Table) -> None:
    for name in (*series_names(table), *table.repeated):
        if name.lower() in INDICES:
            case = "" if name in table.repeated else ", in different letter case"
            message = f"the column {quote(name.lower())} is given twice{case}"
            raise InputError(Finding(message, table.origin(column=name)))


def _step_numbers(table: Table, times: list[TimeColumns]) -> list[float] | None:
    step, time = table.find("step"), table.find("time")
    if step is None and any(time in each.names for each in times):
        return None
    return _whole_numbers(table, step or time)


def _check_unnamed_index(table: Table, labels: dict[str, list[str]]) -> None:
    """Refuses an unnamed first column which shows that the rows are not steps."""
    cells = table.unnamed_index
    if not cells:
        return
    if index := apparent_index(table, cells, labels):
        message = f"the first column seems to hold {index}s: name it {index}, or remove it"
        raise InputError(Finding(message, table.origin()))


def _whole_numbers(table: Table, column: str | None) -> list[float] | None:
    if column is None:
        return None
    numbers: dict[str, float] = {}
    for row, cell in enumerate(table.columns[column]):
        try:
            if cell not in numbers:
                number = parse_number(cell, table.decimal_marks)
                if number % 1 or abs(number) >= LARGEST_NUMBER:
                    raise ValueError
                numbers[cell] = int(number)
        except ValueError:
            message = "must be a whole number"
            if column.lower() == "time":
                message += ", or a date and time such as 2026-03-01 06:00"
            raise InputError(Finding(message, table.origin(row, column), value=cell)) from None
    return [numbers[cell] for cell in table.columns[column]]


def _known_names(table: Table, index: str, names: list[str]) -> list[str] | None:
    column = table.find(index)
    if column is None:
        return None
    known = set(names)
    for row, cell in enumerate(table.columns[column]):
        if not cell:
            raise InputError(Finding("the cell is empty", table.origin(row, column)))
        if cell not in known:
            hint = suggestion(cell, names) or f", since the case lists no {index}s"
            raise InputError(Finding(f"no such {index}{hint}", table.origin(row, column), "", cell))
    return table.columns[column]


def _in_step_order(
    table: Table, rows: list[int], steps: list[float], first: int, where: str
) -> list[int]:
    rows = sorted(rows, key=steps.__getitem__)
    for expected, row in enumerate(rows, first):
        if steps[row] != expected:
            fault = f"step {expected} is missing"
            if steps[row] < expected:
                fault = f"step {steps[row]} is " + ("negative" if steps[row] < 0 else "given twice")
            if where:
                fault += f" for {where}"
            if not table.find("step") and steps[rows[0]] > 1:
                fault += "; times are step numbers, or written as 2026-03-01 06:00"
            column = table.find("step") or table.find("time")
            raise InputError(Finding(fault, table.origin(row, column)))
    return rows
