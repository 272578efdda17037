"""Writes the files of a small case and reads them back."""

from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

import pytest
import xarray as xr

import energyplan
from energyplan.case.case import Case

CARRIERS = "carriers: {power: {}, heat: {}}\n"
TOWN = CARRIERS + "loads: {town: {node: power, demand: x}}\n"
GRID = CARRIERS + "sources: {grid: {node: power, cost: 5}}\n"


@dataclass(frozen=True)
class CaseFolder:
    path: Path

    def write(self, name: str, content: str | bytes) -> Path:
        file = self.path / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(dedent(content).encode() if isinstance(content, str) else content)
        return file

    def load(self, text: str | bytes, *overrides: str) -> Case:
        return energyplan.load(self.write("case.yaml", text), overrides)

    def errors(self, text: str | bytes, *overrides: str) -> list[str]:
        with pytest.raises(energyplan.InputError) as raised:
            self.load(text, *overrides)
        return [str(each).replace(f"{self.path}/", "") for each in raised.value.findings]

    def error(self, text: str | bytes, *overrides: str) -> str:
        """One fault must give one message."""
        (message,) = self.errors(text, *overrides)
        return message

    def warning(self, text: str, *overrides: str) -> str:
        (message,) = self.load(text, *overrides).warnings
        return message.replace(f"{self.path}/", "")


def in_full(case: Case, field: xr.DataArray) -> xr.DataArray:
    """The field with all four axes, the step last."""
    axes = ("year", "scenario", "period", "step")
    return field.broadcast_like(
        sum(xr.zeros_like(case.time[axis], float) for axis in axes)
    ).transpose(..., *axes)


def demands(case: Case) -> list[float]:
    return in_full(case, case.loads.demand).values.ravel().tolist()


def by_name(field: xr.DataArray) -> dict[str, object]:
    return field.to_series().to_dict()
