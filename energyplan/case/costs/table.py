"""Reads the files of `cost_table`, and gives a technology's parameters in the modelled years."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from energyplan.case.findings import Finding, InputError, Place, quote, suggestion
from energyplan.case.io.document import table_at
from energyplan.case.io.numbers import parse_number
from energyplan.case.io.sheet import Table
from energyplan.case.io.tree import Map, Origin, Text
from energyplan.case.time.axes import year_mismatch, year_shares

_COLUMNS = ("technology", "parameter", "value", "unit")


@dataclass(frozen=True)
class Row:
    technology: str
    parameter: str
    value: str
    unit: str
    origin: Origin

    def fault(self, message: str, shown: str) -> InputError:
        subject = f"{self.parameter} of {quote(self.technology)}"
        return InputError(Finding(message, self.origin, subject, shown))

    def number(self) -> float:
        # A spreadsheet may have put the unit's percent sign in the value too.
        text = self.value.removesuffix("%") if self.unit.startswith("%") else self.value
        try:
            number = parse_number(text, self.origin.decimal_marks)
        except ValueError as error:
            raise self.fault(str(error), self.value) from None
        if number < 0:
            raise self.fault("must not be negative", self.value)
        return number


@dataclass(frozen=True)
class _Sheet:
    """Holds the rows of one year."""

    title: str
    rows: dict[str, list[Row]]  # by technology


@dataclass(frozen=True)
class Parameter:
    rows: list[Row]  # one for each year of the table that counts
    shares: np.ndarray  # of each row in each modelled year

    @property
    def origin(self) -> Origin:
        return replace(self.rows[0].origin, decimal_marks=None)

    def by_year(self, convert: Callable[[Row], float]) -> np.ndarray:
        return np.array([convert(row) for row in self.rows]) @ self.shares


class Technology:
    def __init__(self, place: Place, sheets: list[_Sheet], shares: np.ndarray) -> None:
        self.name, self._sheets, self._shares = str(place.node), sheets, shares
        for sheet in sheets:
            if self.name not in sheet.rows:
                hint = suggestion(self.name, sheet.rows)
                raise InputError(place.finding(f"no such technology in {sheet.title}{hint}"))
        rows = (row for sheet in sheets for row in sheet.rows[self.name])
        self.parameters = {row.parameter.lower(): row.parameter for row in rows}

    def has(self, parameter: str) -> bool:
        return parameter.lower() in self.parameters

    def __getitem__(self, parameter: str) -> Parameter:
        found = [
            [row for row in sheet.rows[self.name] if row.parameter.lower() == parameter.lower()]
            for sheet in self._sheets
        ]
        for sheet, rows in zip(self._sheets, found, strict=True):
            if len(rows) > 1:
                message = f"is given twice (first on line {rows[0].origin.line}); keep one row"
                raise rows[1].fault(message, rows[1].value)
            if not rows:
                other = next(row for each in found for row in each)
                raise other.fault(f"has no row in {sheet.title}; add one there", other.value)
        return Parameter([rows[0] for rows in found], self._shares)


class CostTable:
    def __init__(self, place: Place, years: np.ndarray, known: set[str]) -> None:
        """`known` are the words of the case, which help to tell a file's encoding."""
        by_year = dict(sorted(_sheets(place, known), key=lambda each: each[0] or 0))
        given = [year for year in by_year if year is not None]
        if given and (message := year_mismatch(given, years)):
            place.warn(message)
        shares = np.array([each.ravel() for each in year_shares(given or [0], years)])
        sheets, counting = list(by_year.values()), np.flatnonzero(shares.any(axis=1))
        self._sheets, self._shares = [sheets[each] for each in counting], shares[counting]

    def technology(self, place: Place) -> Technology:
        return Technology(place, self._sheets, self._shares)


def _sheets(place: Place, known: set[str]) -> Iterator[tuple[int | None, _Sheet]]:
    if isinstance(place.node, Text):
        yield from _read(place, known).items()
        return
    files = place["year"]
    is_by_year = isinstance(place.node, Map) and list(place.node) == ["year"]
    if not is_by_year or not isinstance(files.node, Map) or not files.node:
        message = "must be one path, or paths by year, as in {year: {2030: a.csv, 2040: b.csv}}"
        raise InputError(place.finding(message))
    seen = set()
    for label in files.node:
        if (year := _year(label)) is None or year in seen:
            raise InputError(files[label].finding("must be listed under a year of its own"))
        seen.add(year)
        sheets = _read(files[label], known)
        if (sheet := sheets.get(None) or sheets.get(year)) is None:
            raise InputError(files[label].finding(f"has a column 'year', but no rows of {year}"))
        yield year, sheet


def _year(text: str) -> int | None:
    digits = text.removesuffix(".0")
    return int(digits) if digits.isascii() and digits.isdigit() and len(digits) < 10 else None


def _read(place: Place, known: set[str]) -> dict[int | None, _Sheet]:
    """Returns a file's rows by their year, which is None unless it has such a column."""
    if (table := table_at(place, set(_COLUMNS), known)) is None:
        raise InputError  # its fault is among the findings
    columns = [table.columns[_column(table, name)] for name in _COLUMNS]
    if not table.lines:
        raise InputError(place.finding("has a header but no rows"))
    rows: dict[int | None, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    dated = table.find("year")
    for position, (technology, parameter, value, unit) in enumerate(zip(*columns, strict=True)):
        row = Row(technology, parameter, value, unit, table.origin(position))
        year = _year(table.columns[dated][position]) if dated else None
        if dated and year is None:
            raise row.fault("needs a whole number as its year", table.columns[dated][position])
        rows[year][technology].append(row)
    file = table.origin().file
    return {
        year: _Sheet(file if year is None else f"{file} for {year}", dict(found))
        for year, found in rows.items()
    }


def _column(table: Table, name: str) -> str:
    if (found := table.find(name)) is None:
        message = f"has no column {quote(name)}; a cost table needs {', '.join(_COLUMNS)}"
        raise InputError(Finding(message, table.origin()))
    return found
