"""Holds the state that the translations of all kinds of component share."""

from dataclasses import dataclass, field

import numpy as np

from energyplan.case.findings import quote, suggestion
from energyplan.importers.assets import Unit
from energyplan.importers.cost_steps import Curve
from energyplan.importers.draft import Draft, Entry, plain_name
from energyplan.importers.notes import RefusalError
from energyplan.importers.pypsa.network import Component, Network
from energyplan.importers.pypsa.snapshots import Clock


@dataclass(frozen=True)
class Extendable:
    """Records an asset whose capacity a global constraint may count."""

    component: Component
    name: str
    scale: float  # its capacity in the case, per unit of its nominal capacity


@dataclass
class Context:
    network: Network
    draft: Draft
    clock: Clock
    buses: dict[str, Component]
    nodes: dict[str, str] = field(default_factory=dict)  # by bus
    names: dict[tuple[str, str], str] = field(default_factory=dict)  # by kind and name in PyPSA
    emitted: str = "co2_emissions"  # the attribute of the carriers that `emissions` holds
    emission_rates: dict[str, np.ndarray] = field(default_factory=dict)  # by carrier
    emissions_are_limited: bool = False
    extendables: list[Extendable] = field(default_factory=list)
    generators: list[tuple[Component, Unit]] = field(default_factory=list)
    depleting: list[Component] = field(default_factory=list)  # storage that does not cycle

    def name(self, component: Component) -> str:
        return self.names[component.kind, component.name]

    def node(self, component: Component, attribute: str = "bus") -> str:
        if (bus := component.text(attribute)) not in self.nodes:
            hint = suggestion(bus, list(self.nodes)[:1000]) if bus else ""
            raise RefusalError(f"{attribute} is {quote(bus)}, which is no bus{hint}")
        return self.nodes[bus]

    def carrier(self, component: Component) -> str:
        """Returns a component's carrier. Lines, links and stores default to that of their bus."""
        own = component.text("carrier")
        attribute = {"lines": "bus0", "links": "bus0", "stores": "bus"}.get(component.kind)
        if own or not attribute or component.text(attribute) not in self.buses:
            return own
        return self.buses[component.text(attribute)].text("carrier")

    def tags(self, component: Component) -> Entry:
        tag = component.text("carrier").replace(",", " ").replace(";", " ")
        return {"tags": [plain_name(tag)]} if tag else {}

    def cost(self, component: Component, attribute: str = "marginal_cost") -> np.ndarray:
        return component.value(attribute) * self.clock.cost_factor

    def curve(self, component: Component) -> Curve | None:
        if not component.gives("marginal_cost_quadratic"):
            return None
        factor = self.cost(component, "marginal_cost_quadratic")
        return Curve("marginal_cost_quadratic", lambda power: factor * power**2)
