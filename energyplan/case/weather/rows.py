"""Holds the cells of a weather file, and turns them into checked numbers."""

from __future__ import annotations

import csv
import io
import math
from dataclasses import dataclass, replace

import numpy as np

from energyplan.case.findings import Finding, InputError, quote
from energyplan.case.io.tree import Origin

# Every format's codes for a missing value (99.9, 999, 9999, -9900, -9999) lie outside these.
_RANGES = {
    "temperature": (-90, 65, "°C"),
    "wind_speed": (0, 75, "m/s"),
    # Pyranometers read a little below zero at night.
    "irradiance": (-20, 1800, "W/m²"),
    "direct": (-20, 1500, "W/m²"),
    "diffuse": (-20, 1500, "W/m²"),
    "latitude": (-90, 90, "degrees"),
    "longitude": (-180, 180, "degrees"),
    "elevation": (-500, 9000, "m"),
    "time zone": (-12, 14, "hours"),
    "time offset": (-2, 2, "hours"),
    "rows per hour": (1, 60, "rows"),
}


@dataclass(frozen=True)
class Rows:
    """The rows that are not blank, without the empty cells that pad them."""

    file: str
    cells: list[list[str]]
    lines: list[int] | None  # None for JSON, whose rows are told by their number

    def __len__(self) -> int:
        return len(self.cells)

    def part(self, first: int, end: int | None = None) -> Rows:
        lines = None if self.lines is None else self.lines[first:end]
        return replace(self, cells=self.cells[first:end], lines=lines)

    def finding(self, message: str, row: int | None = None, column: str | None = None) -> Finding:
        if row is not None and self.lines is None:
            message = f"in record {row + 1}, {message}"
        line = self.lines[row] if row is not None and self.lines else None
        return Finding(message, Origin(self.file, line, column))

    def error(self, message: str, row: int | None = None, column: str | None = None) -> InputError:
        return InputError(self.finding(message, row, column))

    def cell(self, row: int, position: int) -> str:
        cells = self.cells[row] if row < len(self.cells) else []
        return cells[position].strip() if position < len(cells) else ""

    def texts(self, position: int) -> list[str]:
        return [cells[position].strip() if position < len(cells) else "" for cells in self.cells]

    def setting(self, text: str, name: str, row: int | None) -> float:
        """Returns a number of the file's head, such as the latitude."""
        least, most, unit = _RANGES[name]
        if not least <= (number := to_number(text)) <= most:
            message = f"the {name} is {quote(text)}; write a number from {least} to {most} {unit}"
            raise self.error(message, row)
        return number

    def whole_numbers(self, position: int, column: str) -> np.ndarray:
        texts = self.texts(position)
        numbers = _numbers(texts)
        faulty = np.flatnonzero(~(np.abs(numbers) < 1e5) | (numbers != np.round(numbers)))
        if faulty.size:
            row = int(faulty[0])
            message = f"{quote(texts[row])} is not part of a date; correct or delete this row"
            raise self.error(message, row, column)
        return numbers.astype(np.int64)

    def measurements(self, position: int, column: str, quantity: str) -> np.ndarray | None:
        """Returns a column of weather, or None if the file marks all of it as missing."""
        least, most, unit = _RANGES[quantity]
        texts = self.texts(position)
        numbers = _numbers(texts)
        faulty = np.flatnonzero(~((least <= numbers) & (numbers <= most)))
        if not faulty.size:
            return numbers if quantity == "temperature" else np.maximum(numbers, 0) + 0.0
        if faulty.size == len(texts) and len(set(texts)) == 1:
            return None
        row = int(faulty[0])
        fault = f"marks a missing value or is a mistake, being outside {least} to {most} {unit}"
        if math.isnan(numbers[row]):
            fault = "is not a number"
        others = f" and the {faulty.size - 1} like it" if faulty.size > 1 else ""
        cure = f"fill in this cell{others}, or use another file"
        subject = f"{quote(texts[row])} {fault}" if texts[row] else "the cell is empty"
        raise self.error(f"{subject}; {cure}", row, column)

    def named_measurements(
        self, header: list[str], names: dict[str, tuple[str, ...]]
    ) -> dict[str, np.ndarray]:
        """Reads each quantity from the first column that has one of its lower-case `names`."""
        columns = {}
        for quantity, aliases in names.items():
            position = position_of(header, aliases)
            if position is None:
                continue
            if (values := self.measurements(position, header[position], quantity)) is not None:
                columns[quantity] = values
        return columns

    def check_width(self, width: int) -> None:
        """Refuses rows with too many cells, whose values would be in wrong columns."""
        for row, cells in enumerate(self.cells):
            if len(cells) > width:
                message = f"has {len(cells)} cells, but {width} are expected; correct this row"
                raise self.error(message, row)


def position_of(header: list[str], aliases: tuple[str, ...]) -> int | None:
    return next((at for at, name in enumerate(header) if name.strip().lower() in aliases), None)


def to_number(text: str) -> float:
    """Returns NaN for what is no number. No weather format groups thousands."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _numbers(texts: list[str]) -> np.ndarray:
    try:
        return np.fromiter(map(float, texts), float, len(texts))
    except ValueError:
        return np.array([to_number(text) for text in texts])


def split_rows(text: str, file: str) -> Rows:
    # Under decimal commas a row has fewer commas than separators, since its date has none.
    middle = text[len(text) // 2 :][:20_000]
    reader = csv.reader(io.StringIO(text), delimiter=max(";\t,", key=middle.count))
    rows, lines = [], []
    try:
        for cells in reader:
            while cells and not cells[-1].strip():
                cells.pop()
            if cells:
                rows.append(cells)
                lines.append(reader.line_num)
    except csv.Error:
        message = "cannot be split into cells; look for an unclosed quotation mark"
        raise InputError(Finding(message, Origin(file, lines[-1] + 1 if lines else 1))) from None
    return Rows(file, rows, lines)
