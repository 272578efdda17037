"""Finds the header row of a CSV file below any title lines, and checks that it is one."""

import re

from energyplan.case.findings import Finding, InputError
from energyplan.case.io.numbers import is_number
from energyplan.case.io.sheet import Row, Sheet
from energyplan.case.io.timestamps import is_timestamp
from energyplan.case.io.tree import Origin

HEAD_ROWS = 100  # the header is among these

Rank = tuple[int, ...]


def find_header(rows: list[Row], expected: set[str]) -> tuple[Rank, int]:
    """Returns a rank of how well the best candidate fits, and its position among the rows."""
    best: tuple[Rank, int] = ((-1,), 0)
    rows_of_numbers = 0
    for position, (_, cells) in enumerate(rows):
        names = [cell for cell in cells if cell and not is_number(cell, ".")]
        known = len({name.lower() for name in names} & expected)
        fits = all(not any(row[len(cells) :]) for _, row in rows[position + 1 :])
        below = [cell for _, row in rows[position + 1 : position + 2] for cell in row]
        heads_numbers = known > 0 and any(is_number(cell, ".") for cell in below)
        if (rank := (known, fits, heads_numbers, len(names))) > best[0]:
            best = rank, position
        if not names:
            rows_of_numbers += 1
        if rows_of_numbers > 1 and best[0][0] > 0:  # one alone may be a year in the title
            break
    return best


def checked_header(sheet: Sheet, position: int, expected: set[str], titles_from: int = 0) -> Row:
    """The rows before `titles_from` belong to another table."""
    rows = sheet.rows
    line, names = rows[position]
    where = sheet.origin(line)
    if all(is_number(name, ".") or is_timestamp(name) for name in names if name):
        raise InputError(Finding("has no header: the first row must name the columns", where))
    uncommented = names[0].lstrip("# ")  # as numpy writes a header
    if uncommented.lower() in expected:
        names = [uncommented, *names[1:]]
    if len(names) == 1 and names[0].lower() not in expected:
        _check_separator(names[0], expected, where)
    below = [cells for _, cells in rows[position + 1 : position + 1 + HEAD_ROWS]]
    for above, cells in rows[titles_from:position]:
        if _looks_like_data(cells, below, names):
            message = (
                f"looks like a row of the table, but is above its header on line {line};"
                " move the header up, or remove this row"
            )
            raise InputError(Finding(message, sheet.origin(above)))
    return line, names


def _check_separator(name: str, expected: set[str], where: Origin) -> None:
    if len(expected.intersection(re.split(r"[\s|,;]+", name.lower()))) > 1:
        message = "is one cell; part the columns by commas, semicolons or tabs"
        raise InputError(Finding(message, where, value=name))


def _looks_like_data(cells: list[str], below: list[list[str]], header: list[str]) -> bool:
    """Tells a title from a data row, which sorting a sheet can move above the header."""
    filled = {column: cell for column, cell in enumerate(cells) if cell}
    named = [column for column, name in enumerate(header) if name]
    if len(filled) < 2 or named[0] not in filled or max(filled) > named[-1]:
        return False
    if not below:
        return True
    columns = {at: {each for row in below for each in row[at : at + 1] if each} for at in filled}
    kinds = {at: _kind(cell) for at, cell in filled.items()}
    if any(found and kinds[at] not in map(_kind, found) for at, found in columns.items()):
        return False
    texts = [at for at, kind in kinds.items() if kind == "text"]
    has_numbers = len(filled) > 2 and len(texts) < len(filled)
    return not texts or has_numbers or any(filled[at] in columns[at] for at in texts)


def _kind(cell: str) -> str:
    return "number" if is_number(cell, ".") else "time" if is_timestamp(cell) else "text"
