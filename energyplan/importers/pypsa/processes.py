"""Translates generators, links and processes, which PyPSA dispatches by the same rules."""

import re
from dataclasses import replace

import numpy as np

from energyplan.importers.assets import Unit, add_unit
from energyplan.importers.draft import Value, is_always, is_uniform, unless_default
from energyplan.importers.notes import RefusalError
from energyplan.importers.pypsa.capacities import is_extendable, size_of
from energyplan.importers.pypsa.commitment import committed
from energyplan.importers.pypsa.context import Context
from energyplan.importers.pypsa.network import Component
from energyplan.importers.pypsa.set_points import held_to_set_point

_RAMPS = {"up": "start_up", "down": "shut_down"}
_ELECTRIC = {"AC", "DC"}
_BEYOND_A_LINE = ("marginal_cost", "marginal_cost_quadratic", "p_set", "committable")


def add_process(context: Context, component: Component) -> None:
    component.refuse("maintainable", *(key for key in component.attributes if "delay" in key))
    ports = _ports(context, component)
    if _is_line(context, component, ports):
        ahead, back = component.number("p_max_pu"), -component.number("p_min_pu")
        size = size_of(context, component, ahead)
        reverse = None if size.unlimited else unless_default(1, back / ahead)
        ends = {"from": ports[0][0], "to": ports[1][0]}
        entry = ends | size.keys | {"reverse": reverse} | context.tags(component)
        context.draft.add("lines", context.name(component), entry)
        return
    size = size_of(context, component)
    limits = component.value("p_min_pu"), component.value("p_max_pu")
    metered, low, high = held_to_set_point(context, component, "p_set", size, *limits)
    unit = Unit(
        context.name(component),
        [*ports, *metered],
        size,
        low,
        high,
        cost=context.cost(component),
        emissions=_emissions(context, component),
        curve=context.curve(component),
        keys=context.tags(component),
    )
    unit = (committed if component.flag("committable") else _with_ramps)(context, component, unit)
    add_unit(context.draft, unit)
    if component.kind == "generators":
        context.generators.append((component, unit))


def _ports(context: Context, component: Component) -> list[tuple[str, Value]]:
    if component.kind == "generators":
        return [(context.node(component), component.value("sign"))]
    given = [key[3:] for key in component.attributes if re.fullmatch("bus[0-9]+", key)]
    further = [port for port in given if int(port) > 1 and component.text(f"bus{port}")]
    ports: list[tuple[str, Value]] = []
    for port in ("0", "1", *further):
        rate: Value = -1.0
        if component.kind == "processes":
            rate = component.value(f"rate{port}")
        elif port != "0":
            rate = component.value("efficiency" if port == "1" else f"efficiency{port}")
        if port == "0" or component.text(f"bus{port}"):
            ports.append((context.node(component, f"bus{port}"), rate))
    return ports


def _is_line(context: Context, link: Component, ports: list[tuple[str, Value]]) -> bool:
    """Returns whether a link is lossless, free and two-way, so that one line can stand for it."""
    if link.kind != "links" or len(ports) != 2 or ports[0][0] == ports[1][0]:
        return False
    low, high = link.value("p_min_pu"), link.value("p_max_pu")
    carriers = {context.buses[link.text(end)].text("carrier") for end in ("bus0", "bus1")}
    ramps = (f"ramp_limit_{each}" for pair in _RAMPS.items() for each in pair)
    return (
        is_always(ports[1][1], 1)
        and (len(carriers) == 1 or carriers == _ELECTRIC)
        and is_uniform(low)
        and is_uniform(high)
        and low.max() < 0 < high.min()
        and not any(map(link.gives, (*_BEYOND_A_LINE, *ramps)))
    )


def _emissions(context: Context, component: Component) -> Value:
    rate = context.emission_rates.get(component.text("carrier"), 0.0)
    if component.kind != "generators" or is_always(rate, 0):
        return 0.0
    if not (efficiency := component.value("efficiency")).all():
        raise RefusalError("an efficiency of 0 makes its emissions infinite")
    return rate / efficiency * context.clock.output_factor


def _with_ramps(context: Context, component: Component, unit: Unit) -> Unit:
    """Adds the ramp limits, which PyPSA gives per snapshot and a case per hour."""
    clock, size, low, high = context.clock, unit.size, unit.low, unit.high
    span = np.max(high) - np.min(low)
    ramps = {}
    for way, switch in _RAMPS.items():
        given = component.gives(f"ramp_limit_{way}")
        if not (given or component.gives(f"ramp_limit_{switch}")) or size.unlimited:
            continue
        limit = component.number(f"ramp_limit_{way}") if given else 1.0
        if limit < span and clock.steps > 1:
            if len(unit.directions) > 1:
                raise RefusalError(f"ramp_limit_{way} cannot be expressed if it runs both ways")
            rises = (way == "up") == (unit.directions == [1])
            ramps["ramp_up" if rises else "ramp_down"] = limit / clock.step_hours
        if component.gives("p_init") and size.most:
            if is_extendable(component) or clock.several:
                component.refuse("p_init", when="if it is extendable, or with investment periods")
            before = component.value("p_init") / size.most
            if way == "up":
                high = np.where(clock.first(), np.fmin(high, before + limit), high)
            else:
                low = np.where(clock.first(), np.fmax(low, before - limit), low)
    return replace(unit, low=low, high=high, keys=ramps | unit.keys)
