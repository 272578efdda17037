"""Holds a network as read from either file format, and looks up its components' attributes."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from energyplan.case.findings import Finding, InputError, quote
from energyplan.case.io.tree import Origin
from energyplan.importers.draft import is_uniform
from energyplan.importers.notes import Notes, RefusalError
from energyplan.importers.pypsa.attributes import Default, default_of


@dataclass
class Table:
    names: list[str] = field(default_factory=list)
    static: dict[str, np.ndarray] = field(default_factory=dict)  # by scenario and component
    series: dict[tuple[str, str], np.ndarray] = field(default_factory=dict)  # scenario × snapshot


@dataclass
class Network:
    notes: Notes
    name: str = ""
    version: str = ""
    scenarios: dict[str, float] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=lambda: defaultdict(Table))
    unused: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    periods: int = 1  # among which the snapshots are shared equally

    @property
    def snapshots(self) -> int:
        return len(self.tables["snapshots"].names) or 1

    def default(self, kind: str, attribute: str) -> Default | None:
        limits = self.tables["global_constraints"].static
        if kind == "carriers" and attribute != "max_growth":
            counted = limits.get("type", np.array("primary_energy")) == "primary_energy"
            if np.any(counted & (limits.get("carrier_attribute", np.array("")) == attribute)):
                return 0.0
        return default_of(kind, attribute)

    def start_table(self, kind: str, names: list[str], origin: Origin) -> Table:
        for name, count in Counter(names if kind != "snapshots" else ()).items():
            # PyPSA-Eur lists the carrier "", which is that of the components without one.
            if count > 1 or not (name or kind == "carriers"):
                message = f"is the name of {count} {kind}" if count > 1 else "a name is missing"
                raise InputError(Finding(message, origin, value=name or None))
        self.tables[kind] = Table(names)
        return self.tables[kind]

    def add_series(self, kind: str, attribute: str, series: dict[str, np.ndarray]) -> None:
        table = self.tables[kind]
        known = set(table.names)
        for name, values in series.items():
            table.series[attribute, name] = values
            if name not in known:
                with self.notes.about(kind, name):
                    self.notes.warn(f"not in the network, so the series {attribute} is not used")

    def refuse_piecewise(self, kind: str, attribute: str, names: list[str]) -> None:
        for name in names:
            with self.notes.about(kind, name):
                raise RefusalError(f"a piecewise {attribute} cannot be imported")

    def components(self, kind: str) -> Iterator["Component"]:
        for position, name in enumerate(self.tables[kind].names):
            yield Component(self, kind, name, position)


@dataclass(frozen=True)
class Component:
    network: Network
    kind: str
    name: str
    position: int

    @property
    def attributes(self) -> list[str]:
        """Lists the static attributes that the files give for this kind of component."""
        return list(self.network.tables[self.kind].static)

    def value(self, attribute: str) -> np.ndarray:
        """Returns an attribute by year, scenario and step."""
        table, default = self.network.tables[self.kind], self.network.default(self.kind, attribute)
        assert isinstance(default, float | bool), attribute
        static = np.full((1, 1), float(default))
        if attribute in table.static:
            given = table.static[attribute][:, [self.position]]
            static = np.where(np.isnan(given), static, given)
        series = table.series.get((attribute, self.name))
        if series is None:
            return static[None]
        # With scenarios, a file holds an empty series for those that take the static value.
        absent = np.isnan(series).all(axis=1, keepdims=True) & (len(series) > 1)
        series = np.where(absent, static, series)
        if not np.isnan(default) and np.isnan(series).any():
            raise RefusalError(f"the series {attribute} has gaps")
        return series.reshape(len(series), self.network.periods, -1).transpose(1, 0, 2)

    def number(self, attribute: str) -> float:
        return single_value(self.value(attribute), attribute)

    def flag(self, attribute: str) -> bool:
        return bool(self.number(attribute))

    def gives(self, attribute: str) -> bool:
        """Returns whether an attribute differs from its default anywhere."""
        value, default = self.value(attribute), self.network.default(self.kind, attribute)
        return bool(np.any(~np.isnan(value) & (value != default)))

    def text(self, attribute: str) -> str:
        column = self.network.tables[self.kind].static.get(attribute)
        if column is None:
            return str(self.network.default(self.kind, attribute))
        if len(texts := set(column[:, self.position])) > 1:
            raise RefusalError(f"{attribute} differs between scenarios")
        return str(texts.pop())

    def refuse(self, *attributes: str, when: str = "") -> None:
        for attribute in filter(self.gives, attributes):
            raise RefusalError(f"{attribute} cannot be expressed {when}".rstrip())

    def choice(self, attribute: str, *allowed: str) -> str:
        if (text := self.text(attribute)) not in allowed:
            raise RefusalError(f"{attribute} is {quote(text)}, not one of {', '.join(allowed)}")
        return text


def single_value(value: np.ndarray, attribute: str) -> float:
    if not is_uniform(value):
        raise RefusalError(f"{attribute} varies in time or by scenario, which cannot be expressed")
    return float(value.flat[0])
