"""Turns one key of many entries into one labelled array."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from energyplan.case.findings import Place, suggestion
from energyplan.case.time.axes import AXES
from energyplan.case.validation import Entry
from energyplan.case.values import Values, constant


def texts(items: Iterable[object]) -> np.ndarray:
    return np.array([str(item) for item in items], dtype=str)


def stacked(dim: str, values: Sequence[np.ndarray]) -> xr.Variable:
    """The values along `dim`, with only the axes along which any of them varies."""
    shape = np.broadcast_shapes((1, 1, 1, 1), *{value.shape for value in values})
    data = np.empty((len(values), *shape))
    for row, value in enumerate(values):
        data[row] = value
    varying = [axis for axis, length in enumerate(shape) if length > 1]
    dims = [dim, *(AXES[axis] for axis in varying)]
    return xr.Variable(dims, data.reshape(len(values), *(shape[axis] for axis in varying)))


def check_name(name: str, place: Place, kind: str, known: Iterable[str]) -> bool:
    if name in known:
        return True
    place.error(f"no such {kind}" + suggestion(name, known))
    return False


@dataclass(frozen=True)
class Columns:
    dim: str
    entries: Sequence[Entry[Any]]
    values: Values

    def table(self, **variables: Any) -> xr.Dataset:
        names = texts(entry.name for entry in self.entries)
        return xr.Dataset(variables, coords={self.dim: names})

    def of(self, items: Iterable[Any], dtype: type = float) -> xr.Variable:
        return xr.Variable(self.dim, np.array(list(items), dtype=dtype))

    def plain(self, key: str, absent: Any = 0, dtype: type = float) -> xr.Variable:
        found = (entry.get(key) for entry in self.entries)
        return self.of((absent if value is None else value for value in found), dtype)

    def text(self, key: str) -> xr.Variable:
        return self.plain(key, "", str)

    def has(self, key: str) -> xr.Variable:
        return self.of((entry.get(key) is not None for entry in self.entries), bool)

    def each(
        self, key: str, least: float = -np.inf, absent: float = 0, varies: Sequence[str] = AXES
    ) -> list[np.ndarray]:
        found = []
        for entry in self.entries:
            value = entry.get(key)
            if value is None or isinstance(value, int | float):
                found.append(constant(absent if value is None else value))
            else:
                found.append(self.values.evaluate(entry.place.at(key), least, varies))
        return found

    def value(self, key: str, least: float = -np.inf) -> xr.Variable:
        return stacked(self.dim, self.each(key, least))

    def yearly(self, key: str, least: float = -np.inf, absent: float = 0) -> np.ndarray:
        """One row for each entry, and one column for each year."""
        data = np.empty((len(self.entries), len(self.values.axes.years)))
        for row, value in enumerate(self.each(key, least, absent, ["year"])):
            data[row] = value.ravel()
        return data
