"""Loads, shedding and surplus, and the balance of every node in every step."""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.model.bounds.peak_flows import peak
from energyplan.model.core.algebra import total
from energyplan.model.core.builder import Builder
from energyplan.model.core.deviations import deviation, highest

_LEAST_COEFFICIENT = 1e-6


def add_loads(builder: Builder) -> tuple[LinearExpression, LinearExpression | None]:
    """Adds the loads. Returns what is shed, and what deviations add to the demand."""
    table = builder.case.loads
    share = (1 - table.critical) * table.can_shed
    most = highest(builder, table.demand).clip(min=0) * share
    shed = builder.variable("shed", [table["load"], *builder.steps], 0, most, most > 0)
    builder.pay("shedding", table.shed_cost * builder.hours, shed)
    builder.inject(shed - table.demand, table.node)
    if (extra := deviation(builder, "extra_demand", table["load"])) is not None:
        builder.inject(-extra, table.node)
        deviates = table["load"].isin(builder.deviations["load"]["load"]) & (most > 0)
        builder.require("max_shed", shed - (extra + table.demand) * share, "<=", deviates)
    return shed, extra


def add_balance(builder: Builder) -> None:
    nodes = builder.case.nodes
    if nodes.can_dump.any():
        surplus = builder.variable("surplus", [nodes.node, *builder.steps], where=nodes.can_dump)
        builder.pay("surplus", nodes.surplus_cost * builder.hours, surplus)
        builder.inject(-surplus, nodes.node)
    excess = builder.scaled_rule("balance", total(builder.injections), _node_scales(builder))
    builder.require("balance", excess, "==")


def _node_scales(builder: Builder) -> xr.DataArray:
    """Scales up the balances with a tiny coefficient, as of a by-product in a large unit."""
    nodes, table = builder.case.nodes.node, builder.full_case.processes
    smallest, largest = np.ones(nodes.size), peak(table.port_coefficient)
    homes = nodes.to_index().get_indexer(table.port_node.values)
    np.minimum.at(smallest, homes, np.where(largest > 0, largest, 1))
    return nodes.copy(data=(_LEAST_COEFFICIENT / smallest).clip(min=1))
