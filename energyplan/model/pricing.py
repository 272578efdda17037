"""A supplier's prices, and the bundles that each group of customers then takes.

A `deal` is a group with a bundle that is of use to it, and a `sale` is one node of a deal. Bills
are yearly and for one member, so price times choice is one product for each deal, not each step.

This bi-level programme becomes one MILP by the value-function reformulation: a group's choice must
be at least as cheap as each of its options. The products are exact McCormick envelopes.
"""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.case import Case
from energyplan.case.sections.pricing import discounted_pairs, options_of, price_range
from energyplan.model.build import add_flows, add_plan, add_system_rules, building
from energyplan.model.core.algebra import members, pairs, pick, total_by, total_by_label
from energyplan.model.core.builder import Builder
from energyplan.model.core.matrices import Model, to_matrices
from energyplan.model.core.reading import Reading
from energyplan.model.readout import read_out

_IN_YEAR = ["period", "step"]
_USUAL_BILL = 100  # in the model's units, so that the solver's tolerance is a tiny share of it


def build_pricing(case: Case, plan: xr.Dataset | None) -> Model:
    with building(case, case) as builder:
        parts = add_plan(builder, plan)
        add_flows(builder, parts)
        _add_market(builder)
        add_system_rules(builder, parts)
        return to_matrices(builder)


def _deals(table: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """Returns the deals and their sales."""
    need, item = np.nonzero(table.need_node.values[:, None] == table.item_node.values)
    names = np.stack([table.need_customer.values[need], table.item_bundle.values[item]])
    (customer, bundle), deal = np.unique(names, axis=1, return_inverse=True)
    return (
        pairs("deal", buyer=customer, offer=bundle),
        pairs("sale", of_need=need, of_item=item, of_deal=deal.ravel()),
    )


def _energy(case: Case) -> xr.DataArray:
    """Returns what one member needs in a year, by period and step."""
    time = case.time
    return case.pricing.demand * (time.weight * time.step_hours * xr.ones_like(time.step))


def _useful_prices(case: Case) -> tuple[xr.DataArray, xr.DataArray]:
    """Returns the range of each price, cut off where every group would rather buy outside.

    A higher price changes no choice and no bill, and a `max` of 1e9 would be a big-M.
    """
    table, energy = case.pricing, _energy(case)
    low, high = price_range(table)
    at_stake = (energy * (abs(table.outside_price) + abs(low.clip(max=0)).max())).sum(_IN_YEAR)
    at_stake = total_by_label(at_stake, table.need_customer, table.customer)
    bought = energy if table.hourly else energy.sum(_IN_YEAR)
    deterrent = 2 * pick(at_stake, "customer", table.need_customer) / bought.where(bought > 0)
    is_needed = table.need_node == table.item_node
    ceiling = np.maximum(deterrent.where(is_needed).fillna(0).max("need"), low.max() + 1).clip(
        min=1
    )
    # Each smaller bundle leaves room for the discount on the larger ones.
    size = pick(table.bundle_size, "bundle", table.item_bundle)
    ceiling = ceiling / (1 - float(table.bundle_discount)) ** (size.max() - size)
    low, high = xr.broadcast(low, np.minimum(high, ceiling))
    return low.transpose("item", ...), high.transpose("item", ...)


def _add_market(builder: Builder) -> None:
    table = builder.case.pricing
    price = _add_prices(builder)
    deals, sales = _deals(table)
    if not deals.sizes["deal"]:
        return
    taken = builder.variable("taken", [deals.deal], 0, 1, integer=True)
    holds = table.item_bundle == deals.offer
    _forbid_overlaps(builder, deals, holds, taken)
    demand = table.demand * pick(table.members, "customer", table.need_customer)
    served = total_by(pick(taken, "deal", sales.of_deal), sales.of_need, table.need)
    every_step = xr.DataArray(1.0, [axis.to_index() for axis in builder.steps])
    builder.inject(served * (-demand * every_step), table.need_node)
    _add_bills(builder, deals, sales, price, taken)


def _add_prices(builder: Builder) -> LinearExpression:
    table = builder.case.pricing
    low, high = _useful_prices(builder.case)
    axes = [table.item_bundle["item"], *(builder.steps[2:] if table.hourly else [])]
    price = builder.variable("bundle_price", axes, low.clip(max=high), high)
    larger, smaller = discounted_pairs(table)
    if larger.size:
        ties = pairs("tie", larger=larger, smaller=smaller)
        ceiling = pick(price, "item", ties.smaller) * (1 - float(table.bundle_discount))
        builder.require("bundle_discount", pick(price, "item", ties.larger) - ceiling, "<=")
    return price


def _forbid_overlaps(
    builder: Builder, deals: xr.Dataset, holds: xr.DataArray, taken: LinearExpression
) -> None:
    """Lets a group take each node once at most, even one that it does not use."""
    links = members(holds.transpose("deal", "item"))
    buyer = deals.buyer.values[links.owner.values]
    node = builder.case.pricing.item_node.values[links.member.values]
    distinct, slot = np.unique(np.stack([buyer, node]), axis=1, return_inverse=True)
    slots = pairs("slot", node=distinct[1]).slot
    count = total_by(pick(taken, "deal", links.owner), links.owner.copy(data=slot.ravel()), slots)
    builder.require("no_overlap", count - 1, "<=")


def _add_bills(
    builder: Builder,
    deals: xr.Dataset,
    sales: xr.Dataset,
    price: LinearExpression,
    taken: LinearExpression,
) -> None:
    table = builder.case.pricing
    energy = pick(_energy(builder.case), "need", sales.of_need)

    def yearly(rate: xr.DataArray) -> xr.DataArray:
        return total_by_label((energy * rate).sum(_IN_YEAR), sales.of_deal, deals.deal)

    least, most = (
        yearly(pick(each, "item", sales.of_item)) for each in _useful_prices(builder.case)
    )
    outside = yearly(pick(table.outside_price, "need", sales.of_need))
    usual = total_by_label(abs(most.clip(max=outside)), deals.buyer, table.customer)
    unit = pick(usual.where(usual > 0, 1), "customer", deals.buyer) / _USUAL_BILL
    least, most, outside = least / unit, most / unit, outside / unit

    weight = energy / pick(unit, "deal", sales.of_deal)
    own_price = pick(price, "item", sales.of_item)
    by_sale = (
        (own_price * weight).sum(_IN_YEAR) if table.hourly else own_price * weight.sum(_IN_YEAR)
    )
    bill = builder.variable("bill", [deals.deal], -np.inf)
    builder.require("bill", total_by(by_sale, sales.of_deal, deals.deal) - bill, "==")

    # paid = taken × bill, exactly, since taken is 0 or 1. Nobody pays more than rivals ask.
    paid = builder.variable("paid", [deals.deal, *builder.steps[:2]], -np.inf)
    builder.require("paid_min", paid - taken * least, ">=")
    builder.require("paid_max", paid - taken * most.clip(max=outside), "<=")
    builder.require("unpaid_min", bill - paid + taken * least - least, ">=")
    builder.require("unpaid_max", bill - paid + taken * most - most, "<=")
    count = pick(table.members, "customer", deals.buyer)
    builder.pay("revenue", -count * unit * builder.case.time.year_weight, paid)

    # What a group saves against buying outside is at least what any option would save it.
    options, links = _options(table, deals)
    saved = total_by(taken * outside - paid, deals.buyer, table.customer)
    rival = total_by(pick(-bill + outside, "deal", links.member), links.owner, options.option)
    builder.require("cheapest", pick(saved, "customer", options.buyer) - rival, ">=")


def _options(table: xr.Dataset, deals: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """Returns the options of all groups, and their links to deals. Buying nothing needs no rule."""
    names = zip(deals.buyer.values, deals.offer.values, strict=True)
    number = {name: position for position, name in enumerate(names)}
    options = [
        (customer, option)
        for customer in table.customer.values
        for option in options_of(table, customer)[1:]
    ]
    owner, member = np.array(
        [
            (position, number[customer, bundle])
            for position, (customer, option) in enumerate(options)
            for bundle in option
        ]
    ).T
    buyers = np.array([customer for customer, _ in options])
    return pairs("option", buyer=buyers), pairs("link", owner=owner, member=member)


def read_pricing(reading: Reading) -> xr.Dataset:
    case = reading.labels.case
    table, (deals, sales) = case.pricing, _deals(case.pricing)
    items, every_step = table["item"], xr.DataArray(1.0, [a.to_index() for a in reading.steps])
    price = reading.value("bundle_price", items, *(reading.steps[2:] if table.hourly else []))
    chosen = reading.value("taken", deals.deal).round() + 0.0
    taken = xr.DataArray(0.0, [table.get_index("customer"), table.get_index("bundle")])
    taken.loc[deals.buyer, deals.offer] = chosen.values

    energy, bought = _energy(case), pick(chosen, "deal", sales.of_deal)
    served = total_by_label(bought, sales.of_need, table.need)
    count = pick(table.members, "customer", table.need_customer)
    charged = pick(energy, "need", sales.of_need) * pick(price, "item", sales.of_item)
    paid = charged.sum(_IN_YEAR) * bought
    outside = (energy * table.outside_price).sum(_IN_YEAR)
    bill = total_by_label(paid, sales.of_need, table.need) + outside * (1 - served)
    revenue = paid * pick(count, "need", sales.of_need)
    return read_out(reading).assign(
        bundle_price=price * every_step.isel(year=0, scenario=0, drop=True) + 0.0,
        bundle_taken=taken,
        bundle_revenue=total_by_label(
            revenue, pick(table.item_bundle, "item", sales.of_item), table.bundle
        ),
        sold=served * count * every_step * table.demand,
        bill=total_by_label(bill, table.need_customer, table.customer),
        outside_bill=total_by_label(outside, table.need_customer, table.customer),
    )
