"""The section `pricing`: its keys, its table, and how bundles combine and may be priced.

A `need` is one group's demand at one node, and an `item` is one node of one bundle.
"""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from energyplan.case import limits
from energyplan.case.case import Case
from energyplan.case.entries import Document, stacked, texts
from energyplan.case.field_types import Keys, Loss, Name, Positive, Value, Words, key
from energyplan.case.findings import Place, listed, quote
from energyplan.case.sections.family import Context
from energyplan.case.sections.nodes import Nodes
from energyplan.case.values import Values, constant


class Customer(Keys):
    """A group of like customers, who all make the same choice."""

    count: Positive = key("How many members it has.", 1)
    demand: dict[Name, Value] = key(
        "Maps nodes to the power that one member needs there.", ..., min_length=1
    )
    outside_price: dict[Name, Value] = key(
        "Maps nodes to what rival suppliers charge for energy there. Each node of `demand` needs"
        " one.",
        {},
    )


class PriceRange(Keys):
    """What the supplier may charge for energy at a node, in any bundle."""

    min: Value = key("The lowest price.", 0)
    max: Value = key("The highest price.", ...)


class Pricing(Keys):
    """What the supplier offers under the method `pricing`, and to whom."""

    customers: dict[Name, Customer] = key("The groups that choose.", ..., min_length=1)
    bundles: dict[Name, Annotated[Words, Field(min_length=1)]] = key(
        "Maps each bundle's name to the nodes that are sold together in it.", ..., min_length=1
    )
    prices: dict[Name, PriceRange] = key(
        "The range of prices at each node. Each node of a bundle needs one.", {}
    )
    bundle_discount: Loss = key(
        "A node's price in a bundle must be at least this share below its price in any bundle"
        " with fewer nodes.",
        0,
    )
    tariff: Literal["flat", "hourly"] = key(
        "One price for the year, or one for each period and step.", "flat"
    )


def with_pricing(context: Context, case: Case) -> Case:
    """Leaves the table empty if the case has an error."""
    document, nodes, values = context.document, context.nodes, context.values
    spec, place = document.spec.pricing, document.root["pricing"]
    _check_setting(document, case)
    if spec is None:
        if document.is_intact("pricing"):
            document.root["method"].error("needs the section pricing, with customers and bundles")
        return case
    needs, items = _needs(spec, place, nodes, values), _items(spec, place, nodes, values)
    _check_policies(document, {nodes.carrier(node) for node in needs.need_node.values})
    if place.findings.errors:
        return case
    table = xr.Dataset(
        {
            **needs.data_vars,
            **items.data_vars,
            "members": ("customer", [float(each.count) for each in spec.customers.values()]),
            "bundle_size": ("bundle", [len(each) for each in spec.bundles.values()]),
            "bundle_discount": float(spec.bundle_discount),
            "hourly": spec.tariff == "hourly",
        },
        coords={
            "customer": texts(spec.customers),
            "bundle": texts(spec.bundles),
            "need": np.arange(needs.sizes["need"]),
            "item": np.arange(items.sizes["item"]),
        },
    )
    _check_offer(table, place)
    return replace(case, pricing=table)


def _check_setting(document: Document, case: Case) -> None:
    root, sizes = document.root, case.time.sizes
    if sizes["year"] > 1:
        root.at("time.years").error(f"the method pricing takes one year, not {sizes['year']}")
    if sizes["scenario"] > 1:
        root["scenarios"].error(
            f"the method pricing takes one scenario, not {sizes['scenario']};"
            " leave them out with --set scenarios=null"
        )
    if case.settings.decompose == "always":
        root.at("solver.decompose").error("the method pricing is not decomposed; use auto or never")


def _needs(spec: Pricing, section: Place, nodes: Nodes, values: Values) -> xr.Dataset:
    owners, at, demands, prices = [], [], [], []
    for name, customer in spec.customers.items():
        place = section["customers"][name]
        for node in customer.demand:
            nodes.check(node, place["demand"][node])
            outside, priced = place["outside_price"][node], node in customer.outside_price
            if outside.node is None and node in nodes.names:
                place["demand"][node].error(
                    f"has no outside price: give {name} an outside_price for {quote(node)}"
                )
            owners.append(name)
            at.append(node)
            demands.append(values.evaluate(place["demand"][node], 0))
            prices.append(values.evaluate(outside) if priced else constant(0))
        for node in customer.outside_price:
            if node not in customer.demand:
                nodes.check(node, place["outside_price"][node])
                values.evaluate(place["outside_price"][node])
                place["outside_price"][node].warn("has no effect, as the group has no demand there")
    return xr.Dataset(
        {
            "need_customer": ("need", texts(owners)),
            "need_node": ("need", texts(at)),
            "demand": stacked("need", demands),
            "outside_price": stacked("need", prices),
        }
    )


def _items(spec: Pricing, section: Place, nodes: Nodes, values: Values) -> xr.Dataset:
    owners, at = [], []
    for name, bundle in spec.bundles.items():
        for position, node in enumerate(bundle):
            place = section["bundles"][name][position]
            nodes.check(node, place)
            if node in bundle[:position]:
                place.error("is in this bundle twice")
            elif node in nodes.names and section["prices"][node].node is None:
                place.error(f"needs a highest price: give pricing.prices.{node}.max")
            owners.append(name)
            at.append(node)
    ranges = {}
    for node, given in spec.prices.items():
        place, errors = section["prices"][node], len(section.findings.errors)
        nodes.check(node, place)
        low = values.evaluate(place["min"]) if "min" in given.model_fields_set else constant(0)
        high = values.evaluate(place["max"])
        ranges[node] = low, high
        if len(section.findings.errors) > errors:
            continue
        if (low > high).any():
            place["max"].error("is below min")
        elif spec.tariff == "flat" and low.max() > high.min():
            place["max"].error("leaves no flat price: in some step it is below the min of another")
        if node not in at:
            place.warn("has no effect, since no bundle holds this node")
    ends = [ranges.get(node, (constant(0), constant(0))) for node in at]
    return xr.Dataset(
        {
            "item_bundle": ("item", texts(owners)),
            "item_node": ("item", texts(at)),
            "min_price": stacked("item", [low for low, _ in ends]),
            "max_price": stacked("item", [high for _, high in ends]),
        }
    )


def _check_policies(document: Document, carriers: set[str]) -> None:
    """Refuses a measure of demand that seems to count the customers, since it sums loads alone."""
    for entry in document.entries("policies"):
        for side in ("", "per."):
            measure, words = entry.get(f"{side}measure"), entry.get(f"{side}of")
            if measure in ("demand", "peak_demand") and (not words or carriers & set(words)):
                entry.place.at(f"{side}measure").error(
                    "cannot count what the customers of pricing choose; for the case's own loads"
                    " alone, name them in `of`"
                    + (", or use the measure output" if measure == "demand" else "")
                )


def _check_offer(table: xr.Dataset, place: Place) -> None:
    low, high = price_range(table)
    crossed = (low > high + 1e-12 * abs(high)).any(low.dims[1:]).values
    if crossed.any():
        place["bundle_discount"].error(
            f"takes the price of {listed(dict.fromkeys(table.item_node.values[crossed]))} from its"
            " max to below its min in the larger bundles; lower it, or widen pricing.prices"
        )
    for name in table.customer.values.tolist():
        if len(options_of(table, name)) > limits.CUSTOMER_OPTIONS:
            place["customers"][name].error(
                f"can combine the bundles in over {limits.CUSTOMER_OPTIONS:,} ways, which is the"
                " limit; offer fewer, or split the group"
            )


def options_of(table: xr.Dataset, customer: str) -> list[tuple[str, ...]]:
    """Returns every set of a group's useful bundles that do not overlap, the empty one first.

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
    """Returns the lowest and highest price of each item that the tariff and the discount leave."""
    low, high = (each.copy() for each in xr.broadcast(table.min_price, table.max_price))
    if not table.hourly:
        low, high = low.max(low.dims[1:]), high.min(high.dims[1:])
    factor, pairs = 1 - float(table.bundle_discount), [*zip(*discounted_pairs(table), strict=True)]
    for larger, smaller in pairs:
        high.values[larger] = np.minimum(high.values[larger], factor * high.values[smaller])
    for larger, smaller in reversed(pairs):
        low.values[smaller] = np.maximum(low.values[smaller], low.values[larger] / factor)
    return low, high
