"""Sources, sinks and converters: their activity, its limits and costs, and the flows it makes."""

import numpy as np
import xarray as xr
from linopy import LinearExpression

from energyplan.model.constraints.capacity import Sizes
from energyplan.model.core.algebra import anywhere, narrow, pick, subset, total_by
from energyplan.model.core.builder import Builder
from energyplan.model.core.deviations import available, highest


def add_processes(
    builder: Builder, sizes: Sizes
) -> tuple[LinearExpression, list[LinearExpression]]:
    """Adds the processes. Returns their activity, and the signed flows of all ports."""
    table, hours = builder.case.processes, builder.hours
    names = table.process
    most_available = highest(builder, table.availability)
    ceiling = sizes.ceiling(names, most_available)
    activity = builder.variable("activity", [names, *builder.steps], 0, ceiling, ceiling > 0)

    curtailing = anywhere(table.curtailment_cost != 0)
    # Commitment has a tighter limit of its own, and curtailment an equation.
    plain = ~(table.committed | curtailing)
    sizes.limit(builder, "max_activity", activity, names, most_available.where(plain, 0))
    if "process" in builder.deviations:
        _limit_deviating(builder, sizes, activity, plain)
    if curtailing.any():
        some = subset(table, curtailing)
        unused = builder.variable("unused", [some.process, *builder.steps])
        offered = available(builder, "offered", some, sizes.of(some.process))
        builder.require("curtailment", narrow(activity, some, "process") + unused - offered, "==")
        builder.pay("curtailment", some.curtailment_cost * hours, unused)
    if (must_run := anywhere(table.min_output > 0)).any():
        some = subset(table, must_run)
        excess = narrow(activity, some, "process") - sizes.of(some.process) * some.min_output
        builder.require("min_output", excess, ">=", some.min_output > 0)

    is_source = sizes.keys(names).section == "sources"
    builder.pay("supply", table.cost * is_source * hours, activity)
    builder.pay("operation", table.cost * ~is_source * hours, activity)
    builder.pay("sales", -table.price * hours, activity)
    builder.pay("emissions", table.emissions * builder.case.time.emission_price * hours, activity)
    return activity, _add_ports(builder, activity)


def _limit_deviating(
    builder: Builder, sizes: Sizes, activity: LinearExpression, plain: xr.DataArray
) -> None:
    table, deviations = builder.case.processes, builder.deviations["process"]
    endless = anywhere(np.isinf(sizes.keys(table.process).existing))
    deviating = table.process.isin(deviations.process)
    if (some := subset(table, deviating & plain & ~endless)).sizes["process"]:
        usable = builder.damage.usable(sizes.of(some.process), some.process)
        most = available(builder, "available", some, usable)
        builder.require("available", narrow(activity, some, "process") - most, "<=")
    if (some := subset(table, deviating & endless)).sizes["process"]:
        own = narrow(deviations, some, "process")
        gone = some.availability + own.down_by <= 0
        # With `last_year`, it is unlimited in some years and absent in the others.
        builder.require("gone", narrow(activity, some, "process"), "<=", gone, (own.down, True))


def _add_ports(builder: Builder, activity: LinearExpression) -> list[LinearExpression]:
    table = builder.case.processes
    has_modes = table.port_mode != table.port_process
    flows = []
    if not has_modes.all():
        ports = subset(table, ~has_modes)
        flows.append(pick(activity, "process", ports.port_process))
    if has_modes.any():
        modes = subset(table, table.mode != table.mode_process)
        shares = builder.variable("mode_activity", [modes.mode, *builder.steps])
        sharing = subset(table, table.process.isin(modes.mode_process))
        summed = total_by(shares, modes.mode_process, sharing.process)
        builder.require("modes", summed - narrow(activity, sharing, "process"), "==")
        flows.append(pick(shares, "mode", subset(table, has_modes).port_mode))
    for position, flow in enumerate(flows):
        ports = table.sel(port=flow.indexes["port"])
        flows[position] = flow * (ports.port_coefficient * ports.port_sign)
        builder.inject(flows[position], ports.port_node)
        if builder.vents:
            _add_vents(builder, f"vented_{position}", flows[position], ports)
    return flows


def _add_vents(builder: Builder, name: str, flow: LinearExpression, ports: xr.Dataset) -> None:
    """Lets converters vent their output, except at a node that can dump it anyway."""
    case = builder.case
    converts = pick(case.assets.section, "asset", ports.port_process) == "converters"
    may_be_dark = case.nodes.carrier == case.resilience.get("island_carrier", "")
    closed = pick(~case.nodes.can_dump | may_be_dark, "node", ports.port_node)
    useful = converts & (ports.port_sign > 0) & closed
    if useful.any():
        some = subset(ports, useful)
        vented = builder.variable(name, [some.port, *builder.steps])
        builder.require(name, vented - narrow(flow, some, "port"), "<=")
        builder.inject(-vented, some.port_node)
        builder.vented.append(vented)
