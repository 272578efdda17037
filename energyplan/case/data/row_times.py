"""Chooses, among the ways to read the times of a table, those that space its rows evenly."""

from dataclasses import dataclass, field, replace

import numpy as np

from energyplan.case.data.settings import FileSettings
from energyplan.case.data.stamps import Clues, SpacingError, Stamps, consecutive
from energyplan.case.data.time_columns import TimeColumns
from energyplan.case.findings import Finding, Findings, InputError
from energyplan.case.io.numbers import is_number
from energyplan.case.io.sheet import Table
from energyplan.case.io.timestamps import TimestampError, Written, is_timestamp
from energyplan.case.time.zones import zone_named


@dataclass(frozen=True)
class RowTimes:
    columns: list[str]
    # One reading, or two if day and month could change places. Each has the stamps of each group.
    readings: list[list[Stamps]]
    starts: list[int] = field(default_factory=list)  # of each year and scenario, on the clock


def row_times(
    table: Table,
    candidates: list[TimeColumns],
    groups: list[list[int]],
    settings: FileSettings,
    findings: Findings,
    in_order: bool,
) -> RowTimes | None:
    """If the rows are `in_order` by their step numbers, times that disagree are only labels."""
    failures, found = [], []
    for columns in candidates:
        try:
            readings = _readings(columns.read(), groups, _clues(table, columns, settings))
        except TimestampError as failure:
            failures.append((columns, failure))
            continue
        if not in_order or all((np.diff(each.order) == 1).all() for each in readings[0]):
            found.append(RowTimes(columns.names, readings))
            if len(readings) == 1:
                break
    if found:  # A second column may settle whether the day or the month comes first.
        return min(found, key=lambda times: len(times.readings))
    if not candidates:
        _refuse_keys_about_times(table, settings)
    if in_order or not candidates:
        return None
    columns, error = min(failures, key=lambda each: getattr(each[1], "faults", 0))
    if not columns.is_numeric:
        raise InputError(_finding(table, columns, error))
    return _without_dates(table, columns, groups, _finding(table, columns, error), findings)


def _readings(found: list[Written], groups: list[list[int]], clues: Clues) -> list[list[Stamps]]:
    readings, failures = [], []
    for written in found:
        try:
            readings.append([_of_group(written, rows, clues) for rows in groups])
        except SpacingError as failure:
            failures.append(failure)
    if not readings:
        raise min(failures, key=lambda failure: failure.faults)
    return readings


def _of_group(written: Written, rows: list[int], clues: Clues) -> Stamps:
    own = replace(clues, is_blank=lambda row: clues.is_blank(rows[row]))
    try:
        return consecutive(written.take(rows), own)
    except SpacingError as error:
        twin = None if error.twin is None else rows[error.twin]
        raise SpacingError(rows[error.row], str(error), error.faults, twin) from None


def _clues(table: Table, columns: TimeColumns, settings: FileSettings) -> Clues:
    def is_blank(row: int) -> bool:
        others = (cells for name, cells in table.columns.items() if name not in columns.names)
        return not any(is_number(cells[row], ".") for cells in others)

    zone = zone_named(settings.zone) if settings.zone else columns.zone
    mark_ends = settings.stamps == "end" if settings.stamps else columns.mark_ends or None
    return Clues(zone, mark_ends, is_blank)


def _finding(table: Table, columns: TimeColumns, error: TimestampError) -> Finding:
    cells = (table.columns.get(name) or table.unnamed_index or [] for name in columns.names)
    written = " ".join(each[error.row] for each in cells)
    column = columns.names[0] if columns.names[0] in table.columns else None
    message = str(error)
    if isinstance(error, SpacingError) and error.twin is not None:
        message += _way_to_select(table, error.twin, error.row)
    return Finding(message, table.origin(error.row, column), value=written or None)


def _way_to_select(table: Table, first: int, second: int) -> str:
    """Names a column of text that tells two rows of the same time apart."""
    for name, cells in table.columns.items():
        is_text = not (is_number(cells[first], ".") or is_timestamp(cells[first]))
        if cells[first] and cells[second] and cells[first] != cells[second] and is_text:
            return f"; to take some rows alone, give the file `where: {{{name}: {cells[first]}}}`"
    return ""


def _without_dates(
    table: Table, columns: TimeColumns, groups: list[list[int]], fault: Finding, findings: Findings
) -> RowTimes | None:
    """Numbered days that do not follow each other may be typical days, if each of them is whole."""
    message = f"{fault.message}; so its dates are left out, and the rows are read as they come"
    try:
        written = columns.read()[0]
        undated = replace(written, dates=np.zeros_like(written.dates))
        has_hours = undated.seconds.any()
        readings = _readings([undated], groups, Clues()) if has_hours else None
    except SpacingError:
        raise InputError(fault) from None
    except TimestampError:
        readings = None
    findings.warnings.append(replace(fault, message=message))
    return RowTimes(columns.names[-1:], readings) if readings else None


def _refuse_keys_about_times(table: Table, settings: FileSettings) -> None:
    for name in sorted(settings.model_fields_set & {"date_order", "stamps", "zone"}):
        raise InputError(Finding(f"has no times, so its key {name} cannot apply", table.origin()))
