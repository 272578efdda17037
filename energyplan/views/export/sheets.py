"""Labelled arrays as tidy tables: a row for each place, and a column for each variable."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from energyplan.views import spreadsheet


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""
    meaning: str = ""

    @property
    def header(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


@dataclass(frozen=True)
class Sheet:
    """One file. Its rows are made only when it is written, since all may not fit in memory."""

    file: str
    rows: int
    columns: list[Column]
    frame: Callable[[], pd.DataFrame]
    part: str = ""  # which rows it has, if the table takes several files


def small_sheet(name: str, columns: list[Column], rows: list[list[object]]) -> Sheet:
    frame = pd.DataFrame(rows, columns=[column.header for column in columns], dtype=object)
    return Sheet(f"{name}.csv", len(rows), columns, lambda: frame)


def tidy_sheets(
    name: str, sizes: Mapping[str, int], arrays: Mapping[Column, xr.DataArray]
) -> Iterator[Sheet]:
    """Yields the files of one table.

    The rows run through `sizes`, the first slowest. A long table is cut into several files.
    """
    total = math.prod(sizes.values())
    if not total:
        return
    # A file ends with a whole year if one fits, or else with a whole scenario, and so on.
    blocks = (math.prod(list(sizes.values())[depth:]) for depth in range(len(sizes) + 1))
    block = next(each for each in blocks if each <= spreadsheet.MOST_ROWS)
    starts = range(0, total, spreadsheet.MOST_ROWS // block * block)
    for number, start in enumerate(starts, 1):
        rows = range(start, min(total, start + starts.step))
        file, part = name, ""
        if len(starts) > 1:
            file += f"_{number:0{len(str(len(starts)))}}"
            ends = _frame(sizes, dict(list(arrays.items())[:3]), [rows[0], rows[-1]])
            part = "from " + " to ".join(", ".join(map(str, row)) for row in ends.to_numpy())
        yield Sheet(
            f"{file}.csv", len(rows), list(arrays), partial(_frame, sizes, arrays, rows), part
        )


def _frame(
    sizes: Mapping[str, int], arrays: Mapping[Column, xr.DataArray], rows: range | list[int]
) -> pd.DataFrame:
    flat = np.arange(rows.start, rows.stop) if isinstance(rows, range) else np.array(rows)
    places = dict(zip(sizes, np.unravel_index(flat, tuple(sizes.values())), strict=True))
    columns = {}
    for column, array in arrays.items():
        own = tuple(places[str(dim)] for dim in array.dims)
        if array.dtype.kind in "UOT":
            codes, texts = pd.factorize(array.values.ravel())
            columns[column.header] = pd.Categorical.from_codes(
                codes.reshape(array.shape)[own], texts
            )
        else:
            columns[column.header] = array.values[own]
    return pd.DataFrame(columns)
