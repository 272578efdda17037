"""Translates global constraints, energy limits and growth limits into policies."""

import re
from collections.abc import Callable

import numpy as np

from energyplan.case.findings import listed, quote
from energyplan.case.io.document import ASSET_SECTIONS
from energyplan.importers.assets import Unit
from energyplan.importers.draft import Entry, Value, is_uniform
from energyplan.importers.notes import RefusalError
from energyplan.importers.pypsa.capacities import capital_cost
from energyplan.importers.pypsa.context import Context, Extendable
from energyplan.importers.pypsa.network import Component, single_value

_BOUNDS = {"<=": ["max"], ">=": ["min"], "==": ["min", "max"]}

Measured = tuple[Entry, Value]  # the measure, and what a unit of it counts for in PyPSA


def read_emissions(context: Context) -> None:
    """Picks the case's one kind of emission: CO2, unless the network limits only another."""
    notes, limited = context.draft.notes, []
    for limit in context.network.components("global_constraints"):
        with notes.about(limit.kind, limit.name):
            if limit.text("type") == "primary_energy":
                limited.append(limit.text("carrier_attribute"))
    context.emissions_are_limited = bool(limited)
    if limited and context.emitted not in limited:
        context.emitted = limited[0]
        notes.warn(f"emissions are the carriers' {quote(context.emitted)}, not their CO2")
    for carrier in context.network.components("carriers"):
        context.emission_rates[carrier.name] = carrier.value(context.emitted)


def add_policies(context: Context) -> None:
    for limit in context.network.components("global_constraints"):
        with context.draft.notes.about(limit.kind, limit.name):
            _add_global_constraint(context, limit)
    for generator, unit in context.generators:
        with context.draft.notes.about(generator.kind, generator.name):
            _add_energy_limits(context, generator, unit)
    for carrier in context.network.components("carriers") if context.clock.dated else ():
        with context.draft.notes.about(carrier.kind, carrier.name):
            _add_growth_limit(context, carrier)


def _add_global_constraint(context: Context, limit: Component) -> None:
    kind, clock = limit.text("type"), context.clock
    if kind not in _MEASURES:
        context.draft.notes.warn(
            f"PyPSA does not apply the type {quote(kind)}, so it is not imported"
        )
        return
    bounds = _BOUNDS[limit.choice("sense", *_BOUNDS)]
    years = np.ones(len(clock.years), bool)
    if limit.gives("investment_period"):
        years = clock.years == limit.number("investment_period")
        if not clock.dated or not years.any():
            raise RefusalError("investment_period is no period of the network")
    measured = _MEASURES[kind](context, limit, years)
    if measured is None:
        context.draft.notes.warn("applies to nothing, so it is not imported")
        return
    entry, factor = measured
    if years.sum() == 1 and clock.several:
        entry |= dict.fromkeys(("from_year", "to_year"), int(clock.years[years][0]))
    constant = limit.value("constant") / factor
    if limit.text("sense") != "<=" or not np.isposinf(constant).all():
        context.draft.add_rule("policies", limit.name, "", entry | dict.fromkeys(bounds, constant))


def _period_years(context: Context, years: np.ndarray) -> float:
    if years.sum() > 1:
        raise RefusalError("a limit on the sum over several investment periods cannot be expressed")
    return float(context.clock.period_years[years].item())


def _primary_energy(context: Context, limit: Component, years: np.ndarray) -> Measured | None:
    if (attribute := limit.text("carrier_attribute")) != context.emitted:
        raise RefusalError(f"{quote(attribute)} cannot be limited as well as {context.emitted}")
    if attribute != "co2_emissions" and attribute not in context.network.tables["carriers"].static:
        raise RefusalError(f"the carriers have no attribute {quote(attribute)}")
    sections = (context.draft.sections[each] for each in ("sources", "sinks", "converters"))
    if not any("emissions" in entry for section in sections for entry in section.values()):
        return None
    return {"measure": "emissions"}, _period_years(context, years)


def _operational_limit(context: Context, limit: Component, years: np.ndarray) -> Measured | None:
    carrier = limit.text("carrier_attribute")
    if stores := [each.name for each in context.depleting if context.carrier(each) == carrier]:
        raise RefusalError(
            f"the fall in the level of {listed(map(quote, stores))} cannot be counted"
        )
    units = [unit for each, unit in context.generators if each.text("carrier") == carrier]
    if not units:
        return None
    entry, factor = _output(context, units)
    return entry, factor * _period_years(context, years)


def _output(context: Context, units: list[Unit]) -> Measured:
    if any(unit.directions != [1] for unit in units):
        raise RefusalError("the energy of a generator with a negative p_min_pu cannot be limited")
    factor = single_value(
        context.clock.output_factor, "for a limit on energy, the generators weighting"
    )
    return {"measure": "output", "of": [unit.name for unit in units]}, factor


def _add_energy_limits(context: Context, generator: Component, unit: Unit) -> None:
    for bound in ("min", "max"):
        if generator.gives(attribute := f"e_sum_{bound}"):
            if context.clock.activity(generator).sum() > 1:
                generator.refuse(attribute, when="over several investment periods")
            if not np.isfinite(limit := generator.value(attribute)).all():
                generator.refuse(attribute, when="for only some scenarios")
            entry, factor = _output(context, [unit])
            entry[bound] = limit / factor * context.clock.activity(generator)
            context.draft.add_rule("policies", unit.name, f"energy {bound}", entry)


def _expansion_limit(context: Context, limit: Component, years: np.ndarray) -> Measured | None:
    carrier, bus = limit.text("carrier_attribute"), limit.text("bus")
    members = [
        each
        for each in context.extendables
        if each.component.kind != "transformers"
        and context.carrier(each.component) == carrier
        and bus
        in ("", each.component.text("bus0" if "bus0" in each.component.attributes else "bus"))
    ]
    return _capacity(context, members, years, lambda _: 1.0)


def _transmission(context: Context, limit: Component) -> list[Extendable]:
    words = re.sub(r"[\[\]()]", "", limit.text("carrier_attribute")).split(",")
    carriers = {word.strip() for word in words}
    return [
        each
        for each in context.extendables
        if each.component.kind in ("lines", "links") and context.carrier(each.component) in carriers
    ]


def _volume_limit(context: Context, limit: Component, years: np.ndarray) -> Measured | None:
    return _capacity(
        context, _transmission(context, limit), years, lambda each: each.number("length")
    )


def _cost_limit(context: Context, limit: Component, years: np.ndarray) -> Measured | None:
    def cost(component: Component) -> float:
        periods = context.clock.activity(component) * context.clock.period_objective
        times = 1 if limit.gives("investment_period") else float(periods.sum())
        return capital_cost(context, component) * times

    return _capacity(context, _transmission(context, limit), years, cost)


def _capacity(
    context: Context,
    members: list[Extendable],
    years: np.ndarray,
    weight: Callable[[Component], float],
) -> Measured | None:
    """Measures the weighted nominal capacity of the members in service in any of the years."""
    weights, together = {}, years.copy()
    for each in members:
        if (active := context.clock.activity(each.component).ravel() & years).any():
            weights[each.name] = weight(each.component) / each.scale
            together &= active
    if not any(weights.values()):
        return None
    if not together.any():
        raise RefusalError("it sums capacities that are never in service together")
    entry: Entry = {"measure": "capacity", "of": list(weights)}
    if years.sum() > 1:
        entry |= dict.fromkeys(("from_year", "to_year"), int(context.clock.years[together][0]))
    kinds = {each.component.kind for each in members if each.name in weights}
    same = is_uniform(np.array(list(weights.values())))
    if kinds == {"stores"} and same:
        entry["measure"] = "energy_capacity"
    elif "stores" in kinds:
        raise RefusalError("it sums the capacities of stores with capacities of another kind")
    if same:
        return entry, next(iter(weights.values()))
    for name, share in weights.items():
        asset = next(each[name] for each in _assets(context) if name in each)
        if asset.setdefault("firm", share) != share:
            raise RefusalError(f"another limit already weighs the capacity of {quote(name)}")
    return entry | {"measure": "firm_capacity"}, 1.0


def _assets(context: Context) -> list[dict[str, Entry]]:
    return [context.draft.sections[section] for section in ASSET_SECTIONS]


def _add_growth_limit(context: Context, carrier: Component) -> None:
    if not np.isfinite(most := float(carrier.value("max_growth").min())):
        return
    members = [
        each for each in context.extendables if context.carrier(each.component) == carrier.name
    ]
    if not members:
        return
    if carrier.value("max_relative_growth").min() > 0:
        carrier.refuse("max_relative_growth")
    if any(each.scale != 1 or each.component.kind in ("stores", "lines") for each in members):
        carrier.refuse("max_growth", when="for stores, lines, or links that run both ways")
    entry = {"measure": "built", "of": [each.name for each in members], "max": most}
    context.draft.add_rule("policies", carrier.name, "growth", entry)


_MEASURES = {
    "primary_energy": _primary_energy,
    "operational_limit": _operational_limit,
    "tech_capacity_expansion_limit": _expansion_limit,
    "transmission_volume_expansion_limit": _volume_limit,
    "transmission_expansion_cost_limit": _cost_limit,
}
