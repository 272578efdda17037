"""The keys of carriers, nodes and loads, and the tables of nodes and loads."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from energyplan.case.entries import Columns, Document, Entry, check_name, stacked
from energyplan.case.field_types import (
    Amount,
    Keys,
    Name,
    Share,
    Value,
    Words,
    key,
)
from energyplan.case.findings import Place
from energyplan.case.values import Values, constant


class Carrier(Keys):
    """A form of energy."""

    shed_cost: Value = key("Cost per unit of energy not served. Without it, none may be shed.")
    surplus_cost: Value = key("Cost per unit of energy dumped. Without it, none may be dumped.")


class Node(Keys):
    """A place where one carrier balances in every step."""

    carrier: Name = key("The carrier that balances at this node.", ...)
    zone: Name | None = key("A label by which policies can select.")
    pressure: tuple[Amount, Amount] | None = key(
        "The lowest and highest pressure as `[min, max]`, for pipes with `weymouth`."
    )


class Load(Keys):
    """A demand to be served."""

    node: Name = key("The node at which the demand is.", ...)
    demand: Value = key("Power asked for. A negative demand is a fixed feed-in.", ...)
    shed_cost: Value = key("Cost per unit of energy not served. Without it, the carrier's.")
    critical: Share = key("Share of the demand that may never be shed.", 0)
    tags: Words = key("Words by which a selection can find it.", [])
    zone: Name | None = key("The zone that it belongs to. Without it, that of its node.")


@dataclass(frozen=True)
class Nodes:
    """Answers what entries ask about their nodes, even of a node that is unknown or faulty."""

    entries: dict[str, Entry[Node]]
    names: dict[str, None]

    @classmethod
    def of(cls, document: Document) -> "Nodes":
        if "nodes" in document.spec.model_fields_set or not document.is_intact("nodes"):
            entries, names = document.entries("nodes"), document.names("nodes")
        else:
            names, carriers = document.names("carriers"), document.root["carriers"]
            entries = [
                Entry(each, Node.model_construct(carrier=each), carriers[each]) for each in names
            ]
        return cls({entry.name: entry for entry in entries}, dict.fromkeys(names))

    def check(self, name: str, place: Place) -> None:
        check_name(name, place, "node", self.names)

    def carrier(self, name: str) -> str:
        return self.entries[name].spec.carrier if name in self.entries else ""

    def zone(self, name: str) -> str:
        return (self.entries[name].spec.zone or "") if name in self.entries else ""


def node_table(document: Document, nodes: Nodes, values: Values) -> xr.Dataset:
    entries = list(nodes.entries.values())
    for entry in entries:
        check_name(
            entry.spec.carrier, entry.place["carrier"], "carrier", document.names("carriers")
        )
        if entry.spec.pressure and entry.spec.pressure[0] > entry.spec.pressure[1]:
            entry.refuse("pressure", "must be [min, max], the lower one first")
    columns = Columns("node", entries, values)
    by_carrier = _carrier_costs(document, values, "surplus_cost", -np.inf)
    carriers = [entry.spec.carrier for entry in entries]
    pressures = [entry.spec.pressure or (0, np.inf) for entry in entries]
    return columns.table(
        carrier=columns.text("carrier"),
        zone=columns.text("zone"),
        can_dump=columns.of((carrier in by_carrier for carrier in carriers), bool),
        surplus_cost=stacked("node", [by_carrier.get(each, constant(0)) for each in carriers]),
        min_pressure=columns.of(low for low, _ in pressures),
        max_pressure=columns.of(high for _, high in pressures),
    )


def load_table(document: Document, nodes: Nodes, values: Values) -> xr.Dataset:
    entries = document.entries("loads")
    columns = Columns("load", entries, values)
    by_carrier = _carrier_costs(document, values, "shed_cost", 0)
    shed_costs = []
    for entry, own in zip(entries, columns.each("shed_cost", 0), strict=True):
        nodes.check(entry.spec.node, entry.place["node"])
        inherited = by_carrier.get(nodes.carrier(entry.spec.node))
        shed_costs.append(own if entry.gives("shed_cost") else inherited)
    return columns.table(
        node=columns.text("node"),
        carrier=columns.of((nodes.carrier(entry.spec.node) for entry in entries), str),
        zone=columns.of((each.spec.zone or nodes.zone(each.spec.node) for each in entries), str),
        tags=columns.of(("\n".join(entry.spec.tags) for entry in entries), str),
        demand=columns.value("demand"),
        can_shed=columns.of((cost is not None for cost in shed_costs), bool),
        shed_cost=stacked("load", [constant(0) if each is None else each for each in shed_costs]),
        critical=columns.plain("critical"),
    )


def _carrier_costs(
    document: Document, values: Values, key: str, least: float
) -> dict[str, np.ndarray]:
    giving = [entry for entry in document.entries("carriers") if entry.gives(key)]
    return {entry.name: values.evaluate(entry.place[key], least) for entry in giving}
