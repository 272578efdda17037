"""Tables as CSV files in which a spreadsheet takes numbers for numbers, and names for text."""

import csv
import re
from pathlib import Path

import numpy as np
import pandas as pd

from energyplan.results.files import write_atomically
from energyplan.views.text import printable

MOST_ROWS = 1_048_575  # what Excel and LibreOffice hold below the header

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d*[1-9])?")
_MONTH = r"(jan|feb|mar(ch)?|apr(il)?|may|june?|july?|aug|sept?|oct|nov|dec)"
_CONVERTED = re.compile(
    r"\s*['=+\-@＝＋－＠].*"  # a formula, or the mark itself
    r"|\s*[.(]?\d[\d\s.,:/%e+\-)]*"  # 01, 1e3, or 1-2, which would become a date
    rf"|{_MONTH}[ /-]?\d+|\d+[ /-]?{_MONTH}",
    re.IGNORECASE | re.DOTALL,
)


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Writes the columns, not the index. NaN and minus infinity give an empty cell.

    Text that a spreadsheet would run or convert gets an apostrophe in front.
    """
    safe = pd.DataFrame({at: _column(frame.iloc[:, at]) for at in range(frame.shape[1])})

    def write(file: Path) -> None:
        safe.to_csv(
            file,
            header=[_cell(str(name)) for name in frame.columns],
            index=False,
            encoding="utf-8-sig",  # without the mark, Excel assumes a Windows code page
            lineterminator="\r\n",
            quoting=csv.QUOTE_NONNUMERIC,  # some programs also split at a bare semicolon
        )

    write_atomically(path, write)


def _column(column: pd.Series) -> np.ndarray:
    if column.dtype.kind == "f":
        return column.mask(column == -np.inf).to_numpy() + 0.0
    if column.dtype.kind in "biu":
        return column.to_numpy(object if column.hasnans else None)
    cells = column.to_numpy(object)
    texts = {text: _cell(text) for text in {cell for cell in cells if isinstance(cell, str)}}
    return np.fromiter(
        (texts[cell] if isinstance(cell, str) else _cell(cell) for cell in cells), object
    )


def _cell(cell: object) -> object:
    if isinstance(cell, float | np.floating):
        return None if cell == -np.inf else cell
    if cell is None or cell is pd.NA or isinstance(cell, int | np.integer | np.bool_):
        return cell
    text = printable(cell)
    return f"'{text}" if _CONVERTED.fullmatch(text) and not _PLAIN_NUMBER.fullmatch(text) else text
