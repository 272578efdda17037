"""Translates a PyPSA network into a draft, one kind of component after another."""

import re
from collections import defaultdict

import numpy as np

from energyplan.case.findings import Finding, InputError, listed, quote
from energyplan.case.io.tree import Origin
from energyplan.importers.cost_steps import step_limit
from energyplan.importers.draft import Draft, Names, plain_name
from energyplan.importers.grid import add_branches, loops_and_islands
from energyplan.importers.notes import Notes
from energyplan.importers.pypsa.attributes import KNOWN_VERSION
from energyplan.importers.pypsa.branches import passive_branches
from energyplan.importers.pypsa.capacities import is_extendable, nominal_of
from energyplan.importers.pypsa.context import Context
from energyplan.importers.pypsa.network import Component, Network
from energyplan.importers.pypsa.policies import add_policies, read_emissions
from energyplan.importers.pypsa.processes import add_process
from energyplan.importers.pypsa.snapshots import read_clock
from energyplan.importers.pypsa.storages import add_storage_unit, add_store

# Where names clash, the later kind gets its word in front.
_WORDS = {
    "generators": "generator",
    "storage_units": "storage",
    "stores": "store",
    "links": "link",
    "processes": "process",
    "lines": "line",
    "transformers": "transformer",
    "loads": "load",
}
_RISK = (
    "PyPSA does not save a risk preference. For set_risk_preference(alpha, omega), add"
    " risk: {level: alpha, weight: omega}."
)


def pypsa_draft(network: Network, notes: Notes) -> Draft:
    context = _context(network, notes)
    read_emissions(context)
    active = _active_components(context)
    _name_all(context, active)
    curves = sum(
        np.any(table.static.get("marginal_cost_quadratic", 0), axis=0).sum()
        + sum(attribute == "marginal_cost_quadratic" for attribute, _ in table.series)
        for table in network.tables.values()
    )
    time_steps = network.snapshots * max(len(network.scenarios), 1)
    context.draft.most_cost_steps = step_limit(int(curves), time_steps)
    translations = {"storage_units": add_storage_unit, "stores": add_store, "loads": _add_load}
    translations |= dict.fromkeys(("generators", "links", "processes"), add_process)
    for kind, translate in translations.items():
        for component in active[kind]:
            with notes.about(kind, component.name):
                translate(context, component)
    passive = [*active["lines"], *active["transformers"]]
    add_branches(context.draft, passive_branches(context, passive))
    notes.raise_refusals()
    add_policies(context)
    _merge_carriers(context.draft)
    _note_unused(context, active)
    return context.draft


def _context(network: Network, notes: Notes) -> Context:
    origin = Origin(str(notes.source))
    if tuple(map(int, re.findall("[0-9]{1,9}", network.version)[:2])) > KNOWN_VERSION:
        known = ".".join(map(str, KNOWN_VERSION))
        notes.warn(
            f"the network is from a PyPSA after {known}, whose new attributes are not read, so the"
            " optimum may differ from PyPSA's"
        )
    clock = read_clock(network)
    name = network.name.removeprefix("Unnamed Network") or notes.source.resolve().stem
    draft = Draft(plain_name(name), notes)
    draft.years, draft.settings = clock.years.tolist(), {"time": clock.keys}
    if network.scenarios:
        if abs(sum(network.scenarios.values()) - 1) > 1e-5:
            raise InputError(Finding("the weights of the scenarios do not sum to 1", origin))
        names = Names()
        names.taken = {"sample", "default"}  # these mean something else in a case
        draft.scenarios = [names.claim(name) for name in network.scenarios]
        probabilities = network.scenarios.values()
        draft.settings["scenarios"] = dict(zip(draft.scenarios, probabilities, strict=True))
        draft.hints.append(_RISK)
    if clock.several:
        draft.hints.append(
            "The costs include each period's weighting, so leave discount_rate at 0."
        )
    context = Context(network, draft, clock, {bus.name: bus for bus in network.components("buses")})
    if not context.buses:
        raise InputError(Finding("has no buses", origin))
    for bus in context.buses.values():
        with notes.about(bus.kind, bus.name):
            carrier = plain_name(bus.text("carrier") or "none")
            context.nodes[bus.name] = draft.add_node(bus.name, "", carrier)
            _note_new_name(notes, bus.name, context.nodes[bus.name])
            bus.refuse(*(each for each in bus.attributes if each.startswith("nom_")))
    notes.raise_refusals()
    return context


def _active_components(context: Context) -> dict[str, list[Component]]:
    active, notes = defaultdict(list), context.draft.notes
    for kind in _WORDS:
        idle = []
        for component in context.network.components(kind):
            with notes.about(kind, component.name):
                if context.clock.activity(component).any():
                    active[kind].append(component)
                else:
                    idle.append(quote(component.name))
        if idle:
            notes.left_out.append(f"{kind} that are never active: {listed(idle)}")
    return active


def _name_all(context: Context, active: dict[str, list[Component]]) -> None:
    """In PyPSA each kind has names of its own; in a case, loads and assets share theirs."""
    names, notes = context.draft.names, context.draft.notes
    for kind, word in _WORDS.items():
        clash = any(plain_name(each.name) in names.taken for each in active[kind])
        for component in active[kind]:
            wanted = f"{word} {component.name}" if clash else component.name
            context.names[kind, component.name] = names.claim(wanted)
            with notes.about(kind, component.name):
                _note_new_name(notes, wanted, context.name(component))


def _note_new_name(notes: Notes, wanted: str, name: str) -> None:
    if name != wanted:
        notes.warn("renamed, so that the name is read as plain text")


def _add_load(context: Context, load: Component) -> None:
    demand = -load.value("sign") * load.value("p_set")
    entry = {"node": context.node(load), "demand": demand} | context.tags(load)
    context.draft.add("loads", context.name(load), entry)


def _merge_carriers(draft: Draft) -> None:
    """A line joins nodes of one carrier, so carriers that lines join become one."""
    lines = draft.sections["lines"].values()
    pairs = {(draft.carrier(line["from"]), draft.carrier(line["to"])) for line in lines}
    groups = loops_and_islands(sorted(pairs))[1]
    merged = {
        carrier: plain_name("+".join(sorted(each for each in groups if groups[each] == group)))
        for carrier, group in groups.items()
    }
    for node in draft.sections["nodes"].values():
        node["carrier"] = merged.get(node["carrier"], node["carrier"])


def _note_unused(context: Context, active: dict[str, list[Component]]) -> None:
    notes = context.draft.notes
    for kind, attributes in context.network.unused.items():
        notes.left_out.append(f"of {kind}: {listed(attributes, 30)}")
    sized = [each for kind in _WORDS if kind != "loads" for each in active[kind]]
    costs = ("capital_cost", "overnight_cost", "fom_cost")
    if any(not is_extendable(each) and any(map(each.gives, costs)) for each in sized):
        notes.left_out.append("the capital cost of what is not extendable")
    if any(each.component.gives(nominal_of(each.component)) for each in context.extendables):
        notes.left_out.append("the present capacity of what is extendable, which is paid from 0 up")
