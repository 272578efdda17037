"""How a dispatch is told that assets are out or weakened. This base class tells of no damage."""

from __future__ import annotations

from typing import TYPE_CHECKING

import xarray as xr
from linopy import LinearExpression

if TYPE_CHECKING:
    from energyplan.model.constraints.capacity import Sizes
    from energyplan.model.core.builder import Builder, Sign
    from energyplan.model.network.circuits import Circuits


class Damage:
    def limit(
        self,
        builder: Builder,
        name: str,
        amount: LinearExpression,
        names: xr.DataArray,
        factor: xr.DataArray,
    ) -> None:
        """Adds what damage makes of amount ≤ factor × capacity, which is stated already."""

    def usable(self, sizes: Sizes, names: xr.DataArray) -> LinearExpression:
        """The capacity, less the single units that are out."""
        return sizes.of(names)

    def unties(self, lines: xr.DataArray) -> xr.DataArray:
        """The lines that may cease to tie angles or pressures."""
        return xr.zeros_like(lines, dtype=bool)

    def needs_reach(self, lines: xr.DataArray) -> xr.DataArray:
        """Those of them for which the plan or the operator decides it."""
        return xr.zeros_like(lines, dtype=bool)

    def intact_flow(
        self, builder: Builder, name: str, table: xr.Dataset, net: LinearExpression
    ) -> LinearExpression:
        """What the lines would carry at the same angles or pressures, with no circuit out."""
        return net

    def share_flow(self, circuits: Circuits, name: str) -> None:
        """Ties `intact_flow` to the flow in one circuit."""

    def tie(
        self,
        circuits: Circuits,
        name: str,
        excess: LinearExpression,
        sign: Sign,
        reach: xr.DataArray,
        where: xr.DataArray,
    ) -> None:
        """As `Circuits.tie`, for the lines that it `unties`."""
