"""The keys of each kind of asset. Their descriptions are the case reference."""

from typing import Literal

from energyplan.case.field_types import (
    Amount,
    Efficiency,
    Flag,
    Keys,
    Loss,
    Name,
    Number,
    Positive,
    Ratio,
    Share,
    Value,
    Whole,
    Words,
    YearlyValue,
    key,
)


class Invest(Keys):
    """Lets the plan add capacity."""

    capex: YearlyValue = key("Cost per unit of capacity, at the price of the build year.", 0)
    project_cost: YearlyValue = key("Paid once in each year in which anything is built.", 0)
    lifetime: Positive | None = key(
        "Years of service, paid as an annuity. Without it a build lasts and is paid at once."
    )
    min_build: Amount = key("Least capacity added in a year in which anything is built.", 0)
    max_build: YearlyValue = key("Most capacity added in one modelled year.")
    first_year: Whole | None = key("Nothing is built before this year.")


class Retire(Keys):
    """Lets the plan close existing capacity for good."""

    cost: Number = key("One-off cost per unit of capacity closed.", 0)


class Harden(Keys):
    """A yes/no protection against events. It is bought only where a policy asks for it."""

    cost: Amount = key("Its cost, paid as that of a build is.", 0)
    effect: Share = key("Share of an event's damage that it prevents.", 1)
    lifetime: Positive | None = key("Years that it lasts. Without it, to the end.")


class Failure(Keys):
    """Failure statistics. Planning does not use them."""

    rate: Amount = key("Failures per 8760 hours in service.", ...)
    repair_hours: Positive = key("Mean time to repair.", ...)


class Capacity(Keys):
    """How much of an asset there is. Every asset takes these keys, as does a storage's `energy`."""

    capacity: Amount | None = key("What exists. Without it: 0 with `invest`, else unlimited.")
    last_year: Whole | None = key("Existing capacity serves in modelled years up to this one.")
    unit_size: Positive | None = key("Capacity exists, changes and runs in whole units this big.")
    min_capacity: YearlyValue = key("Least total in service in each year.", 0)
    max_capacity: YearlyValue = key("Most total in service in each year.")
    fixed_cost: YearlyValue = key("Per unit of capacity in service, per year.", 0)
    invest: Invest | None = key("Lets the plan add capacity.")
    retire: Retire | None = key("Lets the plan close existing capacity.")


class Asset(Capacity):
    """Keys of every source, sink, converter, storage and line."""

    harden: Harden | None = key("Protection against events.")
    failure: Failure | None = key("Failure statistics.")
    firm: Amount = key("Share of the capacity that counts as `firm_capacity`.", 1)
    attack_cost: Amount = key("What an attack on it costs. Planning does not use it.", 1)
    tags: Words = key("Words by which a selection can find it.", [])
    zone: Name | None = key("Without it, the zone of its node, first output or `from` end.")


class Commitment(Keys):
    """Runs the asset in whole units that are online or off. Needs `unit_size`."""

    min_load: Share = key("Least activity of an online unit, as a share of its size.", 0)
    min_up: Amount = key("Hours online after a start: whole steps, from one to the period.", 0)
    min_down: Amount = key("Hours off after a stop: whole steps, from one to the period.", 0)
    start_cost: Amount = key("Per unit started.", 0)
    stop_cost: Amount = key("Per unit stopped.", 0)
    online_cost: Value = key("Per unit online and hour.", 0)
    online_inputs: dict[Name, Value] = key("Node to the flow that each online unit takes.", {})
    fast_start: Flag = key("Whether it can start in an event. Planning does not use it.", False)


class Process(Asset):
    """Keys of every source, sink and converter. Each has an activity, limited by its capacity."""

    availability: Value = key("Most activity, as a share of capacity.", 1)
    min_output: Value = key("Least activity, as a share of capacity.", 0)
    cost: Value = key("Per unit of activity and hour.", 0)
    emissions: Value = key("Per unit of activity and hour. They pay `emission_price`.", 0)
    curtailment_cost: Value = key("Per unit of availability × capacity left unused, and hour.", 0)
    ramp_up: Amount | None = key("Largest rise per hour, as a share of capacity.")
    ramp_down: Amount | None = key("Largest fall per hour, as a share of capacity.")
    commitment: Commitment | None = key("Runs it in whole units.")


class Source(Process):
    """Delivers its activity to a node."""

    node: Name = key("Where it delivers.", ...)


class Sink(Process):
    """Takes its activity from a node."""

    node: Name = key("Where it takes from.", ...)
    price: Value = key("Earned per unit of energy taken.", 0)


class Mode(Keys):
    """One way to run a converter. Each flow is its coefficient × the mode's activity."""

    inputs: dict[Name, Value] = key("Node to coefficient.", {})
    outputs: dict[Name, Value] = key("Node to coefficient.", {})


class Converter(Process):
    """Turns inputs into outputs. Its capacity is rated on the flow whose coefficient is 1."""

    inputs: dict[Name, Value] = key("Node to the flow taken per unit of activity.", {})
    outputs: dict[Name, Value] = key("Node to the flow delivered per unit of activity.", {})
    modes: dict[Name, Mode] = key("Instead: ways to run, which share the activity freely.", {})


class Storage(Asset):
    """Stores energy at a node. Its capacity keys describe the power of discharge."""

    node: Name = key("Where it charges and discharges.", ...)
    hours: Positive | None = key("Energy capacity per unit of capacity.")
    energy: Capacity | None = key("Instead of `hours`: capacity keys for the energy capacity.")
    charge_ratio: Amount = key("Most charge, as a multiple of capacity.", 1)
    charge_efficiency: Efficiency = key("Share of the charge that is stored.", 1)
    discharge_efficiency: Efficiency = key("Share of what is drawn that is delivered.", 1)
    standing_loss: Loss = key("Share of the level lost per hour.", 0)
    inflow: Value = key("Power that flows in by itself. Any of it may be spilled, free.", 0)
    min_level: Share = key("Least level after each step, as a share of energy capacity.", 0)
    max_level: Share = key("Most level after each step, as a share of energy capacity.", 1)
    cost: Value = key("Per unit of energy discharged.", 0)
    charge_cost: Value = key("Per unit of energy charged.", 0)
    max_cycles: Amount | None = key("Most energy charged in a period, in energy capacities.")
    exclusive: Flag = key("Never charges and discharges in the same step.", False)
    cycle: Literal["period", "year", "none"] = key(
        "The level returns to its start after each period, after `time.sequence`, or need not.",
        "period",
    )
    initial_level: Share | None = key(
        "Level at the start of each period (or year), as a share. Required with `cycle: none`."
    )


class Line(Asset):
    """A power line, gas pipe or heat pipe. Its capacity limits what is sent."""

    from_: Name = key("One end.", ..., alias="from")
    to: Name = key("The other end, of the same carrier.", ...)
    reverse: Amount = key("Capacity from `to` to `from`, as a multiple of capacity.", 1)
    loss: Loss = key("Share of what is sent that is lost.", 0)
    cost: Value = key("Per unit of energy sent.", 0)
    reactance: Positive | None = key("DC power flow, for one circuit of `unit_size` if given.")
    weymouth: Positive | None = key("K of the gas flow equation, for one pipe of `unit_size`.")
    compressor: Ratio | None = key("Makes a pipe one-way, and raises its inlet up to this ratio.")
    open: Flag = key("Out of service in normal operation.", False)
    switch_cost: Amount | None = key("Cost of switching in an event. Planning does not use it.")
