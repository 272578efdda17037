"""Reads a CSV file as a table of text cells, whatever its separator, title lines and padding."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from energyplan.case import limits
from energyplan.case.findings import Finding, Findings, InputError, quote
from energyplan.case.io.csv_header import HEAD_ROWS, Row, checked_header, find_header
from energyplan.case.io.numbers import decimal_marks, is_number, may_hold_numbers, parse_number
from energyplan.case.io.text_files import read_text
from energyplan.case.io.tree import Origin

_SEPARATORS = ",;\t"
_UNNAMED = re.compile(r"(Unnamed: [0-9]+(\.[0-9]+)?)?")
_SPLIT_NUMBER = re.compile(r"(^|,)[+-]?[0-9]+,[0-9]")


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
        """Returns the column of this name, in any letter case."""
        return name if name in self.columns else self._by_lower_case.get(name)

    @cached_property
    def _by_lower_case(self) -> dict[str, str]:
        return {column.lower(): column for column in reversed(self.columns)}


def read_table(
    path: Path, header_words: Collection[str], findings: Findings, words: Collection[str] = ()
) -> Table:
    """Reads a table whose header is the early row with the most `header_words`.

    The rows above it are titles. `words` help to tell the file's encoding.
    """
    text = _text(path, findings, words or header_words)
    expected = {word.lower() for word in header_words if not is_number(word)}
    layouts = {
        separator: find_header(list(islice(_rows(text, separator, None), HEAD_ROWS)), expected)
        for separator in _SEPARATORS
    }
    separator = max(layouts, key=lambda each: layouts[each][0])
    position, rows = layouts[separator][1], _all_rows(path, text, separator)
    head, rows = checked_header(path, rows, position, expected), rows[position + 1 :]
    return _table(path, head, rows, separator, may_hold_numbers, findings)


def read_plain_table(path: Path, findings: Findings, is_numeric: Callable[[str], bool]) -> Table:
    """Reads a table whose header is its first row, even if the names there are numbers.

    Only numeric columns show the decimal mark, or a name such as 1,5 would turn 1.234 into 1234.
    """
    text = re.sub(r"\Asep=.\n", "\n", _text(path, findings))  # a hint to Excel
    separator = max(_SEPARATORS, key=lambda each: len(next(_rows(text, each, None), (0, []))[1]))
    (line, header), *rows = _all_rows(path, text, separator)
    if header[0] and not any(header[1:]) and any(any(cells[1:]) for _, cells in rows):
        message = "names one column, but there are more; remove any title above the header"
        raise InputError(Finding(message, Origin(str(path), line)))
    if header[:2] == ["", ""] and any(any(cells[1:2]) and cells[0] for _, cells in rows):
        raise InputError(Finding("column 2 has values but no name", Origin(str(path), line)))
    return _table(path, (line, header), rows, separator, is_numeric, findings)


def _text(path: Path, findings: Findings, words: Collection[str] = ()) -> str:
    text = read_text(path, limits.CSV_BYTES, findings, words)
    _check_cells(max(map(text.count, _SEPARATORS)) + text.count("\n"), Origin(str(path)))
    return text


def _all_rows(path: Path, text: str, separator: str) -> list[Row]:
    file = Origin(str(path))
    if not (rows := list(_rows(text, separator, file))):
        raise InputError(Finding("is empty", file))
    return rows


def _table(
    path: Path,
    head: Row,
    rows: list[Row],
    separator: str,
    is_numeric: Callable[[str], bool],
    findings: Findings,
) -> Table:
    header_line, header = head
    _check_cells(len(header) * len(rows), Origin(str(path)))  # short rows are filled up
    columns, index = _columns(path, header_line, header, rows)
    numeric = [cells for name, cells in columns.items() if is_numeric(name)]
    marks, guessed = decimal_marks(numeric, separator if len(header) > 1 else None)
    table = Table(path, columns, header_line, [line for line, _ in rows], index, marks)
    if guessed:
        findings.warnings.append(_guessed_mark_warning(table, guessed))
    if separator == ",":
        findings.warnings += islice(_split_numbers(path, len(header), rows), 3)
    return table


def _guessed_mark_warning(table: Table, number: str) -> Finding:
    where = next(
        table.origin(row, name)
        for name, cells in table.columns.items()
        for row, cell in enumerate(cells)
        if number in cell.split("*")
    )
    message = (
        f"is read as {parse_number(number, table.decimal_marks):g}, though no number in the file"
        " shows which mark is its decimal one; to be sure, give one of them another decimal"
    )
    return Finding(message, where, value=number.strip())


def _split_numbers(path: Path, width: int, rows: list[Row]) -> Iterator[Finding]:
    """Warns of a comma within a number, which shifts the cells after it."""
    usual = max(width, min((len(cells) for _, cells in rows), default=0))
    for line, cells in rows:
        if len(cells) > usual and _SPLIT_NUMBER.search(",".join(cells)):
            message = (
                f"has {len(cells)} cells under a header of {width}; if a number holds a comma,"
                " the cells after it are misread"
            )
            yield Finding(message, Origin(str(path), line))


def _check_cells(count: int, file: Origin) -> None:
    if count > limits.CSV_CELLS:
        raise InputError(Finding(f"is over the limit of {limits.CSV_CELLS:,} cells", file))


def _rows(text: str, separator: str, file: Origin | None) -> Iterator[Row]:
    """Yields the rows that are not empty. A fault raises if `file` is given, or else ends them."""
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
            if index and not _counts_rows(index):
                raise InputError(Finding("the first columns have values but no names", where))
            index = cells
    return columns, index


def _counts_rows(cells: list[str]) -> bool:
    """Recognises the index 0, 1, 2, ... that pandas adds each time it saves a table."""
    return all(cell == str(row) for row, cell in enumerate(cells))
