"""Tables as CSV files in which a spreadsheet takes numbers for numbers, and names for text."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from energyplan.results.files import write_atomically
from energyplan.views.text import printable

MOST_ROWS = 1_048_575  # what Excel and LibreOffice hold below the header

_ROWS_AT_ONCE = 200_000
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

    def write(file: Path) -> None:
        # Without the mark of utf-8-sig, Excel assumes a Windows code page.
        with file.open("w", encoding="utf-8-sig", newline="") as out:
            out.write(",".join(_cell(str(name)) for name in frame.columns) + "\r\n")
            for start in range(0, len(frame), _ROWS_AT_ONCE):
                part = frame.iloc[start : start + _ROWS_AT_ONCE]
                columns = [_cells(part.iloc[:, at]) for at in range(part.shape[1])]
                out.write("\r\n".join(map(",".join, zip(*columns, strict=True))) + "\r\n")

    write_atomically(path, write)


def _cells(column: pd.Series) -> list[str]:
    """Formats each distinct value once, which is several times faster than `to_csv`."""
    if column.dtype == object:  # in which 1, 1.0 and True would count as one value
        return [_cell(each) for each in column]
    codes, values = column.factorize()
    return np.array([*map(_cell, values.tolist()), ""], object)[codes].tolist()


def _cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return repr(float(value) + 0.0) if value > -np.inf else ""
    if value is None or value is pd.NA:
        return ""
    if isinstance(value, int | np.integer | np.bool_):
        return str(value)
    text = printable(value)
    if _CONVERTED.fullmatch(text) and not _PLAIN_NUMBER.fullmatch(text):
        text = f"'{text}"
    # All text is quoted, since some programs also split at a bare semicolon.
    return '"' + text.replace('"', '""') + '"' if text else ""
