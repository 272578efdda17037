"""Gas flow by Weymouth's equation, on squared pressures.

All that is stated here is linear. The equation itself is the curve drop = share × |share|, which
the solver enforces only where it has to.

The steady-state model is that of De Wolf and Smeers (2000), "The gas transmission problem solved by
an extension of the simplex algorithm".
"""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.model.constraints.capacity import Sizes
from energyplan.model.core.algebra import pick, subset
from energyplan.model.core.builder import Builder, CurveVariables
from energyplan.model.network.circuits import add_circuits, circuit_table


def add_gas_flow(builder: Builder, sizes: Sizes, net: LinearExpression) -> None:
    lines, nodes = builder.case.lines, builder.case.nodes
    table = circuit_table(builder, subset(lines, lines.weymouth > 0), sizes)
    if not table.sizes["line"]:
        return
    nodes = subset(nodes, nodes.node.isin(table.from_node) | nodes.node.isin(table.to_node))
    top = top_pressure(nodes)
    low, high = (nodes.min_pressure / top) ** 2, (nodes.max_pressure / top) ** 2
    squared = builder.variable("squared_pressure", [nodes.node, *builder.steps], low, high)

    boost, conductance = table.compressor.clip(min=1) ** 2, (table.weymouth * top) ** 2
    ends = (table.from_node, table.to_node)
    (low_in, low_out), (high_in, high_out) = (
        [pick(each, "node", end) for end in ends] for each in (low, high)
    )
    ahead = np.minimum(table.rating, np.sqrt(conductance * (boost * high_in - low_out).clip(min=0)))
    back = np.minimum(table.back_rating, np.sqrt(conductance * (high_out - low_in).clip(min=0)))
    unit = np.maximum(ahead, back)
    unit = unit.where(unit > 0, 1)

    pipes = add_circuits(builder, "pipe", table, sizes, net)
    axes, exists = [table.line, *builder.steps], table.most > 0
    share = builder.variable("pipe_share", axes, -back / unit, ahead / unit, exists)
    drop = builder.variable("pipe_drop", axes, -((back / unit) ** 2), (ahead / unit) ** 2, exists)
    builder.require("pipe_flow", pipes.flow - share * unit, "==", exists)

    gain = conductance / unit**2
    inlet, outlet = (pick(squared, "node", end) * gain for end in ends)
    big_m = gain * np.maximum(boost * high_in - low_out, high_out - low_in)
    boosted = table.compressor > 1
    pipes.tie("pressure", inlet - outlet - drop, "==", big_m, ~boosted)
    if boosted.any():
        pipes.tie("least_boost", inlet - outlet - drop, "<=", big_m, boosted)
        pipes.tie("most_boost", inlet * boost - outlet - drop, ">=", big_m, boosted)

    own: dict = {"line": table.line.values}
    flexible = {"forward": own, "backward": own}
    flexible |= {
        name: {}
        for name in ("squared_pressure", "pipe_share", "pipe_drop", "pipe_each", "pipe_carried")
    }
    flexible["pipe_dropped"] = {}
    builder.curves.append(CurveVariables(builder.prefix, "pipe_share", "pipe_drop", unit, flexible))


def top_pressure(nodes: xr.Dataset) -> float:
    """Pressures are modelled as shares of this one."""
    return float(nodes.max_pressure.max()) or 1.0
