"""The keys of `resilience`. Their descriptions are the case reference."""

from typing import Literal

from energyplan.case.field_types import (
    Amount,
    Keys,
    Name,
    Positive,
    Share,
    Words,
    YearlyValue,
    key,
)
from energyplan.case.sections.vulnerability_schema import Vulnerability


class Timing(Keys):
    """How often an event comes, when and for how long."""

    rate: Amount = key("Times a year that it comes. At 0 it costs nothing, but limits hold.", ...)
    start: Amount = key("Hours into the period at which it begins: a whole number of steps.", 0)
    duration: Positive | None = key("Hours that it lasts. Without it, the length of a period.")
    periods: Words | None = key("Those in which it can come, by their weights. Without it, all.")


class Event(Timing):
    """Damage that comes unannounced, at a known rate."""

    availability: dict[Name, Share] = key(
        "Selection word to a factor on those assets' limits. The lowest that matches counts.", ...
    )


class Attack(Timing):
    """One more event, whose targets are picked so that recovery costs most."""

    of: Words | None = key("The assets that may be attacked. Without it, all.")
    budget: Amount = key("The most that the targets' `attack_cost` may sum to.", ...)


class Zone(Keys):
    """The loads with this `zone`, as a part of the index."""

    weight: Amount = key("Its weight in the index. The weights are scaled to sum to 1.", 1)
    cost: Amount = key("Paid in an event, times the share of its demand that is lost.", 0)


class Islands(Keys):
    """In an event, a node is dark unless lines in service join it to a grid former."""

    carrier: Name = key("The carrier whose nodes need a former.", ...)
    formers: Words | None = key(
        "The sources, converters and storages that can form a grid. Without it, all that deliver"
        " the carrier."
    )
    min_capacity: Amount = key("The least capacity × factor with which one of them forms it.", 0)
    black_start_cost: Amount = key("Paid in an event for each dark node.", 0)


class Resilience(Keys):
    """The events that the method `resilience` plans for, and the rules of recovery."""

    events: dict[Name, Event] = key("Name to event.", {})
    attack: Attack | None = key("An attacker who sees the plan and the normal schedule.")
    zones: dict[Name, Zone] = key("The zones of the index. Without it, all loads are one.", {})
    islands: Islands | None = key("Without it, any part of a network can run alone.")
    redispatch: Literal["free", "down"] = key(
        "With `down`, no source, sink or converter runs above its normal activity in an event.",
        "free",
    )
    min_index: YearlyValue = key("The least index in every event and every possible attack.")
    target_index: YearlyValue = key("The least mean index over the listed events, in each year.")
    max_shed: dict[Name, Amount] = key(
        "Selection word to the most energy that each such load may lose in one event or attack."
        " The lowest that matches counts.",
        {},
    )
    max_imbalance: Share | None = key(
        "The largest difference between two carriers' shed shares in one zone, in any event."
    )
    vulnerability: Vulnerability | None = key("Ranks assets, and makes events from the ranking.")
