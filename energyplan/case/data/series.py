"""Reads a column of a data file as a series, once the case turns out to use it."""

import re

import numpy as np

from energyplan.case.data.files import DataFile
from energyplan.case.field_types import LARGEST_NUMBER
from energyplan.case.findings import Finding, Findings, quote
from energyplan.case.io.numbers import parse_number, readings, shapes_of
from energyplan.case.io.sheet import Table
from energyplan.case.io.timestamps import HOUR
from energyplan.case.io.workbook import cell_fault
from energyplan.case.time.axes import Axes, year_shares

_ENERGY = re.compile(r"(?<![/a-z])(?<!per )[kmg]?wh(?![a-z/])", re.IGNORECASE)


def read_series(file: DataFile, name: str, axes: Axes, findings: Findings) -> np.ndarray | None:
    """Only the rows that fall within the case's steps must hold numbers."""
    table = file.table
    if name in table.repeated:
        findings.add(Finding(f"the column {quote(name)} is given twice", table.origin()))
        return None
    rows = file.rows[..., file.resampling.rows] if file.resampling else file.rows
    needed, positions = np.unique(rows, return_inverse=True)
    if (numbers := _numbers(table, name, needed.tolist(), findings)) is None:
        return None
    values = numbers[positions].reshape(rows.shape)
    if file.resampling:
        values = file.resampling.means(values)
    if table.find("scenario"):
        values = np.repeat(values, axes.draws, axis=1)
    if file.years:
        shares = year_shares(file.years, axes.years)
        values = np.asarray(sum(share * each for share, each in zip(shares, values, strict=True)))
    return values


def energy_warning(file: DataFile, name: str) -> str:
    """A meter counts the energy of each interval, which equals the power only for hours."""
    step = file.stamps.step if file.stamps else None
    if step is None or step == HOUR or not _ENERGY.search(name):
        return ""
    return (
        f"seems to be the energy of each {step / HOUR:g} h, but is read as power;"
        f" to convert it, write {name} / {step / HOUR:.6g}"
    )


def _numbers(table: Table, name: str, rows: list[int], findings: Findings) -> np.ndarray | None:
    column = table.columns[name]
    cells = [column[row] for row in rows]
    if (numbers := _plain_numbers(cells, table.decimal_marks)) is not None:
        return numbers
    parsed: dict[str, float | str] = {}
    for cell in dict.fromkeys(cells):
        try:
            number = parse_number(cell, table.decimal_marks)
            parsed[cell] = number if abs(number) < LARGEST_NUMBER else "is too large"
        except ValueError as error:
            parsed[cell] = cell_fault(cell) or (str(error) if cell else "the cell is empty")
    faulty = [row for row in rows if isinstance(parsed[column[row]], str)]
    for row in faulty[:3]:
        message = str(parsed[column[row]])
        if len(faulty) > 3 and row == faulty[2]:
            message += f" ({len(faulty) - 3} more cells of this column are faulty)"
        findings.add(Finding(message, table.origin(row, name), value=column[row] or None))
    return None if faulty else np.array([parsed[cell] for cell in cells], float)


def _plain_numbers(cells: list[str], decimal_marks: str) -> np.ndarray | None:
    """Converts a whole column at once, if all of it is in the simplest form."""
    if decimal_marks == ",":
        text = "\0".join(cells)
        if "." in text and not all("," in readings(each) for each in set(shapes_of(cells))):
            return None  # Some point does not group thousands.
        cells = text.replace(".", "").replace(",", ".").split("\0")
    elif decimal_marks != ".":
        return None
    try:
        numbers = np.array(cells, dtype=float)
    except ValueError:
        return None
    return numbers if (np.abs(numbers) < LARGEST_NUMBER).all() else None
