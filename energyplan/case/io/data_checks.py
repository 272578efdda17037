"""Checks the order, spacing and alignment of the rows in data files that are complete."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from energyplan.case.findings import Finding
from energyplan.case.io.csv_table import Table
from energyplan.case.io.data_files import DataFile, apparent_index, series_names
from energyplan.case.io.timestamps import (
    StepLengthError,
    TimestampError,
    hours_of,
    is_timestamp,
    step_order,
)
from energyplan.case.time.axes import Time


def data_warnings(
    file: DataFile, time: Time, words: Collection[str], labels: dict[str, list[str]]
) -> Iterator[Finding]:
    """Yields the warnings about one file. A column that is not among `words` is unused."""
    table, rows = file.table, file.rows[0, 0, 0].tolist()
    if not file.numbered_steps:
        skips = np.flatnonzero(np.diff(table.lines) > 1)
        if skips.size and not time.steps:
            message = "follows an empty row, which is not counted as a step"
            yield Finding(message, table.origin(skips[0] + 1))
        unused = [name for name in series_names(table) if name not in words]
        if file.steps:
            yield from _misnamed_indices(table, unused, labels)
            yield from unsorted_columns(table, unused, rows)
    elif table.find("step") and (column := table.find("time")):
        try:
            step_order([table.columns[column][row] for row in rows], time.step_hours)
        except StepLengthError as error:
            yield Finding(str(error), table.origin(column=column))
        except TimestampError:
            pass  # beside step numbers, it is only a label


def misaligned_starts(files: list[DataFile]) -> Iterator[Finding]:
    """Yields an error for each file that starts at another time than the first."""
    stamped = [(file, file.start) for file in files if file.start]
    stamped.sort(key=lambda each: not each[0].dated)
    for file, start in stamped[1:]:
        first, first_start = stamped[0]
        compared = "%m%d%H%M%z" if file.dated else "%H%M%z"
        shown = "%Y-%m-%d %H:%M" if file.dated else "%H:%M"
        if start != first_start and f"{start:{compared}}" != f"{first_start:{compared}}":
            zones = "" if start.utcoffset() == first_start.utcoffset() else "%z"
            message = (
                f"starts at {start:{shown}{zones}}, but {first.table.path} at"
                f" {first_start:{shown}{zones}}; line them up, or remove one time column"
            )
            yield Finding(message, file.table.origin(0))


def _misnamed_indices(
    table: Table, unused: Collection[str], labels: dict[str, list[str]]
) -> Iterator[Finding]:
    for name in unused:
        cells = table.columns[name]
        if len(set(cells)) > 1 and (index := apparent_index(table, cells, labels)):
            message = f"seems to hold {index}s, but the rows are read as steps; name it {index}"
            yield Finding(message, table.origin(column=name))


def unsorted_columns(table: Table, unused: Collection[str], rows: list[int]) -> Iterator[Finding]:
    """Warns of counters and dates that do not rise along these rows."""
    for name in unused:
        cells = [table.columns[name][row] for row in rows]
        readings = _as_positions(cells)
        if readings and not any(map(_rises, readings)):
            message = "is not in order, but the rows are read as they come; sort them by it"
            yield Finding(message, table.origin(column=name))


def _as_positions(cells: list[str]) -> list[np.ndarray]:
    if all(re.fullmatch(r"[0-9]{1,6}", cell) for cell in cells):
        numbers = np.array(cells, dtype=int)
        counts = numbers.min() <= 1 and (np.diff(np.sort(numbers)) == 1).all()
        return [numbers] if counts else []
    return hours_of(cells) if is_timestamp(cells[0]) else []


def _rises(positions: np.ndarray) -> bool:
    """Allows one wrap-around, as in a year that starts in October."""
    return bool((np.roll(positions, -1) < positions).sum() <= 1)
