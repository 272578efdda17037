"""Nodes are dark unless lines in service join them to a grid former.

Connectivity is a single-commodity flow: each node that may be dark draws one unit of an imaginary
good, which formers alone supply. With integer switches, `dark` is integer by itself, since being
live is never worse.
"""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.formulas import hardened_factor
from energyplan.model.constraints.family import Parts
from energyplan.model.core.algebra import (
    anywhere,
    narrow,
    pairs,
    pick,
    scaled,
    subset,
    total,
    total_by,
    total_by_label,
)
from energyplan.model.core.builder import Builder
from energyplan.model.network.topology import Graph
from energyplan.model.resilience.hits import Hits

_TOKEN = 1e-5  # of the largest demand: the least capacity that counts as any


def add_islands(builder: Builder, parts: Parts, hits: Hits) -> None:
    case, settings = builder.case, hits.moments.table
    nodes = subset(case.nodes, case.nodes.carrier == settings.island_carrier)
    lines = subset(case.lines, case.lines.from_node.isin(nodes.node) & ~case.lines.open)
    token = _TOKEN * float(abs(builder.full_case.loads.demand.values).max(initial=1e-3))
    formers = _formers(builder, nodes)
    forms, surely_forms = _add_forming(
        builder, hits, formers, max(float(settings.former_capacity), token)
    )
    may_be_dark = _may_be_dark(builder, hits, nodes, lines, formers, surely_forms)
    if not may_be_dark.any():
        return
    axes, count = hits.axes, may_be_dark.sum("node").astype(float)
    feeds_in = nodes.node.isin(case.loads.node[anywhere(case.loads.demand < 0).values])
    dark = builder.amount("dark", [nodes.node, *axes], feeds_in, 1, may_be_dark)
    weight = case.time.year_weight * hits.moments.weight
    builder.pay("", settings.black_start_cost * weight, dark)

    supplies = [dark - 1]
    for name, (can_supply, when) in forms.items():
        own = pick(may_be_dark, "node", formers.node)
        if name == "forming":
            supply = builder.variable("island_supply", [formers.former, *axes], where=own)
            supplies.append(total_by(supply, formers.node, nodes.node))
        builder.require(name, supply - can_supply * count, "<=", own, when)
    if lines.sizes["line"]:
        passed = _add_passing(builder, hits, lines, may_be_dark, count, token)
        ends = (lines.to_node, lines.from_node)
        supplies += [
            total_by(passed * sign, end, nodes.node)
            for end, sign in zip(ends, (1, -1), strict=True)
        ]
    builder.require("island", total(supplies), ">=", may_be_dark)
    _add_darkness(
        builder, parts, nodes, hits.moments.spread(dark), hits.moments.spread(may_be_dark)
    )


def _formers(builder: Builder, nodes: xr.Dataset) -> xr.Dataset:
    case = builder.case
    ports, storages = case.processes, case.storages
    delivers = ports.port_sign.values > 0
    names = np.append(ports.port_process.values[delivers], storages.storage.values)
    homes = np.append(ports.port_node.values[delivers], storages.node.values)
    chosen = np.isin(homes, nodes.node) & case.resilience.formers.sel(asset=names).values
    names, homes = np.unique(np.stack([names[chosen], homes[chosen]]), axis=1)
    return pairs("former", owner=names, node=homes)


def _add_forming(
    builder: Builder, hits: Hits, formers: xr.Dataset, least: float
) -> tuple[dict, xr.DataArray]:
    """Returns the rules on which formers are strong enough, and marks where that is certain."""
    factor = pick(hits.factor, "asset", formers.owner)
    if not formers.sizes["former"]:
        return {}, (factor > 1) & (builder.case.time.year > 0)
    attacked = pick(hits.attacked, "asset", formers.owner)
    exposed = pick(hits.exposed, "asset", formers.owner)
    # One decision for each factor that a former can have, however many events bring it.
    factors = np.column_stack(
        [factor.values, np.where(exposed.any("recovery"), 0, factor.values[:, 0])]
    )
    owners = np.broadcast_to(np.arange(len(factors))[:, None], factors.shape)
    distinct, level = np.unique(
        np.stack([owners.ravel(), factors.ravel()]), axis=1, return_inverse=True
    )
    levels = pairs("level", owner=formers.owner.values[distinct[0].astype(int)], factor=distinct[1])
    keys, effect = hits.sizes.keys(levels.owner), pick(hits.effect, "asset", levels.owner)
    sure = scaled(levels.factor, keys.least) >= least * (1 - 1e-9)
    possible = scaled(hardened_factor(levels.factor, effect), keys.most) >= least * (1 - 1e-9)
    strength = hits.strength(levels.owner, levels.factor, enough=2 * least)
    forms = _add_threshold(builder, "forms", strength, least, possible & ~sure) + sure.astype(float)
    level = level.reshape(factors.shape)
    by_recovery = xr.Variable(("former", "recovery"), level[:, :-1])
    coords = {"former": formers.former, "recovery": hits.moments.recoveries}
    in_event = forms.data.drop_vars("level").isel(level=by_recovery).assign_coords(coords)
    surely = sure.drop_vars("level").isel(level=by_recovery).assign_coords(coords) & ~exposed
    if_attacked = pick(forms, "level", formers.former.copy(data=level[:, -1]))
    rules = {
        "forming": (LinearExpression(in_event, builder.model), None),
        "forming_attacked": (if_attacked, (attacked, True)),
    }
    return rules, surely


def _add_threshold(
    builder: Builder, name: str, amount: LinearExpression, least: float, where: xr.DataArray
) -> LinearExpression:
    """Adds a yes/no decision of the plan, which can be yes only if the amount is at least this."""
    dim = next(each for each in where.dims if each != "year")
    reached = builder.variable(name, [where[dim], *builder.years], 0, 1, where, integer=True)
    builder.require(name, reached * least - amount, "<=", where)
    return reached


def _may_be_dark(
    builder: Builder,
    hits: Hits,
    nodes: xr.Dataset,
    lines: xr.Dataset,
    formers: xr.Dataset,
    surely_forms: xr.DataArray,
) -> xr.DataArray:
    """Marks, by year and recovery, the nodes that no sure lines join to a sure former."""
    names = lines.line
    harmed = pick((hits.factor == 0) | hits.exposed | hits.switchable, "asset", names)
    sure = (~harmed & (hits.sizes.keys(names).least > 0)).transpose("year", "recovery", "line")
    forming = surely_forms.transpose("year", "recovery", "former").values
    graph, homes = Graph.of(nodes, lines), nodes.get_index("node").get_indexer(formers.node.values)
    may_be_dark = np.zeros((*sure.shape[:2], graph.size), bool)
    for at in np.ndindex(*sure.shape[:2]):
        islands = graph.only(sure.values[at]).islands()
        may_be_dark[at] = ~np.isin(islands, islands[homes[forming[at]]])
    return xr.DataArray(may_be_dark, [sure.year, sure.recovery, nodes.node]).transpose("node", ...)


def _add_passing(
    builder: Builder,
    hits: Hits,
    lines: xr.Dataset,
    may_be_dark: xr.DataArray,
    count: xr.DataArray,
    token: float,
) -> LinearExpression:
    names, keys = lines.line, hits.sizes.keys(lines.line)
    down, can_stand = (pick(each, "asset", names) for each in (hits.factor == 0, hits.effect > 0))
    matters = pick(may_be_dark, "node", lines.from_node) | pick(may_be_dark, "node", lines.to_node)
    matters = matters & (keys.most > 0) & (~down | can_stand)
    passed = builder.variable("island_flow", [names, *hits.axes], -count, count, matters)
    optional = (keys.least == 0) & (keys.most > 0)
    present = _add_threshold(builder, "present", hits.sizes.of(names), token, optional)
    stands = pick(hits.hardened, "asset", names) * can_stand.astype(float)
    for label, joined, where, when in (
        ("present", present, optional, None),
        (
            "closed",
            1 - pick(hits.opened, "line", names),
            pick(hits.switchable, "asset", names),
            None,
        ),
        ("standing", stands, down, None),
        ("attacked", stands, matters, (pick(hits.attacked, "asset", names), True)),
    ):
        for way, sign in (("ahead", 1), ("back", -1)):
            excess = passed * sign - joined * count
            builder.require(f"island_{label}_{way}", excess, "<=", matters & where, when)
    return passed


def _add_darkness(
    builder: Builder,
    parts: Parts,
    nodes: xr.Dataset,
    dark: LinearExpression,
    may_be_dark: xr.DataArray,
) -> None:
    """Requires that nothing is fed into a dark node, so that nothing flows in its island."""
    case, inflows, most = builder.case, [], []
    for flows in parts.port_flows:
        ports = case.processes.sel(port=flows.indexes["port"])
        ports = subset(ports, ports.port_node.isin(nodes.node) & (ports.port_sign > 0))
        if ports.sizes["port"]:
            available = pick(ports.availability, "process", ports.port_process)
            activity = parts.sizes.most_flow(ports.port_process, available)
            inflows.append(total_by(narrow(flows, ports, "port"), ports.port_node, nodes.node))
            most.append((activity * ports.port_coefficient, ports.port_node))
    for vented in builder.vented:
        ports = case.processes.sel(port=vented.indexes["port"])
        if (ports := subset(ports, ports.port_node.isin(nodes.node))).sizes["port"]:
            inflows.append(-total_by(narrow(vented, ports, "port"), ports.port_node, nodes.node))
    storages = subset(case.storages, case.storages.node.isin(nodes.node))
    if parts.storage and storages.sizes["storage"]:
        discharge = narrow(parts.storage.discharge, storages, "storage")
        inflows.append(total_by(discharge, storages.node, nodes.node))
        most.append((parts.sizes.most_flow(storages.storage), storages.node))
    if inflows:
        sums = [
            total_by_label(each.transpose(at.dims[0], ...), at, nodes.node) for each, at in most
        ]
        limit = sum(sums[1:], sums[0])
        builder.require(
            "dark", total(inflows) - (1 - dark) * limit, "<=", may_be_dark & (limit > 0)
        )
    loads = subset(case.loads, case.loads.node.isin(nodes.node) & anywhere(case.loads.demand < 0))
    if loads.sizes["load"]:
        builder.inject(pick(dark, "node", loads.node) * loads.demand.clip(max=0), loads.node)
        _cut_off(builder, parts, loads.node, dark, may_be_dark)


def _cut_off(
    builder: Builder,
    parts: Parts,
    nodes: xr.DataArray,
    dark: LinearExpression,
    may_be_dark: xr.DataArray,
) -> None:
    """Stops the lines of a dark node.

    A node may be left dark to be rid of its feed-in, even though live ones are joined to it.
    """
    lines = builder.case.lines
    for end in ("from_node", "to_node"):
        if not (some := subset(lines, lines[end].isin(nodes))).sizes["line"]:
            continue
        most = parts.sizes.most_flow(some.line, some.reverse.clip(min=1))
        room, where = (
            (1 - pick(dark, "node", some[end])) * most,
            pick(may_be_dark, "node", some[end]),
        )
        for way, flow in enumerate(parts.line_flows):
            own = narrow(flow, some, "line")
            builder.require_within(f"dark_{end}_{way}", own, "==", room, where)
