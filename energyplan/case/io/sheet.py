"""A sheet is the rows of a CSV file or of a worksheet, and a table is its columns by name."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from energyplan.case import limits
from energyplan.case.findings import Finding, InputError, quote
from energyplan.case.io.tree import Origin

Row = tuple[int, list[str]]  # its line in the file, and its cells

_UNNAMED = re.compile(r"(Unnamed: [0-9]+(\.[0-9]+)?)?")


@dataclass(frozen=True)
class Sheet:
    path: Path
    rows: list[Row]  # without the empty ones
    separator: str | None = None  # of a CSV file
    name: str | None = None  # of a worksheet
    texts: list[str] | None = None  # the cells of a worksheet that are not stored as numbers

    def origin(self, line: int | None = None) -> Origin:
        return Origin(str(self.path), line, folder=self.path.parent, sheet=self.name)


@dataclass(frozen=True)
class Table:
    source: Origin
    columns: dict[str, list[str]]
    header_line: int
    lines: list[int]  # of each row, in the file
    unnamed_index: list[str] | None
    decimal_marks: str
    positions: dict[str, int] = field(default_factory=dict)  # of the columns, from 0
    repeated: frozenset[str] = frozenset()  # names that head several columns

    @property
    def path(self) -> Path:
        return Path(self.source.file)

    def origin(self, row: int | None = None, column: str | None = None) -> Origin:
        return replace(
            self.source,
            line=self.header_line if row is None else self.lines[row],
            column=column,
            position=self.positions.get(column or ""),
            decimal_marks=self.decimal_marks,
        )

    def find(self, name: str) -> str | None:
        """Returns the column of this name, in any letter case."""
        return name if name in self.columns else self._by_lower_case.get(name.lower())

    @cached_property
    def _by_lower_case(self) -> dict[str, str]:
        return {column.lower(): column for column in reversed(self.columns)}


def is_unnamed(name: str) -> bool:
    return bool(_UNNAMED.fullmatch(name))


def check_cells(count: int, file: Origin) -> None:
    if count > limits.CSV_CELLS:
        raise InputError(Finding(f"is over the limit of {limits.CSV_CELLS:,} cells", file))


def columns_of(sheet: Sheet, head: Row, rows: list[Row]) -> Table:
    """Keeps the first column of each name. Its decimal mark is still to be settled."""
    header_line, header = head
    check_cells(len(header) * len(rows), sheet.origin())  # Short rows are filled up.
    if sheet.separator:
        _check_widths(sheet, len(header), rows)
    columns: dict[str, list[str]] = {}
    positions, repeated, index = {}, set(), None
    for position, name in enumerate(header):
        cells = [row[position] if position < len(row) else "" for _, row in rows]
        if name in columns:
            repeated.add(name)
        elif not is_unnamed(name):
            columns[name], positions[name] = cells, position
        elif any(cells) and not columns:
            if index and not _counts_rows(index):
                message = "the first columns have values but no names"
                raise InputError(Finding(message, sheet.origin(header_line)))
            index = cells
    lines = [line for line, _ in rows]
    return Table(
        sheet.origin(), columns, header_line, lines, index, ".", positions, frozenset(repeated)
    )


def check_every_column_is_named(table: Table, rows: list[Row]) -> None:
    for name in sorted(table.repeated):
        raise InputError(Finding(f"the column {quote(name)} is given twice", table.origin()))
    named = set(table.positions.values())
    for position in range(min(named, default=0), max((len(row) for _, row in rows), default=0)):
        if named and position not in named and any(any(row[position:][:1]) for _, row in rows):
            message = f"column {position + 1} has values but no name"
            raise InputError(Finding(message, table.origin()))


def _check_widths(sheet: Sheet, width: int, rows: list[Row]) -> None:
    for line, cells in rows:
        if len(cells) > width and any(cells[width:]):
            message = (
                f"has {len(cells)} cells under a header of {width};"
                " put quotation marks round any cell that holds the separator"
            )
            raise InputError(Finding(message, sheet.origin(line)))


def _counts_rows(cells: list[str]) -> bool:
    """Recognises the index 0, 1, 2, ... that pandas adds each time it saves a table."""
    return all(cell == str(row) for row, cell in enumerate(cells))
