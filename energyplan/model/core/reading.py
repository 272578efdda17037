"""Reads variables and duals out of a solver's answer, by their labels."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from energyplan.case.time.axes import AXES
from energyplan.model.core.matrices import Labels

Arrays = dict[str, xr.DataArray]


@dataclass(frozen=True)
class Reading:
    labels: Labels
    x: np.ndarray
    duals: np.ndarray | None  # as if every scenario had the weight 1
    # 1 for the contingencies of the worst case.
    contingencies: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def value(self, name: str, *axes: xr.DataArray) -> xr.DataArray:
        """Returns a variable on all these axes, with 0 wherever it does not exist."""
        parts = [self.labels.columns.get(each) for each in (name, f"whole_{name}")]
        return sum(
            (spread(self.x, part, axes, 0) for part in parts[1:] if part is not None),
            spread(self.x, parts[0], axes, 0),
        )

    def by_step(self, name: str, entries: xr.DataArray) -> xr.DataArray:
        return self.value(name, entries, *self.steps)

    def dual(self, name: str, absent: float, *axes: xr.DataArray) -> xr.DataArray:
        rows = self.labels.rows.get(name)
        if self.duals is None:
            return spread(self.x, None, axes, np.nan)
        duals = spread(self.duals, rows, axes, absent)
        if (scale := self.labels.row_scales.get(name)) is None:
            return duals
        return duals * scale.reindex_like(axes[0], fill_value=1)

    def hourly_price(self, name: str, absent: float, entries: xr.DataArray) -> xr.DataArray:
        """Returns the duals of a rule of each step, undiscounted and for one hour."""
        time = self.labels.case.time
        hours = time.year_weight * time.weight * time.step_hours
        return self.dual(name, absent, entries, *self.steps) / hours

    @property
    def steps(self) -> list[xr.DataArray]:
        return [self.labels.case.time[axis] for axis in AXES]


def spread(
    values: np.ndarray,
    positions: xr.DataArray | None,
    axes: tuple[xr.DataArray, ...],
    absent: float,
) -> xr.DataArray:
    indexes = [axis.get_index(axis.dims[0]) for axis in axes]
    data = np.full([len(index) for index in indexes], float(absent))
    if positions is not None:
        positions = positions.transpose(*(index.name for index in indexes))
        rows = indexes[0].get_indexer(positions.get_index(indexes[0].name))
        data[rows] = np.where(positions.values >= 0, values[positions.values], absent)
    return xr.DataArray(data, coords=indexes)
