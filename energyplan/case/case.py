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

from energyplan.case.data.summary import FileSummary
from energyplan.case.families import FAMILIES
from energyplan.case.system import Settings, System

TABLES = (
    *("time", "nodes", "loads", "assets", "energy", "processes", "storages", "lines"),
    *(family.name for family in FAMILIES),
    *("robust", "resilience", "reliability", "pricing"),
)
_FAMILY_NAMES = frozenset(family.name for family in FAMILIES)
_PREFIX = "case"


@dataclass(frozen=True, eq=False, repr=False)
class Case(System):
    """A table is empty if the case has no use for it, or if an older result lacks it."""

    families: dict[str, xr.Dataset]  # the table of each constraint family, by its name
    robust: xr.Dataset = field(default_factory=xr.Dataset)
    reliability: xr.Dataset = field(default_factory=xr.Dataset)
    resilience: xr.Dataset = field(default_factory=xr.Dataset)
    pricing: xr.Dataset = field(default_factory=xr.Dataset)
    document: str = "{}"  # the merged files as JSON, for the record
    warnings: tuple[str, ...] = ()
    files: tuple[FileSummary, ...] = ()  # how the data were read; a result does not keep this

    def __post_init__(self) -> None:
        for table in self.tables.values():
            for variable in table.data_vars.values():
                variable.values.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Case {self.settings.name!r}: {self.assets.sizes['asset']} assets>"

    @property
    def tables(self) -> dict[str, xr.Dataset]:
        return {
            name: self.families[name] if name in _FAMILY_NAMES else getattr(self, name)
            for name in TABLES
        }

    @property
    def policies(self) -> xr.Dataset:
        return self.families["policies"]

    @property
    def priority(self) -> xr.Dataset:
        return self.families["priority"]

    @property
    def entry_steps(self) -> int:
        """Returns the measure of size that `limits` speaks of."""
        counted = (self.nodes.node, self.loads["load"], self.assets.asset, self.processes.port)
        entries = sum(each.size for each in counted)
        entries += sum(len(each.entries(self.families)) for each in FAMILIES if each.per_step)
        entries += sum(self.pricing.sizes.get(dim, 0) for dim in ("need", "item"))
        sizes = self.time.sizes
        steps = sizes["period"] * sizes["step"] + self.resilience.sizes.get("moment", 0)
        return entries * sizes["year"] * sizes["scenario"] * steps

    def with_tables(self, **tables: Any) -> Case:
        """Returns the case with these tables replaced, whether or not they are of families."""
        of_families = {name: tables.pop(name) for name in _FAMILY_NAMES & tables.keys()}
        return replace(self, families=self.families | of_families, **tables)

    def map_tables(self, change: Callable[[xr.Dataset], xr.Dataset]) -> Case:
        return self.with_tables(**{name: change(table) for name, table in self.tables.items()})

    def mean(self) -> Case:
        """Returns one scenario, in which each field is its probability-weighted mean."""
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
        """Keeps only these scenarios, with their probabilities as they are."""
        chosen = list(positions)
        return self.map_tables(lambda table: table.isel(scenario=chosen, missing_dims="ignore"))

    def in_year(self, position: int) -> Case:
        return self.map_tables(lambda table: table.isel(year=[position], missing_dims="ignore"))

    def to_dataset(self) -> xr.Dataset:
        """Joins all tables in one dataset, as a result stores them."""
        variables: dict[Any, Any] = {
            f"{_PREFIX}_settings": json.dumps(asdict(self.settings)),
            f"{_PREFIX}_document": self.document,
        }
        coords: dict[Any, np.ndarray] = {}
        for name, table in self.tables.items():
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
        families = {family.name: tables.pop(family.name) for family in FAMILIES}
        document = dataset[f"{_PREFIX}_document"].item()
        return cls(settings, **tables, families=families, document=document)
