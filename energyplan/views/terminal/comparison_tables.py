"""What each method adds to a comparison's table of costs."""

from collections.abc import Callable, Iterator
from typing import Any

from rich.console import RenderableType

from energyplan.case.case import Case
from energyplan.views.figures import Scale, counted, figure, percent, scale_for
from energyplan.views.terminal.resilience import index_figure
from energyplan.views.text import plain, section

Facts = dict[str, Any]
_MOST_SCENARIOS = 12
_OF_THE_PLAN = ("investment", "hardening", "retirement")


def cost_scale(costs: list[float], currency: str) -> Scale:
    """Returns a scale with five digits of the least cost, since plans differ by little."""
    return scale_for([min(filter(None, map(abs, costs)), default=0) / 10], currency)


def between(bounds: list[float | None], scale: Callable[[float], str]) -> str:
    low, high = ("?" if each is None else scale(each).replace("~0", scale(0)) for each in bounds)
    return low if low == high else f"{low} to {high}"


def stochastic_comparison(facts: Facts, case: Case) -> Iterator[RenderableType]:
    currency, rows = case.settings.currency, facts["approaches"]
    ends = [each or 0 for key in ("vss", "evpi") for each in facts[f"{key}_bounds"] or ()]
    scale = scale_for(ends, currency)

    def cells(key: str) -> list[str]:
        if facts[key] is not None:
            return [scale(facts[key]), between(facts[f"{key}_bounds"], scale)]
        failed = key == "vss" and rows["deterministic"]["status"] == "fails"
        return ["infinite" if failed else "unknown", ""]

    lines = [
        ["VSS", "planning for all scenarios", *cells("vss")],
        ["EVPI", "knowing which one comes", *cells("evpi")],
    ]
    yield section(f"What it is worth ({scale.unit})", ["", "", "value", "proven"], lines, "llrr")
    if case.settings.risk_weight:
        yield plain("  Both include premiums for risk, so they are not expected savings.", "dim")

    columns = {name: row["scenario_costs"] for name, row in rows.items() if row["scenario_costs"]}
    if facts["foresight"]:
        columns["foreseen"] = {name: each["objective"] for name, each in facts["foresight"].items()}
    names = case.time.scenario.values.tolist()
    if 1 < len(names) <= _MOST_SCENARIOS:
        scale = cost_scale([cost for each in columns.values() for cost in each.values()], currency)
        lines = [
            [name, *(scale(each[name]) if name in each else "" for each in columns.values())]
            for name in names
        ]
        title = f"Cost if the scenario comes ({scale.unit})"
        yield section(title, ["scenario", *columns], lines, "l" + "r" * len(columns))


def robust_comparison(facts: Facts, case: Case) -> Iterator[RenderableType]:
    rows = {name: row for name, row in facts["approaches"].items() if row["capacity"] is not None}
    costs = [row["normal_cost"] for row in rows.values() if row["normal_cost"] is not None]
    scale, least = cost_scale(costs, case.settings.currency), min(costs, default=0)

    def cells(row: Facts) -> list[str]:
        cost, eens = row["normal_cost"], "-"
        if row["eens"]:
            errors = [each["error"] for each in row["eens"].values()]
            eens = figure(sum(each["value"] for each in row["eens"].values()))
            eens += "" if None in errors or eens == "0" else f" ± {figure(sum(errors), 2)}"
        if cost is None:
            return ["-", "", eens]
        return [
            scale(cost),
            percent((cost - least) / abs(least)) if cost > least != 0 else "",
            eens,
        ]

    header = ["approach", "cost", "extra", f"EENS, {case.settings.energy_unit} a year"]
    lines = [[name, *cells(row)] for name, row in rows.items()]
    run = facts["simulation"]
    width = 4 if run else 3
    title = f"Normal cost ({scale.unit})" + (" and reliability" if run else "")
    yield section(title, header[:width], [each[:width] for each in lines], "lrrr"[:width])
    if run:
        years = counted(run["years"] * len(facts["years"]), "year")
        yield plain(f"  {years} simulated for each plan; seed {run['seed']}", "dim")
    else:
        yield plain("  No EENS, since no asset has a failure to simulate.", "dim")


def resilience_comparison(facts: Facts, case: Case) -> Iterator[RenderableType]:
    judged = {
        name + (" *" if row["without_limits"] else ""): row["without_limits"] or row
        for name, row in facts["approaches"].items()
        if row["costs"] or row["without_limits"]
    }
    scale = cost_scale([each["objective"] for each in judged.values()], case.settings.currency)

    def cells(row: Facts) -> list[str]:
        plan = sum(row["costs"][part] for part in _OF_THE_PLAN)
        events, index = row["costs"]["recovery"] + row["costs"]["margin"], row["index"][-1]
        parts = (plan, row["objective"] - plan - events, events, row["objective"])
        return [*map(scale, parts), index_figure(index)]

    when = f" in {facts['years'][-1]}" if len(facts["years"]) > 1 else ""
    header = ["approach", "invest", "operate", "recover", "total", "index"]
    lines = [[name, *cells(row)] for name, row in judged.items()]
    yield section(f"Parts of the cost ({scale.unit}), and the index{when}", header, lines, "lrrrrr")
    if any(row["without_limits"] for row in facts["approaches"].values()):
        yield plain("  * With the limits on recovery lifted.", "dim")


def pricing_comparison(facts: Facts, case: Case) -> Iterator[RenderableType]:
    offers = {name: row["pricing"] for name, row in facts["approaches"].items() if row["pricing"]}
    money = {
        name: (
            own["revenue"],
            own["revenue"] - own["profit"],
            own["profit"],
            sum(group["count"] * group["bill"] for group in own["customers"].values()),
        )
        for name, own in offers.items()
    }
    currency = case.settings.currency
    scale = scale_for((each for row in money.values() for each in row), currency)
    header = ["approach", "revenue", "costs", "profit", "customers pay"]
    lines = [[name, *map(scale, row)] for name, row in money.items()]
    yield section(f"Supplier and customers ({scale.unit} a year)", header, lines, "lrrrr")
    rival, years = facts["approaches"]["single_carrier"], case.time.year_weight.item()
    if rival["extra_cost"] is not None:
        gain = scale.with_unit(rival["extra_cost"] / years)
        proven = between(rival["extra_cost_bounds"], lambda each: scale(each / years))
        yield plain(f"  The bundles add {gain} a year to the profit (proven: {proven}).")
    lines = [
        [
            group,
            *(
                ", ".join(own["customers"][group]["bundles"]) or "nothing"
                for own in offers.values()
            ),
        ]
        for group in case.pricing.customer.values.tolist()
    ]
    yield section("What each group takes", ["group", *offers], lines, "l" * (1 + len(offers)))
