"""Sources, sinks and converters: their activity, its limits and costs, and the flows it makes."""

from linopy import LinearExpression

from energyplan.model.algebra import anywhere, finite, narrow, pick, subset, total_by
from energyplan.model.builder import Builder
from energyplan.model.capacity import Sizes


def add_processes(
    builder: Builder, sizes: Sizes
) -> tuple[LinearExpression, list[LinearExpression]]:
    """The activity of each process, and the signed flows of all ports."""
    table, hours = builder.case.processes, builder.hours
    names = table.process
    ceiling = sizes.ceiling(names, table.availability)
    activity = builder.variable("activity", [names, *builder.steps], 0, ceiling, ceiling > 0)

    curtailing = anywhere(table.curtailment_cost != 0)
    # Commitment has a tighter limit of its own, and curtailment an equation.
    plain = table.availability.where(~(table.committed | curtailing), 0)
    sizes.limit(builder, "max_activity", activity, names, plain)
    if curtailing.any():
        some = subset(table, curtailing)
        unused = builder.variable("unused", [some.process, *builder.steps])
        available = sizes.of(some.process) * finite(some.availability)
        builder.require("curtailment", narrow(activity, some, "process") + unused - available, "==")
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
    return flows
