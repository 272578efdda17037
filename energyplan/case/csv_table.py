"""A CSV file as a table of text cells, whatever its separator, title lines and padding."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from energyplan.case import limits
from energyplan.case.findings import Finding, Findings, InputError, quote
from energyplan.case.numbers import is_number, readings
from energyplan.case.text_files import read_text
from energyplan.case.tree import Origin

_SEPARATORS = ",;\t"
_HEAD_ROWS = 100  # the header is among these
_UNNAMED = re.compile(r"(Unnamed: [0-9]+)?")
# Their cells are names, however much one may look like a number.
_LABELS = {
    "name",
    "template",
    "node",
    "from",
    "to",
    "carrier",
    "zone",
    "tags",
    "scenario",
    "period",
}

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    path: Path
    columns: dict[str, list[str]]
    header_line: int
    lines: list[int]  # of each row, in the file
    unnamed_index: list[str] | None
    decimal_marks: str

    def origin(self, row: int | None = None, column: str | None = None) -> Origin:
        line = self.header_line if row is None else self.lines[row]
        return Origin(str(self.path), line, column, self.path.parent, self.decimal_marks)

    def find(self, name: str) -> str | None:
        """The column of this name, in any letter case."""
        if name in self.columns:
            return name
        return next((column for column in self.columns if column.lower() == name), None)


def read_table(
    path: Path, header_words: Collection[str], findings: Findings, words: Collection[str] = ()
) -> Table:
    """The header is the early row that holds most of `header_words`; rows above it are titles."""
    text = read_text(path, limits.CSV_BYTES, findings, words or header_words)
    file = Origin(str(path))
    _check_cells(max(map(text.count, _SEPARATORS)) + text.count("\n"), file)
    expected = {word.lower() for word in header_words if not is_number(word)}
    layouts = {separator: _find_header(text, separator, expected) for separator in _SEPARATORS}
    separator = max(layouts, key=lambda each: layouts[each][0])
    header_line = layouts[separator][1]
    rows = [row for row in _rows(text, separator, file) if row[0] >= header_line]
    if not rows:
        raise InputError(Finding("is empty", file))
    (header_line, header), rows = rows[0], rows[1:]
    if all(is_number(cell, ".") for cell in header if cell):
        message = "has no header: the first row must name the columns"
        raise InputError(Finding(message, Origin(str(path), header_line)))
    return _table(path, (header_line, header), rows, separator)


def read_plain_table(path: Path, findings: Findings) -> Table:
    """The header is the first row, even if its names are numbers."""
    text, file = read_text(path, limits.CSV_BYTES, findings), Origin(str(path))
    _check_cells(max(map(text.count, _SEPARATORS)) + text.count("\n"), file)
    separator = max(_SEPARATORS, key=lambda each: len(next(_rows(text, each, None), (0, []))[1]))
    if not (rows := list(_rows(text, separator, file))):
        raise InputError(Finding("is empty", file))
    (line, header), rows = rows[0], rows[1:]
    if header[:2] == ["", ""] and any(any(cells[1:2]) and cells[0] for _, cells in rows):
        raise InputError(Finding("column 2 has values but no name", Origin(str(path), line)))
    table = _table(path, (line, header), rows, separator)
    # Otherwise a name such as 1,5 would pass for a number, and turn 1.234 into 1234.
    return replace(table, decimal_marks=".") if separator == "," else table


def _table(path: Path, head: Row, rows: list[Row], separator: str) -> Table:
    header_line, header = head
    _check_cells(len(header) * len(rows), Origin(str(path)))  # short rows are filled up
    columns, index = _columns(path, header_line, header, rows)
    marks = _decimal_marks(columns, separator if len(header) > 1 else None)
    return Table(path, columns, header_line, [line for line, _ in rows], index, marks)


def _check_cells(count: int, file: Origin) -> None:
    if count > limits.CSV_CELLS:
        raise InputError(Finding(f"is over the limit of {limits.CSV_CELLS:,} cells", file))


def _rows(text: str, separator: str, file: Origin | None) -> Iterator[Row]:
    """The rows that hold anything. Without a `file` to blame, a fault just ends them."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line, odd_quotes = 1, text.count('"') % 2
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if file and reader.line_num > line and odd_quotes:
                raise csv.Error("a quotation mark is never closed")
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if file:
            where = Origin(file.file, line)
            raise InputError(Finding(f"is not valid CSV: {error}", where)) from None


def _find_header(text: str, separator: str, expected: set[str]) -> tuple[tuple[int, ...], int]:
    """How well this separator fits, and the header's line under it."""
    rows = list(islice(_rows(text, separator, None), _HEAD_ROWS))
    best: tuple[tuple[int, ...], int] = ((-1,), 0)
    rows_of_numbers = 0
    for position, (line, cells) in enumerate(rows):
        names = [cell for cell in cells if cell and not is_number(cell, ".")]
        known = len({name.lower() for name in names} & expected)
        fits = all(not any(row[len(cells) :]) for _, row in rows[position + 1 :])
        below = [cell for _, row in rows[position + 1 : position + 2] for cell in row]
        heads_numbers = known > 0 and any(is_number(cell, ".") for cell in below)
        if (rank := (known, fits, heads_numbers, len(names))) > best[0]:
            best = rank, line
        rows_of_numbers += not names
        if rows_of_numbers > 1 and best[0][0] > 0:  # one alone may be a year in the title
            break
    return best


def _columns(
    path: Path, header_line: int, header: list[str], rows: list[Row]
) -> tuple[dict[str, list[str]], list[str] | None]:
    columns: dict[str, list[str]] = {}
    index = None
    for line, cells in rows:
        if any(cells[len(header) :]):
            message = (
                f"has {len(cells)} cells under a header of {len(header)};"
                " put quotation marks round any cell that holds the separator"
            )
            raise InputError(Finding(message, Origin(str(path), line)))
    for position, name in enumerate(header):
        cells = [row[position] if position < len(row) else "" for _, row in rows]
        where = Origin(str(path), header_line)
        if not _UNNAMED.fullmatch(name):
            if name in columns:
                raise InputError(Finding(f"the column {quote(name)} is given twice", where))
            columns[name] = cells
        elif any(cells):
            if columns:
                raise InputError(Finding(f"column {position + 1} has values but no name", where))
            index = cells
    return columns, index


def _decimal_marks(columns: dict[str, list[str]], separator: str | None) -> str:
    """The decimal mark that the file's own numbers show, or both marks if they do not."""
    numeric = (cells for name, cells in columns.items() if name.lower() not in _LABELS)
    whole = {cell for cells in numeric for cell in cells if "." in cell or "," in cell}
    marked = {factor for cell in whole for factor in cell.split("*")}
    commas = [cell for cell in marked if "," in cell and readings(cell)]
    if not commas and separator != ";":
        return "."
    shown = {next(iter(found)) for found in map(readings, marked) if len(found) == 1}
    if shown:
        return "".join(shown)
    if separator == ",":
        return "."
    only_commas = commas and not any("." in cell and readings(cell) for cell in marked)
    return "," if separator == ";" and only_commas else ".,"
