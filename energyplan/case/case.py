"""A validated case: frozen xarray datasets, one for each kind of entry.

A field has only the axes (year, scenario, period, step) along which some entry varies.
Nothing is NaN: a `can_` or `has_` flag marks what is not given, and infinity what is unlimited.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

TABLES = (
    "time",
    "nodes",
    "loads",
    "assets",
    "energy",
    "processes",
    "storages",
    "lines",
    "policies",
    "reserves",
    "robust",
    "resilience",
    "reliability",
    "priority",
    "pricing",
)
_PREFIX = "case"


@dataclass(frozen=True)
class Settings:
    name: str
    description: str
    power_unit: str
    currency: str
    method: str
    gap: float
    time_limit: float | None
    decompose: str
    workers: int | None
    options: dict[str, Any] = field(default_factory=dict)
    risk_level: float = 0
    risk_weight: float = 0
    clustered: bool = False

    @property
    def energy_unit(self) -> str:
        is_watts = self.power_unit in ("W", "kW", "MW", "GW", "TW")
        return self.power_unit + ("h" if is_watts else "·h")


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    settings: Settings
    time: xr.Dataset
    nodes: xr.Dataset
    loads: xr.Dataset
    assets: xr.Dataset
    energy: xr.Dataset  # the capacity keys of storages with an `energy` of their own
    processes: xr.Dataset  # sources, sinks and converters
    storages: xr.Dataset
    lines: xr.Dataset
    policies: xr.Dataset
    reserves: xr.Dataset
    robust: xr.Dataset = field(default_factory=xr.Dataset)  # empty for the other methods
    reliability: xr.Dataset = field(default_factory=xr.Dataset)  # empty in older results
    resilience: xr.Dataset = field(default_factory=xr.Dataset)  # empty for the other methods
    priority: xr.Dataset = field(default_factory=xr.Dataset)  # empty without priority prices
    pricing: xr.Dataset = field(default_factory=xr.Dataset)  # empty for the other methods
    document: str = "{}"  # the merged files as JSON, for the record
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for table in TABLES:
            for variable in getattr(self, table).data_vars.values():
                variable.values.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Case {self.settings.name!r}: {self.assets.sizes['asset']} assets>"

    @property
    def entry_steps(self) -> int:
        """The measure of size that `limits` speaks of."""
        counted = (self.nodes.node, self.loads["load"], self.assets.asset, self.reserves.reserve)
        entries = sum(each.size for each in counted) + self.processes.sizes["port"]
        entries += sum(self.pricing.sizes.get(dim, 0) for dim in ("need", "item"))
        sizes = self.time.sizes
        steps = sizes["period"] * sizes["step"] + self.resilience.sizes.get("moment", 0)
        return entries * sizes["year"] * sizes["scenario"] * steps

    def map_tables(self, change: Callable[[xr.Dataset], xr.Dataset]) -> Case:
        tables: dict[str, Any] = {table: change(getattr(self, table)) for table in TABLES}
        return replace(self, **tables)

    def mean(self) -> Case:
        """One scenario, in which each field is its probability-weighted mean."""
        probability = self.time.probability
        if probability.size == 1:
            return self

        def averaged(table: xr.Dataset) -> xr.Dataset:
            means = {
                name: (values * probability).sum("scenario")
                for name, values in table.data_vars.items()
                if "scenario" in values.dims
            }
            return table.drop_dims("scenario", errors="ignore").assign(means)

        case = self.map_tables(averaged)
        certain = xr.DataArray([1.0], coords={"scenario": ["mean"]})
        return replace(case, time=case.time.assign(probability=certain))

    def with_scenarios(self, positions: Sequence[int]) -> Case:
        """Only these scenarios, with their probabilities as they are."""
        chosen = list(positions)
        return self.map_tables(lambda table: table.isel(scenario=chosen, missing_dims="ignore"))

    def in_year(self, position: int) -> Case:
        return self.map_tables(lambda table: table.isel(year=[position], missing_dims="ignore"))

    def to_dataset(self) -> xr.Dataset:
        """All tables in one, as a result stores them."""
        variables: dict[Any, Any] = {
            f"{_PREFIX}_settings": json.dumps(asdict(self.settings)),
            f"{_PREFIX}_document": self.document,
        }
        coords: dict[Any, np.ndarray] = {}
        for name in TABLES:
            table = getattr(self, name)
            variables |= {f"{_PREFIX}_{name}_{key}": table[key].variable for key in table}
            coords |= {key: table[key].values for key in table.coords}
        return xr.Dataset(variables, coords)

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset) -> Case:
        tables: dict[str, Any] = {}
        for name in TABLES:
            prefix = f"{_PREFIX}_{name}_"
            keys = [str(key) for key in dataset if str(key).startswith(prefix)]
            table = dataset[keys].rename_vars({key: key.removeprefix(prefix) for key in keys})
            tables[name] = table.copy(deep=False)
        tables["time"] = tables["time"].assign_coords(step=dataset.step)
        settings = Settings(**json.loads(dataset[f"{_PREFIX}_settings"].item()))
        return cls(settings, **tables, document=dataset[f"{_PREFIX}_document"].item())
