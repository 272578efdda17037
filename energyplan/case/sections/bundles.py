"""What follows from an offer of bundles: how they combine, and what their prices can be."""

import numpy as np
import xarray as xr

from energyplan.case import limits


def options_of(table: xr.Dataset, customer: str) -> list[tuple[str, ...]]:
    """Every set of bundles that are of use to a group and do not overlap, the empty one first.

    It stops once the list is over the limit.
    """
    wanted = set(table.need_node.values[table.need_customer.values == customer])
    owners, nodes = table.item_bundle.values, table.item_node.values
    options: dict[tuple[str, ...], set[str]] = {(): set()}
    for bundle in table.bundle.values.tolist():
        held = set(nodes[owners == bundle])
        if held & wanted and len(options) <= limits.CUSTOMER_OPTIONS:
            options |= {
                (*option, bundle): covered | held
                for option, covered in options.items()
                if not covered & held
            }
    return list(options)


def discounted_pairs(table: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Items that the discount ties, in the larger bundle and in the smaller; small ones first."""
    size = table.bundle_size.to_series()[table.item_bundle.values].to_numpy()
    node = table.item_node.values
    larger, smaller = np.nonzero((node[:, None] == node) & (size[:, None] > size))
    order = np.argsort(size[larger], kind="stable")
    return larger[order], smaller[order]


def price_range(table: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """The lowest and highest price of each item that the tariff and the discount leave."""
    low, high = (each.copy() for each in xr.broadcast(table.min_price, table.max_price))
    if not table.hourly:
        low, high = low.max(low.dims[1:]), high.min(high.dims[1:])
    factor, pairs = 1 - float(table.bundle_discount), [*zip(*discounted_pairs(table), strict=True)]
    for larger, smaller in pairs:
        high.values[larger] = np.minimum(high.values[larger], factor * high.values[smaller])
    for larger, smaller in reversed(pairs):
        low.values[smaller] = np.maximum(low.values[smaller], low.values[larger] / factor)
    return low, high
