"""Translates the set points of power, such as `p_set`, which hold in some snapshots or in all."""

import numpy as np

from energyplan.importers.assets import Size
from energyplan.importers.draft import Value
from energyplan.importers.notes import RefusalError
from energyplan.importers.pypsa.context import Context
from energyplan.importers.pypsa.network import Component

_CARRIER = "set points"
_SLACK = 1e-6  # set points often come from a solver

Ports = list[tuple[str, Value]]


def held_to_set_point(
    context: Context, component: Component, attribute: str, size: Size, low: Value, high: Value
) -> tuple[Ports, Value, Value]:
    """Returns further ports, and the limits on the output as shares of the capacity.

    With a fixed capacity, both limits are the set point in the steps that have one.
    """
    if not component.gives(attribute):
        return [], low, high
    switches = "committable" in component.attributes and component.flag("committable")
    if size.chosen or size.unlimited or switches:
        return set_point_ports(context, component, attribute), low, high
    wanted = component.value(attribute)
    share = np.where(wanted == 0, 0, wanted / size.most)
    is_set = ~np.isnan(share) & context.clock.activity(component)
    if np.any(is_set & ((share < low - _SLACK) | (share > high + _SLACK))):
        raise RefusalError(f"{attribute} is outside the limits on the output")
    return [], np.where(is_set, share, low), np.where(is_set, share, high)


def set_point_ports(context: Context, component: Component, attribute: str) -> Ports:
    """Adds a node whose load is the set point, and returns the port that meters the output."""
    if not component.gives(attribute):
        return []
    wanted, name = component.value(attribute), context.name(component)
    is_set = ~np.isnan(wanted) & context.clock.activity(component)
    node = context.draft.add_node(name, attribute, _CARRIER)
    context.draft.add_load(name, attribute, node, np.where(is_set, wanted, 0.0))
    return [(node, is_set.astype(float))]
