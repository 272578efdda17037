"""Lines as transport: what is sent each way, what is lost, and what it costs."""

from linopy import LinearExpression

from energyplan.model.constraints.capacity import Sizes
from energyplan.model.core.algebra import anywhere, scaled
from energyplan.model.core.builder import Builder


def add_lines(builder: Builder, sizes: Sizes) -> tuple[LinearExpression, list[LinearExpression]]:
    """Returns the net flow sent from `from` to `to`, and its parts: forward, and any backward."""
    table = builder.case.lines
    names, closed = table.line, (~table.open).astype(float)
    axes, reverse = [names, *builder.steps], table.reverse * closed
    ahead, back = sizes.ceiling(names, closed), sizes.ceiling(names, reverse)
    # Without a loss or a cost, one signed flow does for both ways.
    split = (table.loss > 0) | anywhere(table.cost != 0)
    forward = builder.variable("forward", axes, -scaled(~split, back), ahead, ahead > 0)
    sizes.limit(builder, "max_forward", forward, names, closed)
    sizes.limit(builder, "max_reverse", -forward, names, reverse * ~split)
    builder.pay("operation", table.cost * builder.hours, forward)
    net, at_from, at_to = forward, -forward, forward * (1 - table.loss)
    sent = [forward]
    if (split & (back > 0)).any():
        backward = builder.variable("backward", axes, 0, back, split & (back > 0))
        sizes.limit(builder, "max_backward", backward, names, reverse * split)
        builder.pay("operation", table.cost * builder.hours, backward)
        sent.append(backward)
        net, at_from, at_to = (
            net - backward,
            at_from + backward * (1 - table.loss),
            at_to - backward,
        )
    builder.inject(at_from, table.from_node)
    builder.inject(at_to, table.to_node)
    return net, sent
