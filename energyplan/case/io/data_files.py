"""Reads the series in a case's `data` files as arrays over year, scenario, period and step."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from itertools import product

import numpy as np

from energyplan.case.field_types import LARGEST_NUMBER
from energyplan.case.findings import Finding, Findings, InputError, quote, suggestion
from energyplan.case.io.csv_table import Table
from energyplan.case.io.numbers import is_number, parse_number
from energyplan.case.io.timestamps import TimestampError, has_date, is_timestamp, step_order
from energyplan.case.time.axes import Axes, year_shares

INDICES = ("year", "scenario", "period", "step", "time")
_YEAR = re.compile(r"(19|2[01])[0-9]{2}")
_TIME_OF_DAY = re.compile(r"[0-9]:[0-9]{2}")


@dataclass(frozen=True)
class DataFile:
    table: Table
    years: list[float] | None
    rows: np.ndarray  # the row of each year, scenario, period and step; one where not indexed
    numbered_steps: bool
    start: datetime | None  # of the first period
    dated: bool  # if not, only the start's time of day means anything

    @property
    def steps(self) -> int | None:
        """Returns the number of steps, or None if the file is the same in every step."""
        count = self.rows.shape[-1]
        return count if self.numbered_steps or count > 1 else None


def series_names(table: Table) -> list[str]:
    indices = {table.find(index) for index in INDICES}
    return [name for name in table.columns if name not in indices]


def index_rows(
    table: Table, scenarios: list[str], periods: list[str], step_hours: float
) -> DataFile:
    """Finds the row of each year, scenario, period and step. Each must have exactly one."""
    if not table.lines:
        raise InputError(Finding("has a header but no rows", table.origin()))
    _check_repeated_indices(table)
    _check_units_row(table)
    year_cells = _whole_numbers(table, table.find("year"))
    years = sorted(set(year_cells)) if year_cells else None
    indices = {
        "year": (year_cells, years),
        "scenario": (_known_names(table, "scenario", scenarios), scenarios),
        "period": (_known_names(table, "period", periods), periods),
    }
    given = {name: pair for name, pair in indices.items() if pair[0]}
    groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for row in range(len(table.lines)):
        groups[tuple(cells[row] for cells, _ in given.values() if cells)].append(row)
    steps, times = _step_columns(table)
    if not (steps or times):
        _check_unnamed_index(table, {"scenario": scenarios, "period": periods})
    first_step = 0 if steps and min(steps) == 0 else 1
    ordered: list[list[int]] = []
    start = None
    for labels in product(*(labels or () for _, labels in given.values())):
        where = ", ".join(
            f"{name} {quote(label)}" for name, label in zip(given, labels, strict=True)
        )
        rows = groups.get(labels)
        if not rows:
            raise InputError(Finding(f"has no rows for {where}", table.origin()))
        if steps:
            rows = _in_step_order(table, rows, steps, first_step, where)
        elif times:
            rows, first = _in_time_order(table, rows, times, step_hours)
            start = start or first
        if ordered and len(rows) != len(ordered[0]):
            message = f"has {len(rows)} rows for {where}, but {len(ordered[0])} for the first one"
            message += leap_day_hint(len(rows), len(ordered[0]), step_hours)
            raise InputError(Finding(message, table.origin(rows[-1])))
        ordered.append(rows)
    shape = [len(labels or ()) if cells else 1 for cells, labels in indices.values()]
    rows_by_index = np.array(ordered).reshape(*shape, -1)
    dated = bool(times and has_date(times[0]) and not table.find("period"))
    return DataFile(table, years, rows_by_index, bool(steps or times), start, dated)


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


def read_series(file: DataFile, name: str, axes: Axes, findings: Findings) -> np.ndarray | None:
    numbers = _numbers(file.table, name, findings)
    if numbers is None:
        return None
    values = numbers[file.rows]
    if file.table.find("scenario"):
        values = np.repeat(values, axes.draws, axis=1)
    if file.years:
        shares = year_shares(file.years, axes.years)
        values = sum(share * value for share, value in zip(shares, values, strict=True))
    return values


def _numbers(table: Table, name: str, findings: Findings) -> np.ndarray | None:
    cells = table.columns[name]
    if table.decimal_marks == ".":
        try:
            numbers = np.array(cells, dtype=float)
            if (np.abs(numbers) < LARGEST_NUMBER).all():
                return numbers
        except ValueError:
            pass  # the slow way below reads more forms, and says which cell is wrong
    numbers, faults = np.empty(len(cells)), []
    for row, cell in enumerate(cells):
        try:
            numbers[row] = parse_number(cell, table.decimal_marks)
            if abs(numbers[row]) >= LARGEST_NUMBER:
                raise ValueError("is too large")
        except ValueError as error:
            faults.append((row, str(error) if cell else "the cell is empty"))
    for row, message in faults[:3]:
        if is_timestamp(cells[row]) and table.find("time"):
            message += "; put date and time together in the column time, and remove this one"
        elif is_timestamp(cells[row]):
            message += "; a column of timestamps must be named time"
        elif cells[row] and not any(is_number(cell, ".") for cell in cells):
            message += "; every column but year, scenario, period, step and time is a series"
        if len(faults) > 3 and row == faults[2][0]:
            message += f" ({len(faults) - 3} more cells of this column are faulty)"
        findings.add(Finding(message, table.origin(row, name), value=cells[row] or None))
    return None if faults else numbers


def _check_repeated_indices(table: Table) -> None:
    for name in series_names(table):
        if name.lower() in INDICES:
            message = f"the column {quote(name.lower())} is given twice, in different letter case"
            raise InputError(Finding(message, table.origin(column=name)))


def _check_units_row(table: Table) -> None:
    columns = [table.columns[name] for name in series_names(table)]
    first = [cells[0] for cells in table.columns.values()]
    first += (table.unnamed_index or [])[:1]
    if any(is_number(cell, ".") or is_timestamp(cell) for cell in first):
        return
    if any(cells[0] and is_number("".join(cells[1:2]), ".") for cells in columns):
        message = "holds no numbers; if it is a row of units, remove it"
        raise InputError(Finding(message, table.origin(0)))


def _step_columns(table: Table) -> tuple[list[float] | None, list[str] | None]:
    step, time = table.find("step"), table.find("time")
    if step:
        return _whole_numbers(table, step), None
    if time and all(is_number(cell) for cell in table.columns[time]):
        return _whole_numbers(table, time), None
    if time:
        return None, table.columns[time]
    index = table.unnamed_index
    # Times in an unknown form are refused, since their order and spacing could not be checked.
    stamped = index and (is_timestamp(index[0]) or _TIME_OF_DAY.search(index[0]))
    return None, index if stamped else None


def _check_unnamed_index(table: Table, labels: dict[str, list[str]]) -> None:
    """Refuses an unnamed first column which shows that the rows are not steps."""
    cells = table.unnamed_index
    if not cells:
        return
    if index := apparent_index(table, cells, labels):
        message = f"the first column seems to hold {index}s: name it {index}, or remove it"
        raise InputError(Finding(message, table.origin()))
    numbers = all(map(is_number, cells))
    if len(cells) > 1 and cells[-1] and not numbers and all(map(is_number, cells[:-1])):
        message = "is not a step like the rows above it; remove totals and notes"
        raise InputError(Finding(message, table.origin(-1), value=cells[-1]))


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


def _in_time_order(
    table: Table, rows: list[int], times: list[str], step_hours: float
) -> tuple[list[int], datetime]:
    try:
        order, start = step_order([times[row] for row in rows], step_hours)
    except TimestampError as error:
        row = rows[error.row]
        where = table.origin(row, table.find("time"))
        raise InputError(Finding(str(error), where, value=times[row])) from None
    return [rows[position] for position in order], start
