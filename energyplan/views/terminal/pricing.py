"""A supplier's offer, and what came of it: prices, choices, bills, revenue and profit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from rich.console import RenderableType

from energyplan.case.case import Case
from energyplan.case.findings import listed
from energyplan.views.figures import counted, figure, percent, scale_for
from energyplan.views.text import plain, section

_MOST_GROUPS = 30


def offer_rows(case: Case) -> list[tuple[str, str]]:
    table = case.pricing
    discount = percent(float(table.bundle_discount), digits=4)
    return [
        ("customers", listed(table.customer.values, 6)),
        ("bundles", listed(table.bundle.values, 6)),
        ("tariff", f"{_tariff(case)}, bundle discount {discount}"),
    ]


def pricing_facts(result: xr.Dataset, case: Case) -> dict[str, Any]:
    """Returns the figures of the offer, for one year and undiscounted."""
    table, names = case.pricing, case.pricing.bundle.values
    taken = result.bundle_taken.values > 0.5
    return {
        "tariff": _tariff(case),
        "revenue": float(result.bundle_revenue.sum()),
        "profit": 0.0 - float(result.objective) / case.time.year_weight.item(),
        "emissions": float(result.emissions.sum()),
        "bundles": {
            str(name): {
                "revenue": float(result.bundle_revenue.values[column]),
                "customers": table.customer.values[taken[:, column]].tolist(),
                "prices": _prices(result, case, name, taken[:, column]),
            }
            for column, name in enumerate(names)
        },
        "customers": {
            str(name): {
                "count": float(table.members.values[row]),
                "bundles": names[taken[row]].tolist(),
                "bill": float(result.bill.values[row]),
                "outside_bill": float(result.outside_bill.values[row]),
            }
            for row, name in enumerate(table.customer.values)
        },
    }


def pricing_tables(result: xr.Dataset, case: Case) -> Iterator[RenderableType]:
    facts, currency = pricing_facts(result, case), case.settings.currency
    yield _price_table(facts, case)

    groups = facts["customers"]
    scale = scale_for([own["outside_bill"] for own in groups.values()], currency)
    rows = [
        [
            name,
            figure(own["count"]),
            ", ".join(own["bundles"]) or "nothing",
            *(scale(own[key]) for key in ("bill", "outside_bill")),
        ]
        for name, own in groups.items()
    ]
    header = ["group", "members", "takes", "bill", "all outside"]
    title = f"Customers ({scale.unit} a year for each member)"
    yield section(title, header, rows[:_MOST_GROUPS], "lrlrr")
    if len(rows) > _MOST_GROUPS:
        yield plain(f"  and {counted(len(rows) - _MOST_GROUPS, 'more group')}: see --json", "dim")

    money = [(f"from {name}", own["revenue"]) for name, own in facts["bundles"].items()]
    money = [row for row in money if row[1]] + [("revenue", facts["revenue"])]
    money += [("costs", facts["revenue"] - facts["profit"]), ("profit", facts["profit"])]
    scale = scale_for([value for _, value in money], currency)
    rows = [[name, scale(value)] for name, value in money]
    yield section(f"Supplier ({scale.unit} a year)", [], rows, "lr", last_bold=True)


def _tariff(case: Case) -> str:
    return "hourly" if case.pricing.hourly else "flat"


def _prices(result: xr.Dataset, case: Case, bundle: str, takers: np.ndarray) -> dict[str, Any]:
    """Returns the prices of a bundle.

    The mean is over the energy that the bundle sells at the node, or else over time.
    """
    table, prices = case.pricing, {}
    buys = table.need_customer.isin(table.customer.values[takers]).values
    sold, weight = result.sold.values[:, 0, 0], case.time.weight.values[:, None]
    for item in (table.item_bundle.values == bundle).nonzero()[0]:
        node, price = table.item_node.values[item], result.bundle_price.values[item]
        power = sold[buys & (table.need_node.values == node)].sum(axis=0)
        energy = (power if power.any() else power + 1) * weight
        low, high = float(price.min()), float(price.max())
        mean = float(((price * energy).sum() / energy.sum()).clip(low, high))
        prices[str(node)] = {"mean": mean, "min": low, "max": high}
    return prices


def _price_table(facts: dict[str, Any], case: Case) -> RenderableType:
    hourly = facts["tariff"] == "hourly"
    keys = ("mean", "min", "max") if hourly else ("mean",)
    rows = [
        [
            "" if position else name,
            node,
            *(figure(round(price[key], 12), 4) for key in keys),
            "" if position or own["customers"] else "not taken",
        ]
        for name, own in facts["bundles"].items()
        for position, (node, price) in enumerate(own["prices"].items())
    ]
    header = ["bundle", "node", *(keys if hourly else ["price"]), ""]
    title = f"Prices ({facts['tariff']}, {case.settings.currency}/{case.settings.energy_unit})"
    return section(title, header, rows, "ll" + "r" * len(keys) + "l")
