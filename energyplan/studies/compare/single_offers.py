"""A supplier's offer with each bundle split by carrier."""

from dataclasses import replace

from energyplan.case import limits
from energyplan.case.case import Case
from energyplan.case.entries import texts
from energyplan.case.findings import InputError
from energyplan.case.sections.pricing import options_of


def with_single_offers(case: Case) -> Case:
    """A bundle of one carrier keeps its name, and a part of another is named after its nodes."""
    table, carrier = case.pricing, case.nodes.carrier.to_series()
    nodes = table.item_node.values.tolist()
    parts: dict[str, dict[str, list[int]]] = {}
    for item, bundle in enumerate(table.item_bundle.values.tolist()):
        parts.setdefault(bundle, {}).setdefault(carrier[nodes[item]], []).append(item)
    if all(len(each) == 1 for each in parts.values()):
        raise InputError(
            "no bundle holds more than one carrier, so there is nothing to compare single-carrier"
            " offers with"
        )
    offers: dict[str, list[int]] = {}
    for bundle, by_carrier in sorted(parts.items(), key=lambda each: len(each[1]) > 1):
        for items in by_carrier.values():
            held = {nodes[item] for item in items}
            if any(held == {nodes[item] for item in each} for each in offers.values()):
                continue
            name = bundle if len(by_carrier) == 1 else " + ".join(nodes[item] for item in items)
            while name in offers:
                name += " alone"
            offers[name] = items
    items = [item for each in offers.values() for item in each]
    single = (
        table.drop_dims("bundle")
        .isel(item=items)
        .assign(
            item_bundle=("item", texts(name for name, each in offers.items() for _ in each)),
            bundle_size=("bundle", [len(each) for each in offers.values()]),
        )
        .assign_coords(bundle=texts(offers), item=range(len(items)))
    )
    if any(
        len(options_of(single, each)) > limits.CUSTOMER_OPTIONS for each in table.customer.values
    ):
        raise InputError(
            f"a group could combine the single-carrier offers in over {limits.CUSTOMER_OPTIONS:,}"
            " ways, which is the limit"
        )
    return replace(case, pricing=single)
