"""What an adversary's deviations add to a demand or to an availability."""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.model.core.algebra import narrow, subset, total, widen
from energyplan.model.core.builder import Builder

DIRECTIONS = ("up", "down")


def deviation(
    builder: Builder, name: str, names: xr.DataArray, amount: LinearExpression | None = None
) -> LinearExpression | None:
    """Returns the deviation of the entries' field times `amount`, or None if none deviates.

    `builder.deviations` has a switch for each direction, and beside it the change that it makes.
    """
    dim = str(names.dims[0])
    if dim not in builder.deviations:
        return None
    table, changes = builder.deviations[dim], []
    table = subset(table, table[dim].isin(names))
    for direction in DIRECTIONS:
        switch, step = table[direction], table[f"{direction}_by"]
        if not (exists := switch >= 0).any():
            continue
        label, axes = f"{name}_{direction}", [table[dim], *builder.steps]
        change = builder.variable(label, axes, -np.inf, where=exists)
        wanted = step if amount is None else narrow(amount, table, dim) * step
        builder.require(f"{label}_on", change - wanted, "==", when=(switch, True))
        builder.require(f"{label}_off", change, "==", exists, (switch, False))
        changes.append(change)
    return widen(total(changes), names) if changes else None


def highest(builder: Builder, field: xr.DataArray) -> xr.DataArray:
    """Returns the most that deviations can make of a field."""
    dim = str(field.dims[0])
    if dim not in builder.deviations:
        return field
    table = builder.deviations[dim]
    rise = np.maximum(table.up_by, table.down_by).clip(min=0)
    return field + rise.reindex({dim: field[dim]}, fill_value=0)


def available(
    builder: Builder, name: str, table: xr.Dataset, amount: LinearExpression
) -> LinearExpression:
    """Returns availability × amount, for a table of processes."""
    nominal, change = amount * table.availability, deviation(builder, name, table.process, amount)
    return nominal if change is None else nominal + change
