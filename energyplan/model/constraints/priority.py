"""Priority prices: purchases traced to the nodes with loads, and there split by what is served."""

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.sections.priority import SECTION
from energyplan.model.constraints.family import Family, Parts
from energyplan.model.core.algebra import narrow, pick, subset, total, total_by, total_by_label
from energyplan.model.core.builder import Builder, RatioVariables
from energyplan.model.core.reading import Arrays, Reading


def _money_unit(case: Case) -> float:
    """Purchases are counted in this price, which keeps them near the size of the flows."""
    return float(_source_costs(case).max()) or 1.0


def add_priority_prices(builder: Builder, parts: Parts) -> None:
    case, unit = builder.case, _money_unit(builder.case)
    loads, factors = case.loads, case.priority
    nodes = subset(case.nodes, case.nodes.node.isin(loads.node)).node
    axes = [nodes, *builder.steps]
    worth, ports = _worth_of_flows(case) / unit, case.processes.port_node
    arriving = [
        total_by(flow * own, ports.sel(port=own.port), case.nodes.node)
        for flow in parts.port_flows
        for own in [worth.sel(port=flow.indexes["port"])]
    ]
    purchases = builder.variable("purchases", axes)
    builder.require("purchases", narrow(total(arriving), nodes, "node") - purchases, "==")
    builder.pay("priority", (factors.other - 1) * unit * builder.hours, purchases)

    def by_node(values: xr.DataArray) -> xr.DataArray:
        values = values.transpose("load", ...)
        return total_by_label(values, loads.node, nodes)

    demand = loads.demand.clip(min=0)
    demanded, critical = by_node(demand), by_node(demand * loads.critical)
    if not (split := critical > 0).any():
        return
    assert parts.shed is not None
    demanded = demanded.where(split, 1)
    sheddable = by_node(demand * (1 - loads.critical) * loads.can_shed)
    least = ((demanded - sheddable).clip(min=critical) / demanded).clip(max=1)
    served = builder.variable("served_share", axes, least.where(split, 0), 1, split)
    shed = total_by(parts.shed, loads.node, nodes)
    builder.require("served_share", served * demanded + shed - demanded, "==", split)
    for_critical = builder.variable("critical_purchases", axes, where=split)
    builder.ratios = RatioVariables(
        "critical_purchases", "purchases", "served_share", critical / demanded
    )
    builder.pay("priority", (factors.critical - factors.other) * unit * builder.hours, for_critical)


def read_purchases(reading: Reading) -> Arrays:
    case = reading.labels.case
    bought, critical = (
        reading.by_step(name, case.nodes.node) * _money_unit(case)
        for name in ("purchases", "critical_purchases")
    )
    return {"critical_purchases": critical, "other_purchases": bought - critical}


def _source_costs(case: Case) -> xr.DataArray:
    """Returns the cost of each process, which is 0 here for sinks and converters."""
    table = case.processes
    return table.cost * (pick(case.assets.section, "asset", table.process) == "sources")


def _worth_of_flows(case: Case) -> xr.DataArray:
    """Returns the purchases in one unit of each port's flow. A mode's fuel is shared by output."""
    table, nodes = case.processes, case.nodes.node
    section = pick(case.assets.section, "asset", table.port_process)
    buys, converts = section == "sources", section == "converters"
    cost = pick(_source_costs(case), "process", table.port_process)

    def summed(values: xr.DataArray, owners: xr.DataArray, target: xr.DataArray) -> xr.DataArray:
        """Sums, for each port, over all ports of its owner."""
        totals = total_by_label(values.transpose("port", ...), owners, target)
        return pick(totals, str(target.dims[0]), owners)

    # Where a converter takes from a node, its sources all cost the same.
    sources = summed(buys, table.port_node, nodes)
    price = summed(cost, table.port_node, nodes) / sources.clip(min=1)
    takes, coefficient = table.port_sign < 0, table.port_coefficient
    fuel = summed(price * coefficient * takes, table.port_mode, table.mode)
    output = summed(coefficient * ~takes, table.port_mode, table.mode)
    return cost + converts * xr.where(takes, price, fuel / output.where(output > 0, np.inf))


FAMILY = Family(SECTION, add_priority_prices, read_purchases)
