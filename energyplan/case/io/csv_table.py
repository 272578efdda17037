"""Reads a CSV file or a worksheet as a table of text cells, whatever its titles and padding."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from energyplan.case import limits
from energyplan.case.findings import Finding, Findings, InputError
from energyplan.case.io.csv_header import HEAD_ROWS, Rank, checked_header, find_header
from energyplan.case.io.numbers import decimal_marks, is_number, may_hold_numbers, parse_number
from energyplan.case.io.sheet import (
    Row,
    Sheet,
    Table,
    check_cells,
    check_every_column_is_named,
    columns_of,
)
from energyplan.case.io.text_files import read_text
from energyplan.case.io.tree import Origin
from energyplan.case.io.workbook import hides_errors, read_worksheet, workbook_and_sheet

_SEPARATORS = ",;\t"
_SPLIT_NUMBER = re.compile(r"(^|,)[+-]?[0-9]+,[0-9]")


def read_table(
    path: Path, header_words: Collection[str], findings: Findings, words: Collection[str] = ()
) -> Table:
    """Reads a table whose header is the early row with the most `header_words`.

    The rows above it are titles. `words` help to tell the file's encoding.
    """
    expected = {word.lower() for word in header_words if not is_number(word)}
    sheet, position = read_sheet(
        path, lambda rows: find_header(rows, expected), findings, words or header_words
    )
    head, rows = checked_header(sheet, position, expected), sheet.rows[position + 1 :]
    table = table_of(sheet, head, rows, may_hold_numbers, findings)
    check_every_column_is_named(table, rows)
    if hides_errors(sheet) and not all(map(all, table.columns.values())):
        message = "in this format a formula's error reads as an empty cell; save it as .xlsx"
        findings.warnings.append(Finding(message, sheet.origin()))
    return table


def read_plain_table(path: Path, findings: Findings, is_numeric: Callable[[str], bool]) -> Table:
    """Reads a table whose header is its first row, even if the names there are numbers.

    Only numeric columns show the decimal mark, or a name such as 1,5 would turn 1.234 into 1234.
    """
    text = re.sub(r"\Asep=.\n", "\n", _text(path, findings))  # a hint to Excel
    separator = max(_SEPARATORS, key=lambda each: len(next(_rows(text, each, None), (0, []))[1]))
    sheet = _sheet(path, text, separator)
    (line, header), *rows = sheet.rows
    if header[0] and not any(header[1:]) and any(any(cells[1:]) for _, cells in rows):
        message = "names one column, but there are more; remove any title above the header"
        raise InputError(Finding(message, sheet.origin(line)))
    if header[:2] == ["", ""] and any(any(cells[1:2]) and cells[0] for _, cells in rows):
        raise InputError(Finding("column 2 has values but no name", sheet.origin(line)))
    table = table_of(sheet, (line, header), rows, is_numeric, findings)
    check_every_column_is_named(table, rows)
    return table


def read_sheet(
    path: Path,
    header_among: Callable[[list[Row]], tuple[Rank, int]],
    findings: Findings,
    words: Collection[str],
) -> tuple[Sheet, int]:
    """Also returns the position of the header. The separator is the one that gives the best.

    The first figure of a header's rank is above 0 if it holds any name that is looked for.
    """
    if named := workbook_and_sheet(path):
        sheet = read_worksheet(*named, lambda each: header_among(each.rows[:HEAD_ROWS])[0][0] > 0)
        return sheet, header_among(sheet.rows[:HEAD_ROWS])[1]
    text = _unwrapped(_text(path, findings, words))
    layouts = {
        separator: header_among(list(islice(_rows(text, separator, None), HEAD_ROWS)))
        for separator in _SEPARATORS
    }
    separator = max(layouts, key=lambda each: layouts[each][0])
    return _sheet(path, text, separator), layouts[separator][1]


def table_of(
    sheet: Sheet,
    head: Row,
    rows: list[Row],
    is_numeric: Callable[[str], bool],
    findings: Findings,
    decimal_mark: str | None = None,
) -> Table:
    """Without a `decimal_mark`, the numbers of the table must show it."""
    table, width = columns_of(sheet, head, rows), len(head[1])
    numeric = [cells for name, cells in table.columns.items() if is_numeric(name)]
    marks, guessed = decimal_mark, None
    if marks is None:
        written = numeric if sheet.texts is None else [sheet.texts]
        marks, guessed = decimal_marks(written, sheet.separator if width > 1 else None)
    table = replace(table, decimal_marks=marks)
    if guessed:
        findings.warnings += islice(_guessed_marks(table, guessed), 1)
    if sheet.separator == ",":
        findings.warnings += islice(_split_numbers(sheet, width, rows), 3)
    return table


def _text(path: Path, findings: Findings, words: Collection[str] = ()) -> str:
    text = read_text(path, limits.CSV_BYTES, findings, words)
    check_cells(max(map(text.count, _SEPARATORS)) + text.count("\n"), Origin(str(path)))
    return text


def _unwrapped(text: str) -> str:
    """Undoes the quotation marks that a spreadsheet puts round rows which it has not split."""
    head = list(islice(_rows(text, ",", None), 5))
    if len(head) < 2 or not all(len(row) == 1 and "," in row[0] for _, row in head):
        return text
    with_quotes = re.compile(r'^"(.*)"$', re.MULTILINE)
    if is_number(head[-1][1][0], ".") and not re.search(r"[^\W\d],\S", head[0][1][0]):
        return text  # It is one column with decimal commas.
    return with_quotes.sub(lambda row: row[1].replace('""', '"'), text)


def _sheet(path: Path, text: str, separator: str) -> Sheet:
    file = Origin(str(path))
    if not (rows := list(_rows(text, separator, file))):
        raise InputError(Finding("is empty", file))
    return Sheet(path, rows, separator)


def _guessed_marks(table: Table, number: str) -> Iterator[Finding]:
    message = (
        f"is read as {parse_number(number, table.decimal_marks):g}, though no number in the file"
        " shows which mark is its decimal one; to be sure, give one of them another decimal"
    )
    for name, cells in table.columns.items():
        for row, cell in enumerate(cells):
            if number in cell:
                yield Finding(message, table.origin(row, name), value=number.strip())


def _split_numbers(sheet: Sheet, width: int, rows: list[Row]) -> Iterator[Finding]:
    """Warns of a comma within a number, which shifts the cells after it."""
    usual = max(width, min((len(cells) for _, cells in rows), default=0))
    for line, cells in rows:
        if len(cells) > usual and _SPLIT_NUMBER.search(",".join(cells)):
            message = (
                f"has {len(cells)} cells under a header of {width}; if a number holds a comma,"
                " the cells after it are misread"
            )
            yield Finding(message, sheet.origin(line))


def _rows(text: str, separator: str, file: Origin | None) -> Iterator[Row]:
    """Yields the rows that are not empty. A fault raises if `file` is given, or else ends them."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line, odd_quotes = 1, text.count('"') % 2
    try:
        for cells in reader:
            cells = list(map(str.strip, cells))
            if odd_quotes and file and reader.line_num > line:
                raise csv.Error("a quotation mark is never closed")
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if file:
            where = Origin(file.file, line)
            raise InputError(Finding(f"is not valid CSV: {error}", where)) from None
