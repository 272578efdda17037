"""Where rows are taken in file order: the signs that a column of theirs meant something else."""

import re
from collections.abc import Collection, Iterator

import numpy as np

from energyplan.case.findings import Finding
from energyplan.case.io.csv_table import Table
from energyplan.case.io.timestamps import hours_of, is_timestamp

_YEAR = re.compile(r"(19|2[01])[0-9]{2}")


def seeming_index(table: Table, cells: list[str], labels: dict[str, list[str]]) -> str | None:
    """The index that these cells seem to be, if the table has no column of its name."""
    given = {cell.lower() for cell in cells}
    meant = [index for index, names in labels.items() if given == {each.lower() for each in names}]
    if all(map(_YEAR.fullmatch, given)):
        meant.append("year")
    return next((index for index in meant if not table.find(index)), None)


def misnamed_indices(
    table: Table, unused: Collection[str], labels: dict[str, list[str]]
) -> Iterator[Finding]:
    for name in unused:
        cells = table.columns[name]
        if len(set(cells)) > 1 and (index := seeming_index(table, cells, labels)):
            message = f"seems to hold {index}s, but the rows are read as steps; name it {index}"
            yield Finding(message, table.origin(column=name))


def disorder(table: Table, unused: Collection[str], rows: list[int]) -> Iterator[Finding]:
    """Counters and dates that do not rise along these rows."""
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
    """It may start anywhere and go round once, as a year from October does."""
    return bool((np.roll(positions, -1) < positions).sum() <= 1)
