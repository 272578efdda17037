"""DC power flow: by loops where the network is fixed, and by angles where circuits may change."""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.model.algebra import anywhere, narrow, pairs, pick, subset, total_by
from energyplan.model.angle_bounds import angle_reach
from energyplan.model.builder import Builder
from energyplan.model.capacity import Sizes
from energyplan.model.circuits import add_circuits, circuit_table
from energyplan.model.topology import Graph


def add_power_flow(builder: Builder, sizes: Sizes, net: LinearExpression) -> None:
    lines = builder.case.lines
    table = circuit_table(builder, subset(lines, lines.reactance > 0), sizes)
    table = subset(table, anywhere(table.most > 0))
    if not table.sizes["line"]:
        return
    graph = Graph.of(builder.case.nodes, table)
    changes = ((table.fewest.min("year") < table.most.max("year")) | table.loose).values
    island = graph.islands()[graph.tails]
    by_angles = table.line.copy(data=np.isin(island, island[changes]))
    if not by_angles.all():
        _add_loops(builder, subset(table, ~by_angles), net)
    if by_angles.any():
        _add_angles(builder, subset(table, by_angles), sizes, net)


def _add_loops(builder: Builder, table: xr.Dataset, net: LinearExpression) -> None:
    """Round each independent loop the angle differences sum to zero."""
    loops = Graph.of(builder.case.nodes, table).loops().tocoo()
    if not loops.shape[0]:
        return
    impedance = (table.reactance / table.most.max("year")).values[loops.col]
    largest = np.zeros(loops.shape[0])
    np.maximum.at(largest, loops.row, impedance)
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
    usual = float(table.reactance.median())
    angle = builder.variable("scaled_angle", [nodes.node, *builder.steps], -np.inf, where=free)
    limit = sizes.keys(table.line).flow_limit
    table = table.assign({key: np.minimum(table[key], limit) for key in ("rating", "back_rating")})
    circuits = add_circuits(builder, "circuit", table, sizes, narrow(net, table, "line"))
    difference = pick(angle, "node", table.from_node) - pick(angle, "node", table.to_node)
    excess = difference * (usual / table.reactance) - circuits.flow
    circuits.tie("power_flow", excess, "==", angle_reach(builder.whole, table) / table.reactance)
