"""Moves linopy expressions between tables by label, with nothing ever left absent.

Under linopy's v1 semantics an absent term silently drops its whole row, so every gap is a 0 here.
"""

import math
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression

from energyplan.case import limits
from energyplan.case.findings import InputError

Sign = Literal["<=", ">=", "=="]
Labelled = TypeVar("Labelled", LinearExpression, xr.DataArray, xr.Dataset)


def subset(table: xr.Dataset, mask: xr.DataArray) -> xr.Dataset:
    return table.isel({mask.dims[0]: mask.values})


def anywhere(mask: xr.DataArray) -> xr.DataArray:
    """Marks the entries of the first dimension for which the mask holds at any time."""
    return mask.any(mask.dims[1:])


def check_cells(sizes: Mapping[Any, int]) -> None:
    """Refuses an array that is too large.

    Entry-steps do not count pairs, such as a rule with each of its assets, or each circuit.
    """
    if (cells := math.prod(sizes.values())) > limits.RULE_CELLS:
        shape = " × ".join(f"{size:,} ({dim})" for dim, size in sizes.items() if size > 1)
        raise InputError(
            f"the model is too large: one rule spans {shape} = {cells:,} cells, over the limit of"
            f" {limits.RULE_CELLS:,}; use fewer steps, or narrower selections in policies and"
            " reserves"
        )


def pick(source: Labelled, dim: str, names: xr.DataArray) -> Labelled:
    """Returns the entries of these names, laid along the dimension that the names are on."""
    data = source.data if isinstance(source, LinearExpression) else source
    positions = data.get_index(dim).get_indexer(names.values)
    if (positions < 0).any():
        raise KeyError(names.values[positions < 0][0])
    (new,) = names.dims
    if isinstance(source, LinearExpression):
        check_cells({**source.const.sizes, dim: names.size})
    picked = data.drop_vars(dim).isel({dim: xr.Variable(new, positions)})
    picked = picked.assign_coords({new: names.get_index(new)})
    if isinstance(source, LinearExpression):
        return LinearExpression(picked, source.model)
    return picked


def narrow(source: Labelled, table: xr.Dataset | xr.DataArray, dim: str) -> Labelled:
    """Returns the entries of `source` that are in the table."""
    if source.sizes[dim] == table.sizes[dim]:
        return source
    return pick(source, dim, table[dim])


def widen(expression: LinearExpression, target: xr.DataArray) -> LinearExpression:
    """Extends an expression to all the labels of `target`, with 0 for those that it lacks."""
    (dim,) = target.dims
    if expression.sizes[dim] == target.size:
        return expression
    return expression.reindex({dim: target.get_index(dim)}).fillna(0)


def total_by(
    expression: LinearExpression, owners: xr.DataArray, target: xr.DataArray
) -> LinearExpression:
    """Sums entries by the label of `target` that owns each."""
    (dim,), (new,) = owners.dims, target.dims
    groups = pd.Series(owners.values, index=owners.get_index(dim), name=new)
    return expression.groupby(groups).sum().reindex({new: target.get_index(new)}).fillna(0)


def total_by_label(
    values: xr.DataArray, owners: xr.DataArray, target: xr.DataArray
) -> xr.DataArray:
    """Sums as `total_by` does, for numbers whose first dimension is that of the owners."""
    (new,) = target.dims
    sums = np.zeros((target.size, *values.shape[1:]))
    np.add.at(sums, target.get_index(new).get_indexer(owners.values), values.values)
    return xr.DataArray(
        sums, [target.get_index(new), *(values[dim].to_index() for dim in values.dims[1:])]
    )


def total(expressions: list[LinearExpression]) -> LinearExpression:
    if len(expressions) == 1:
        return expressions[0]
    return linopy.merge(expressions, cls=LinearExpression)


def pairs(dim: str, **labels: np.ndarray) -> xr.Dataset:
    """Returns a numbered table of links, such as each policy with each of its assets."""
    count = len(next(iter(labels.values())))
    columns = {name: (dim, values) for name, values in labels.items()}
    return xr.Dataset(columns, coords={dim: np.arange(count)})


def places_in_runs(lengths: np.ndarray) -> np.ndarray:
    """Counts from 0 within each run: the lengths 2 and 3 give 0, 1, 0, 1, 2."""
    return np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)


def members(mask: xr.DataArray) -> xr.Dataset:
    """Returns the links that a two-dimensional mask marks, as `owner` and `member`."""
    rows, columns = np.nonzero(mask.values)
    owners, entries = (mask[dim].values for dim in mask.dims)
    return pairs("link", owner=owners[rows], member=entries[columns])


def scaled(factor: xr.DataArray | float, amount: xr.DataArray) -> xr.DataArray:
    """Returns factor × amount, where none of an unlimited amount is none."""
    return factor * xr.where(factor == 0, 0, amount)


def finite(amount: xr.DataArray) -> xr.DataArray:
    """Replaces infinity by 0, for a coefficient of rows that are masked where it is infinite."""
    return amount.where(np.isfinite(amount), 0)
