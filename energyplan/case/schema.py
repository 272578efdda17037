"""The keys of a case file. Their descriptions are the case reference."""

from typing import Literal

from energyplan.case.field_types import (
    Amount,
    Count,
    Flag,
    FreeMap,
    Keys,
    Label,
    Loss,
    Name,
    Paths,
    Positive,
    Share,
    Value,
    Whole,
    Words,
    YearlyValue,
    Years,
    key,
)
from energyplan.case.sections.asset_keys import Converter, Line, Sink, Source, Storage
from energyplan.case.sections.pricing_schema import Pricing
from energyplan.case.sections.priority_schema import PriorityPrices
from energyplan.case.sections.resilience_schema import Resilience
from energyplan.case.sections.robust_schema import Robust
from energyplan.case.time.sampling import Scenarios

Method = Literal["deterministic", "stochastic", "robust", "resilience", "pricing"]
Measure = Literal[
    "capacity",
    "energy_capacity",
    "firm_capacity",
    "units",
    "built",
    "spend",
    "hardening_spend",
    "hardened",
    "output",
    "emissions",
    "demand",
    "shed",
    "peak_demand",
]


class Units(Keys):
    """Labels for the numbers. Nothing is converted, and energy is power × hours."""

    power: Label = key("Unit of flows and capacities.", "MW")
    currency: Label = key("Unit of money.", "EUR")


class Solver(Keys):
    """How hard to search. The flags of `solve` override these."""

    gap: Share = key("Stop when the plan is proven this near the best, relatively.", 0.001)
    time_limit: Positive | None = key("Stop after this many seconds, with the best plan so far.")
    decompose: Literal["auto", "always", "never"] = key(
        "Whether to split the problem by Benders' method.", "auto"
    )
    workers: Count | None = key("Threads to use. Without it, one for each core.")
    options: dict[Name, Label] = key("HiGHS options, by their own names.", {})


class Cluster(Keys):
    """Picks typical periods from data that hold a whole year."""

    periods: Count = key("How many typical periods.", ...)
    steps: Count = key("Steps in each.", 24)


class Time(Keys):
    """The years, typical periods and steps that are modelled."""

    years: Years = key("Modelled years, rising. Each stands for those up to the next.", [1])
    end_year: Whole | None = key("Last calendar year counted. Without it, the last of `years`.")
    periods: dict[Name, Positive] = key("Name to how often the period comes a year.", {"year": 1})
    steps: Count | None = key("Steps in each period. Without it: as in the data, else 1.")
    step_hours: Positive = key("Length of a step.", 1)
    wrap: Flag = key("For ramps and commitment, a period's last step precedes its first.", True)
    sequence: Paths = key(
        "Period names in calendar order, or a CSV with a `period` column. Without it, as listed."
    )
    cluster: Cluster | None = key("Instead of `periods`, `steps` and `sequence`.")


class Risk(Keys):
    """Weighs the dearest scenarios more. Used by the method `stochastic`."""

    level: Loss = key("The CVaR is the mean cost of the dearest 1 − level of outcomes.", ...)
    weight: Share = key("Weight of the CVaR; the mean has the rest.", ...)


class Carrier(Keys):
    """A form of energy."""

    shed_cost: Value = key("Cost per unit of energy not served. Without it, none may be shed.")
    surplus_cost: Value = key("Cost per unit of energy dumped. Without it, none may be dumped.")


class Node(Keys):
    """A place where one carrier balances in every step."""

    carrier: Name = key("What flows there.", ...)
    zone: Name | None = key("A label by which policies can select.")
    pressure: tuple[Amount, Amount] | None = key("`[min, max]`, for pipes with `weymouth`.")


class Load(Keys):
    """A demand to be served."""

    node: Name = key("Where it is.", ...)
    demand: Value = key("Power asked for. A negative demand is a fixed feed-in.", ...)
    shed_cost: Value = key("Cost per unit of energy not served. Without it, the carrier's.")
    critical: Share = key("Share of the demand that may never be shed.", 0)
    tags: Words = key("Words by which a selection can find it.", [])
    zone: Name | None = key("Without it, the zone of its node.")


class Measured(Keys):
    """A sum over a selection."""

    measure: Measure = key("What is summed.", ...)
    of: Words | None = key("The selection. Without it, all that the measure applies to.")
    zone: Name | None = key("Narrows the selection to one zone.")
    carrier: Name | None = key("Counts what is delivered to this carrier.")


class Per(Measured):
    """What a policy's bounds are multiplied by."""

    lag: Whole = key("Takes the measure this many modelled years earlier (0 before the first).", 0)


class Policy(Measured):
    """Keeps a measure between `min` × `per` and `max` × `per` in each year."""

    min: YearlyValue = key("Lower bound. For an operating measure it may vary by scenario too.")
    max: YearlyValue = key("Upper bound. For an operating measure it may vary by scenario too.")
    per: Per | None = key("Another measure, which multiplies the bounds.")
    from_year: Whole | None = key("First year in which it holds.")
    to_year: Whole | None = key("Last year in which it holds.")
    penalty: Amount | None = key("Yearly cost per unit of violation. Without it, none is allowed.")


class Reserve(Keys):
    """Headroom that a selection must keep in every step."""

    of: Words | None = key("The selection. Without it, all but lines.")
    direction: Literal["up", "down"] = key("Room to raise activity, or to lower it.", "up")
    requirement: Value = key("Power to be kept.", ...)
    shortfall_cost: Value = key("Per unit missing and hour. Without it, none may be missing.")


class Reliability(Keys):
    """Settings for simulating failures. Planning does not use them."""

    load_noise: dict[Name, Amount] = key(
        "Selection word to a relative standard deviation. The first word that matches counts.", {}
    )


class CaseFile(Keys):
    """The top level of a case file."""

    format: Count = key("Version of the case format.", 1)
    name: Label | None = key("A label. Without it, the file's name.")
    description: Label = key("A label.", "")
    units: Units = key("Labels for the numbers.", Units.model_construct())
    extends: Label | None = key("Another case file, which this one is merged over.")
    method: Method | None = key(
        "Without it: the method whose section is given, else `stochastic` with `scenarios`,"
        " else `deterministic`."
    )
    solver: Solver = key("How hard to search.", Solver.model_construct())
    discount_rate: Loss = key("Yearly rate at which later money is discounted.", 0)
    emission_price: Value = key("Per unit emitted.", 0)
    time: Time = key("Years, periods and steps.", Time.model_construct())
    scenarios: Scenarios | None = key("Possible futures, listed or drawn.")
    risk: Risk | None = key("Weighs the dearest scenarios more.")
    data: Paths = key("CSV files whose columns are series.")
    series: dict[Name, Value] = key("Name to value.", {})
    templates: dict[Name, FreeMap] = key("Name to keys that entries take by `template`.", {})
    carriers: dict[Name, Carrier] = key("The forms of energy.", ...)
    nodes: dict[Name, Node] = key("Without it, each carrier is one node of its own name.", {})
    loads: dict[Name, Load] = key("Demands to be served.", {})
    sources: dict[Name, Source] = key("Assets that deliver to a node.", {})
    sinks: dict[Name, Sink] = key("Assets that take from a node.", {})
    converters: dict[Name, Converter] = key("Assets that turn inputs into outputs.", {})
    storages: dict[Name, Storage] = key("Assets that store energy.", {})
    lines: dict[Name, Line] = key("Assets that join two nodes.", {})
    policies: dict[Name, Policy] = key("Caps, shares, margins and budgets.", {})
    reserves: dict[Name, Reserve] = key("Headroom to be kept.", {})
    priority_prices: PriorityPrices | None = key("Makes purchases for critical load count more.")
    robust: Robust | None = key("Outages and deviations that the method `robust` plans against.")
    resilience: Resilience | None = key("Events that the method `resilience` plans for.")
    pricing: Pricing | None = key("The bundles and customers of the method `pricing`.")
    reliability: Reliability | None = key("Settings for simulating failures.")
