"""The settings of a case, and the tables of its physical system."""

from dataclasses import dataclass, field
from typing import Any

import xarray as xr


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
class System:
    """The part of a `Case` that the families of rules are read against."""

    settings: Settings
    time: xr.Dataset
    nodes: xr.Dataset
    loads: xr.Dataset
    assets: xr.Dataset
    energy: xr.Dataset  # the capacity keys of storages with an `energy` of their own
    processes: xr.Dataset  # sources, sinks and converters
    storages: xr.Dataset
    lines: xr.Dataset

    @property
    def yearly_hours(self) -> float:
        """Returns the hours that the periods add up to, which need not be 8,760."""
        return float(self.time.weight.sum() * self.time.step_hours) * self.time.sizes["step"]
