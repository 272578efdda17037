"""Loads, shedding and surplus, and the balance of every node in every step."""

from linopy import LinearExpression

from energyplan.model.algebra import total
from energyplan.model.builder import Builder
from energyplan.model.swings import highest, swing


def add_loads(builder: Builder) -> tuple[LinearExpression, LinearExpression | None]:
    """What is shed, and what deviations add to the demand."""
    table = builder.case.loads
    share = (1 - table.critical) * table.can_shed
    most = highest(builder, table.demand).clip(min=0) * share
    shed = builder.variable("shed", [table["load"], *builder.steps], 0, most, most > 0)
    builder.pay("shedding", table.shed_cost * builder.hours, shed)
    builder.inject(shed - table.demand, table.node)
    if (extra := swing(builder, "extra_demand", table["load"])) is not None:
        builder.inject(-extra, table.node)
        swings = table["load"].isin(builder.swings["load"]["load"]) & (most > 0)
        builder.require("max_shed", shed - (extra + table.demand) * share, "<=", swings)
    return shed, extra


def add_balance(builder: Builder) -> None:
    nodes = builder.case.nodes
    if nodes.can_dump.any():
        surplus = builder.variable("surplus", [nodes.node, *builder.steps], where=nodes.can_dump)
        builder.pay("surplus", nodes.surplus_cost * builder.hours, surplus)
        builder.inject(-surplus, nodes.node)
    builder.require("balance", total(builder.injections), "==")
