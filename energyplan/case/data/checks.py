"""Warns of data files whose rows are read as they come, where they may be meant otherwise."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress

import numpy as np

from energyplan.case.data.files import DataFile, Labels, apparent_index, series_names
from energyplan.case.findings import Finding
from energyplan.case.io.numbers import parse_number
from energyplan.case.io.sheet import Table
from energyplan.case.io.timestamps import hours_of, is_timestamp
from energyplan.case.time.axes import Time

_FEWEST_ROWS_WITH_A_TOTAL = 6


def data_warnings(
    file: DataFile, time: Time, words: Collection[str], labels: Labels
) -> Iterator[Finding]:
    """Yields the warnings about one file. A column that is not among `words` is unused."""
    table = file.table
    if file.has_step_numbers or file.times:
        return
    skips = np.flatnonzero(np.diff(table.lines) > 1)
    if skips.size and not time.steps:
        message = "follows an empty row, which is not counted as a step"
        yield Finding(message, table.origin(skips[0] + 1))
    used = {word.lower() for word in words}
    unused = [name for name in series_names(table) if (file.prefix + name).lower() not in used]
    if file.steps:
        names = {"scenario": labels.scenarios, "period": labels.periods}
        yield from _misnamed_indices(table, unused, names)
        yield from unsorted_columns(table, unused, file.rows[0, 0, 0].tolist())
        yield from _unlabelled_totals(table, sorted(set(series_names(table)) - set(unused)))


def _unlabelled_totals(table: Table, used: Collection[str]) -> Iterator[Finding]:
    for name in used if len(table.lines) > _FEWEST_ROWS_WITH_A_TOTAL else ():
        with suppress(ValueError):
            cells = table.columns[name]
            *numbers, last = (parse_number(cell, table.decimal_marks) for cell in cells)
            if np.count_nonzero(numbers) > 2 and last and np.isclose(sum(numbers), last, 1e-3):
                message = "is the sum of the rows above, but is read as a step; label it Total"
                yield Finding(message, table.origin(-1, name))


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
