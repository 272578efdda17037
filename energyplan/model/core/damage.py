"""How a dispatch is told that assets are out or weakened."""

import xarray as xr
from linopy import LinearExpression

from energyplan.model.core.algebra import Sign


class Damage:
    """This base class stands for no damage. A subclass adds its rules to one dispatch."""

    def limit(
        self, name: str, amount: LinearExpression, names: xr.DataArray, factor: xr.DataArray
    ) -> None:
        """Tightens the rule amount ≤ factor × capacity, which is stated already, for damage."""

    def usable(self, capacity: LinearExpression, names: xr.DataArray) -> LinearExpression:
        """Returns the capacity of these assets, less the single units that are out."""
        return capacity

    def unties(self, lines: xr.DataArray) -> xr.DataArray:
        """Marks the lines that may cease to tie angles or pressures."""
        return xr.zeros_like(lines, dtype=bool)

    def needs_big_m(self, lines: xr.DataArray) -> xr.DataArray:
        """Marks the lines that the plan or the operator may untie, which takes a big-M."""
        return xr.zeros_like(lines, dtype=bool)

    def intact_flow(self, name: str, lines: xr.Dataset, net: LinearExpression) -> LinearExpression:
        """Returns what the lines would carry at the same angles or pressures with nothing out."""
        return net

    def share_flow(self, name: str, lines: xr.Dataset, flow: LinearExpression) -> None:
        """Ties `intact_flow` to `flow`, which is the flow in one circuit."""

    def tie(
        self,
        name: str,
        excess: LinearExpression,
        sign: Sign,
        big_m: xr.DataArray,
        where: xr.DataArray,
        lines: xr.Dataset,
        idle: LinearExpression | None,
    ) -> None:
        """States the rule of `Circuits.tie` for the lines that `unties` marks."""
