"""DC power flow: by cycles where the network is fixed, and by angles where circuits may change.

The first is the Kirchhoff formulation of Hörsch et al. (2018), "Linear optimal power flow using
cycle flows". The second is the disjunctive model of transmission expansion, with big-Ms from
shortest paths, as in Binato, Pereira and Granville (2001).
"""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.case.case import Case
from energyplan.case.findings import InputError, listed
from energyplan.model.constraints.capacity import Sizes
from energyplan.model.core.algebra import anywhere, narrow, pairs, pick, subset, total_by
from energyplan.model.core.builder import Builder
from energyplan.model.network.circuits import add_circuits, circuit_table
from energyplan.model.network.topology import Graph


def add_power_flow(builder: Builder, sizes: Sizes, net: LinearExpression) -> None:
    lines = builder.case.lines
    table = circuit_table(builder, subset(lines, lines.reactance != 0), sizes)
    table = subset(table, anywhere(table.most > 0))
    if not table.sizes["line"]:
        return
    graph = Graph.of(builder.case.nodes, table)
    changes = ((table.fewest.min("year") < table.most.max("year")) | table.loose).values
    island = graph.islands()[graph.tails]
    by_angles = table.line.copy(data=np.isin(island, island[changes]))
    if not by_angles.all():
        _add_cycles(builder, subset(table, ~by_angles), net)
    if by_angles.any():
        _add_angles(builder, subset(table, by_angles), sizes, net)


def _add_cycles(builder: Builder, table: xr.Dataset, net: LinearExpression) -> None:
    """Adds Kirchhoff's voltage law: the angle differences round each cycle sum to zero."""
    loops = Graph.of(builder.case.nodes, table).cycle_basis().tocoo()
    if not loops.shape[0]:
        return
    impedance = (table.reactance / table.most.max("year")).values[loops.col]
    largest = np.zeros(loops.shape[0])
    np.maximum.at(largest, loops.row, np.abs(impedance))
    weight = loops.data * impedance / largest[loops.row]
    links = pairs("link", owner=loops.row, member=table.line.values[loops.col], weight=weight)
    drops = pick(net, "line", links.member) * links.weight
    target = pairs("loop", largest=largest).loop
    builder.require("power_loop", total_by(drops, links.owner, target), "==")


def _add_angles(builder: Builder, table: xr.Dataset, sizes: Sizes, net: LinearExpression) -> None:
    nodes = builder.case.nodes
    nodes = subset(nodes, nodes.node.isin(table.from_node) | nodes.node.isin(table.to_node))
    graph = Graph.of(nodes, table)
    # Only differences count, so one angle in each network may be 0.
    free = ~nodes.node.isin(nodes.node.values[np.unique(graph.islands(), return_index=True)[1]])
    # The variable is the angle over a usual reactance, which makes it as large as a flow.
    usual = float(abs(table.reactance).median())
    angle = builder.variable("scaled_angle", [nodes.node, *builder.steps], -np.inf, where=free)
    limit = sizes.keys(table.line).flow_limit
    table = table.assign({key: np.minimum(table[key], limit) for key in ("rating", "back_rating")})
    circuits = add_circuits(builder, "circuit", table, sizes, narrow(net, table, "line"))
    difference = pick(angle, "node", table.from_node) - pick(angle, "node", table.to_node)
    excess = difference * (usual / table.reactance) - circuits.flow
    big_m = angle_big_m(builder.full_case, table) / abs(table.reactance)
    circuits.tie("power_flow", excess, "==", big_m)


def angle_big_m(case: Case, table: xr.Dataset) -> xr.DataArray:
    """Returns the big-M by line and year, for the lines that may have no circuit."""
    graph = Graph.of(case.nodes, table)
    fewest, most = (table[key].transpose("line", "year").values for key in ("fewest", "most"))
    rating = np.maximum(table.rating, table.back_rating).transpose("line", "year").values
    big_m = np.zeros(fewest.shape)
    sure = (fewest > 0) & ~table.loose.values[:, None]
    optional = ~sure & (most > 0)
    needed = optional & ((fewest < most) | table.needs_big_m.values[:, None])
    for year in np.flatnonzero(needed.any(axis=0)):
        spans = rating[:, year] * np.abs(table.reactance.values)
        big_m[:, year] = _angle_spans(graph, spans, sure[:, year], optional[:, year])
    big_m[~needed] = 0
    if np.isinf(big_m).any():
        unlimited = listed(table.line.values[np.isinf(rating).any(axis=1)])
        raise InputError(
            f"lines: new circuits ({listed(table.line.values[np.isinf(big_m).any(axis=1)])}) need a"
            f" bound on the flows beside them: give capacity or max_capacity to {unlimited}"
        )
    return xr.DataArray(big_m, coords=[table.get_index("line"), table.get_index("year")])


def _angle_spans(
    graph: Graph, spans: np.ndarray, sure: np.ndarray, optional: np.ndarray
) -> np.ndarray:
    """Bounds the angle difference across each optional line.

    Within an island of sure lines, the shortest path bounds the difference.

    Between islands, angles can always be shifted so that a path joins the two ends which crosses
    each island once at most, by one optional line each time.
    """
    existing = graph.only(sure)
    islands, networks = existing.islands(), graph.only(sure | optional).islands()
    tails, heads = graph.tails[optional], graph.heads[optional]
    ends = np.unique([tails, heads])
    distance = existing.distances(spans[sure], ends)[:, ends]
    found = distance[np.searchsorted(ends, tails), np.searchsorted(ends, heads)]
    bridges = islands[tails] != islands[heads]
    for network in np.unique(networks[tails[bridges]]):
        own = bridges & (networks[tails] == network)
        gates = np.searchsorted(ends, np.unique([tails[own], heads[own]]))
        by_island = [
            gates[islands[ends[gates]] == each] for each in np.unique(islands[ends[gates]])
        ]
        across = sum(distance[np.ix_(each, each)].max() for each in by_island)
        found[own] = across + np.sort(spans[optional][own])[::-1][: len(by_island) - 1].sum()
    big_m = np.zeros(len(spans))
    big_m[optional] = found
    return big_m
