"""Loads, shedding and surplus, and the balance of every node in every step."""

from linopy import LinearExpression

from energyplan.model.algebra import total
from energyplan.model.builder import Builder


def add_loads(builder: Builder) -> LinearExpression:
    """What is shed."""
    table = builder.case.loads
    most = table.demand.clip(min=0) * (1 - table.critical) * table.can_shed
    shed = builder.variable("shed", [table["load"], *builder.steps], 0, most, most > 0)
    builder.pay("shedding", table.shed_cost * builder.hours, shed)
    builder.inject(shed - table.demand, table.node)
    return shed


def add_balance(builder: Builder) -> None:
    nodes = builder.case.nodes
    if nodes.can_dump.any():
        surplus = builder.variable("surplus", [nodes.node, *builder.steps], where=nodes.can_dump)
        builder.pay("surplus", nodes.surplus_cost * builder.hours, surplus)
        builder.inject(-surplus, nodes.node)
    builder.require("balance", total(builder.injections), "==")
