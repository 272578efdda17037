"""The keys of `pricing`. Their descriptions are the case reference."""

from typing import Annotated, Literal

from pydantic import Field

from energyplan.case.field_types import Keys, Loss, Name, Positive, Value, Words, key


class Customer(Keys):
    """A group of like customers, who all make the same choice."""

    count: Positive = key("How many members it has.", 1)
    demand: dict[Name, Value] = key("Node to the power that one member needs.", ..., min_length=1)
    outside_price: dict[Name, Value] = key(
        "Node to what rivals charge for energy. Each node of `demand` needs one.", {}
    )


class PriceRange(Keys):
    """What the supplier may charge for energy at a node, in any bundle."""

    min: Value = key("The lowest price.", 0)
    max: Value = key("The highest price.", ...)


class Pricing(Keys):
    """What the supplier offers under the method `pricing`, and to whom."""

    customers: dict[Name, Customer] = key("The groups that choose.", ..., min_length=1)
    bundles: dict[Name, Annotated[Words, Field(min_length=1)]] = key(
        "Name to the nodes that are sold together.", ..., min_length=1
    )
    prices: dict[Name, PriceRange] = key("By node. Each node of a bundle needs one.", {})
    bundle_discount: Loss = key(
        "The least share by which a node is cheaper in a bundle than in any with fewer nodes.", 0
    )
    tariff: Literal["flat", "hourly"] = key(
        "One price for the year, or one for each period and step.", "flat"
    )
