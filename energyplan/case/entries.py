"""The entries of a validated case file, and the columns of a table that are made from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
import xarray as xr

from energyplan.case.field_types import Keys
from energyplan.case.findings import Place, suggestion
from energyplan.case.io.tree import Map, Null
from energyplan.case.time.axes import AXES
from energyplan.case.values import Values, constant

Spec = TypeVar("Spec", bound=Keys, covariant=True)


@dataclass(frozen=True)
class Entry(Generic[Spec]):
    """One named entry of a section, such as a load, with its place in the files."""

    name: str
    spec: Spec
    place: Place
    intact: bool = True  # rules between its keys are only checked if none was set aside

    def get(self, dotted: str) -> Any:
        """Returns the key's value or default, or None if a map on the way is not given."""
        value: Any = self.spec
        for key in dotted.split("."):
            value = getattr(value, key, None)
        return value

    def gives(self, dotted: str) -> bool:
        node = self.place.at(dotted).node
        return node is not None and not isinstance(node, Null)

    def refuse(self, dotted: str, message: str) -> None:
        if self.intact:
            (self.place.at(dotted) if dotted else self.place).error(message)


@dataclass(frozen=True)
class Document:
    """A case file that has passed the schema, less the keys that did not."""

    spec: Any  # a `CaseFile`, which is made of the sections that read this
    root: Place
    damaged: frozenset[tuple[str | int, ...]]

    def entries(self, section: str) -> list[Entry[Any]]:
        return [
            Entry(name, spec, self.root[section][name], self.is_intact(section, name))
            for name, spec in getattr(self.spec, section).items()
        ]

    def names(self, section: str) -> list[str]:
        """Returns the names of all entries in the section, faulty ones included."""
        node = self.root[section].node
        return [str(name) for name in node] if isinstance(node, Map) else []

    def is_intact(self, *path: str) -> bool:
        return path not in self.damaged

    def without(self, section: str, name: str) -> "Document":
        kept = {key: spec for key, spec in getattr(self.spec, section).items() if key != name}
        spec = self.spec.model_copy(update={section: kept})
        return replace(self, spec=spec, damaged=self.damaged | {(section,)})


def texts(items: Iterable[object]) -> np.ndarray:
    return np.array([str(item) for item in items], dtype=str)


def stacked(dim: str, values: Sequence[np.ndarray]) -> xr.Variable:
    """Returns the values along `dim`, with only the axes along which any of them varies."""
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
    """Turns one key of many entries into one labelled array."""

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

    def value(self, key: str, least: float = -np.inf, varies: Sequence[str] = AXES) -> xr.Variable:
        """Refuses a value that is below `least`, or that varies along an axis not in `varies`."""
        return stacked(self.dim, self.each(key, least, varies=varies))

    def yearly(self, key: str, least: float = -np.inf, absent: float = 0) -> np.ndarray:
        """Returns one row for each entry, and one column for each year."""
        data = np.empty((len(self.entries), len(self.values.axes.years)))
        for row, value in enumerate(self.each(key, least, absent, ["year"])):
            data[row] = value.ravel()
        return data
