"""Translates storage units and stores.

Most are one storage. One that a storage's keys cannot describe keeps its level on a node of its
own, with converters to and from its bus.
"""

from dataclasses import replace

import numpy as np

from energyplan.importers.assets import Size, Unit, add_unit, proportional_size
from energyplan.importers.draft import Entry, Value, is_always, is_uniform, unless_default
from energyplan.importers.notes import RefusalError
from energyplan.importers.pypsa.capacities import is_extendable, size_of
from energyplan.importers.pypsa.context import Context
from energyplan.importers.pypsa.levels import Level, add_reservoir, add_stretches, read_level
from energyplan.importers.pypsa.network import Component
from energyplan.importers.pypsa.set_points import held_to_set_point, set_point_ports

CARRIER = "stored energy"
_BEYOND_A_STORAGE = ("spill_cost", "p_dispatch_set", "p_store_set")


def add_storage_unit(context: Context, component: Component) -> None:
    level = read_level(context, component)
    hours = component.number("max_hours")
    if not 0 <= hours < np.inf:
        raise RefusalError("max_hours must be a finite number, and not negative")
    if np.any(component.value("p_min_pu") > 0) or np.any(component.value("p_max_pu") < 0):
        raise RefusalError("p_min_pu must not be above 0, nor p_max_pu below 0")
    if np.any(component.value("efficiency_dispatch") <= 0):
        raise RefusalError("efficiency_dispatch must be above 0")
    if not _add_as_one_storage(context, component, level, hours):
        _add_with_converters(context, component, level, hours)


def add_store(context: Context, component: Component) -> None:
    draft, name, bus = context.draft, context.name(component), context.node(component)
    level = read_level(context, component)
    low, high = component.value("e_min_pu"), component.value("e_max_pu")
    if (low.min() < 0 and level.loss) or not np.isfinite(low - high).all():
        raise RefusalError("a negative e_min_pu cannot be expressed with a standing_loss")
    # A level is a share from 0 to 1 of the capacity, so that must span PyPSA's whole range.
    bottom = min(float(low.min()), 0)
    span = max(float(high.max()), 0 if bottom else 1) - bottom
    level = replace(
        level, low=(low - bottom) / span, high=(high - bottom) / span, empty=-bottom / span
    )
    energy, cost = size_of(context, component, span), context.cost(component)
    if energy.unlimited and (low.max() > 0 or high.min() <= 0):
        raise RefusalError("e_min_pu above 0, or e_max_pu not above 0, needs a finite e_nom")
    emissions = _emission_rate(context, component, level)
    rest = level.start(energy)[1]
    ports: list[tuple[str, Value]] = [(bus, 1.0)]
    if energy.unlimited and bottom:
        if level.cyclic or not level.is_steady:
            raise RefusalError(
                "a negative e_min_pu needs a finite e_nom, if the level has any rule"
            )
        ports = []  # any level will do, so none is kept
    elif level.set_points is not None and energy.chosen:
        component.refuse("e_min_pu", "e_max_pu", when="with e_set, if it is extendable")
        sized = {"node": bus, "capacity": 0} | energy.energy_keys
        draft.add("storages", name, sized | context.tags(component))  # only bears the capacity
        per = {"measure": "energy_capacity", "of": [name]}
        ports = add_stretches(context, component, CARRIER, level, 1, per)
    elif _is_direct(context, component, level) and not (rest and cost.any()):
        add_reservoir(context, component, name, bus, energy, level)
        if cost.any():  # charging earns what discharging costs
            draft.sections["storages"][name] |= {"cost": cost, "charge_cost": -cost}
        return
    else:
        ports = [(draft.add_node(name, "level", CARRIER), 1.0)]
        add_reservoir(context, component, name, ports[0][0], energy, level)
    metered = set_point_ports(context, component, "p_set")
    flow = Unit(
        draft.names.claim(name, "flow") if ports else name,
        [(bus, component.value("sign")), *_scaled(ports, -context.clock.storage_factor), *metered],
        Size.fixed(np.inf),
        low=-context.clock.activity(component).astype(float),
        high=context.clock.activity(component).astype(float),
        cost=cost,
        emissions=emissions * context.clock.storage_factor,
        curve=context.curve(component),
    )
    add_unit(draft, flow)


def _emission_rate(context: Context, component: Component, level: Level) -> Value:
    """Returns the emissions per unit of fall in the level, which PyPSA counts as fuel burnt."""
    rate = context.emission_rates.get(context.carrier(component), 0.0)
    if level.cyclic or not context.emissions_are_limited or is_always(rate, 0):
        return 0.0
    if level.carried:
        raise RefusalError(
            f"a level that carries over between periods cannot be counted as {context.emitted}"
        )
    if level.loss:
        raise RefusalError(f"a standing_loss cannot be counted as {context.emitted}")
    return rate / context.clock.weight


def _is_direct(context: Context, component: Component, level: Level) -> bool:
    """Returns whether the storage can connect to its bus with no converter between."""
    return (
        is_always(context.clock.storage_factor, 1)
        and is_always(_emission_rate(context, component, level), 0)
        and not level.carried
        and not any(map(component.gives, ("sign", "marginal_cost_quadratic", "p_set")))
    )


def _scaled(ports: list[tuple[str, Value]], factor: Value) -> list[tuple[str, Value]]:
    return [(node, share * factor) for node, share in ports]


def _add_as_one_storage(context: Context, component: Component, level: Level, hours: float) -> bool:
    """Adds the unit as one storage if its keys can describe it. Returns whether it did."""
    attributes = ("p_max_pu", "p_min_pu", "efficiency_store", "efficiency_dispatch")
    values, inflow = [component.value(each) for each in attributes], component.value("inflow")
    most, least, storing, dispatching = (float(each.flat[0]) for each in values)
    storing = storing if least else 1.0
    fixed = not is_extendable(component)
    energy = Size.fixed(component.number("p_nom") * hours if fixed else np.inf)
    start, rest = level.start(energy)
    if not (
        _is_direct(context, component, level)
        and all(map(is_uniform, values))
        and most > 0
        and 0 < storing <= 1
        and dispatching <= 1
        and inflow.min() >= 0
        and level.is_steady
        and not rest
        and not (fixed and not np.isfinite(energy.most))
        and not any(map(component.gives, _BEYOND_A_STORAGE))
    ):
        return False
    keys: Entry = {
        "hours": hours / most or 1,
        "max_level": None if hours else 0,
        "charge_ratio": unless_default(1, -least / most),
        "charge_efficiency": unless_default(1, storing),
        "discharge_efficiency": unless_default(1, dispatching),
        "inflow": unless_default(0, inflow),
        "cost": unless_default(0, context.cost(component)),
    }
    entry = {"node": context.node(component)} | size_of(context, component, most).keys | keys
    context.draft.add("storages", context.name(component), entry | start | context.tags(component))
    return True


def _add_with_converters(
    context: Context, component: Component, level: Level, hours: float
) -> None:
    """Adds a reservoir and converters. The one that discharges has the unit's name and capacity."""
    draft, name, bus = context.draft, context.name(component), context.node(component)
    size, sign = size_of(context, component), component.value("sign")
    rate = _emission_rate(context, component, level)
    if level.set_points is not None and size.chosen:
        per = {"measure": "capacity", "of": [name]}
        ports = add_stretches(context, component, CARRIER, level, hours, per)
    else:
        reservoir = draft.names.claim(name, "level")
        ports = [(draft.add_node(name, "level", CARRIER), 1.0)]
        energy = proportional_size(draft, size, name, reservoir, hours, "energy_capacity")
        add_reservoir(context, component, reservoir, ports[0][0], energy, level)

    def add(unit: Unit, gain: Value) -> None:
        """`gain` is what a unit of its activity adds to the level."""
        gain = gain * context.clock.storage_factor
        ends = [*unit.ports, *_scaled(ports, gain)]
        add_unit(draft, replace(unit, ports=ends, emissions=-rate * gain))

    net = set_point_ports(context, component, "p_set")
    metered, low, high = held_to_set_point(
        context, component, "p_dispatch_set", size, 0.0, component.value("p_max_pu")
    )
    cost, curve, tags = context.cost(component), context.curve(component), context.tags(component)
    ends = [(bus, sign), *net, *metered]
    discharge = Unit(name, ends, size, low, high, cost=cost, curve=curve, keys=tags)
    add(discharge, -1 / component.value("efficiency_dispatch"))
    metered, low, high = held_to_set_point(
        context, component, "p_store_set", size, 0.0, -component.value("p_min_pu")
    )
    if np.any(high):
        charger = draft.names.claim(name, "charge")
        ends = [(bus, -sign), *_scaled(net, -1.0), *metered]
        charge = Unit(charger, ends, proportional_size(draft, size, name, charger), low, high)
        add(charge, component.value("efficiency_store"))
    inflow = component.value("inflow") * context.clock.activity(component)
    if peak := float(np.abs(inflow).max()):
        # All of it pays for being spilled, and what is taken in earns that back.
        spill = np.where(inflow > 0, context.cost(component, "spill_cost"), 0.0)
        draft.constant_cost = draft.constant_cost + spill * inflow
        limits = np.minimum(inflow, 0) / peak, inflow / peak
        add(
            Unit(draft.names.claim(name, "inflow"), [], Size.fixed(peak), *limits, cost=-spill), 1.0
        )
