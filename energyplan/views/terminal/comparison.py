"""A comparison as the JSON object that `compare --json` prints, and as tables made from that."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from rich.console import Group, RenderableType

from energyplan.case.case import Case
from energyplan.results.comparison import Comparison, Proven, Row
from energyplan.views.figures import counted, figure, percent
from energyplan.views.result_facts import finite_or_none
from energyplan.views.terminal.comparison_tables import (
    Facts,
    between,
    cost_scale,
    pricing_comparison,
    resilience_comparison,
    robust_comparison,
    stochastic_comparison,
)
from energyplan.views.text import plain, section

_VERDICTS = {
    "fails": "fails",
    "no_plan": "no plan",
    "not_applicable": "n/a",
    "unfinished": "unfinished",
}
_HEADLINES = {
    "fails": "fails",
    "no_plan": "has no plan",
    "not_applicable": "does not apply",
    "unfinished": "was not finished",
}
_MOST_ASSETS, _MOST_REASONS = 15, 4


def comparison_summary(facts: Facts, case: Case) -> RenderableType:
    method, rows = facts["method"], facts["approaches"]
    view = COMPARISON_VIEWS[method]
    how = f"{len(rows)} approaches, judged by the method {method}; {figure(facts['seconds'], 2)} s"
    meanings = [[f"{at} {name}", _meaning(row)] for at, (name, row) in enumerate(rows.items(), 1)]
    return Group(
        plain(facts["name"], "bold"),
        plain(how, "dim"),
        *([plain("The run stopped short.", "bold yellow")] if facts["status"] == "limit" else []),
        section("Approaches", [], meanings, "ll"),
        *(_costs(facts, case, view.cost_title) if view.cost_title else []),
        *view.tables(facts, case),
        *_plans(facts, case),
        *_failures(rows),
    )


def _meaning(row: Facts) -> str:
    return row["meaning"] + (f"; same plan as {row['same_as']}" if row["same_as"] else "")


def _costs(facts: Facts, case: Case, title: str) -> Iterator[RenderableType]:
    rows, currency = facts["approaches"], case.settings.currency
    costs = [row["objective"] for row in rows.values() if row["objective"] is not None]
    scale, best = cost_scale(costs, currency), min(costs)

    def cells(row: Facts) -> list[str]:
        if row["objective"] is None:
            return [_VERDICTS[row["status"]], "", "", ""]
        extra = row["extra_cost"]
        share = percent(extra / abs(best)) if extra and best else ""
        above = scale(extra) if extra else "best"
        return [scale(row["objective"]), above, share, between(row["extra_cost_bounds"], scale)]

    title = "Cost with risk" if case.settings.risk_weight else title
    header = ["approach", "cost", "extra", "", "proven extra"]
    table = [[name, *cells(row)] for name, row in rows.items()]
    yield section(f"{title} ({scale.unit})", header, table, "lrrrr")


def _plans(facts: Facts, case: Case) -> Iterator[RenderableType]:
    plans = {
        str(at): row
        for at, row in enumerate(facts["approaches"].values(), 1)
        if row["capacity"] is not None and not row["same_as"]
    }
    if len(plans) < 2:
        return
    settings, lines, unseen = case.settings, [], 0
    has_own_energy = set(case.energy.reservoir.values.tolist())
    for key, unit in (("capacity", settings.power_unit), ("energy_capacity", settings.energy_unit)):
        sizes = {
            name: [plan[key][name][-1] for plan in plans.values()]
            for name in plans["1"][key]
            if key == "capacity" or name in has_own_energy
        }
        differing = [
            name for name, each in sizes.items() if _spread(each) > 1e-3 * max(each) + 1e-6
        ]
        shown = set(sorted(differing, key=lambda name: -_spread(sizes[name]))[:_MOST_ASSETS])
        unseen += len(differing) - len(shown)
        lines += [
            [name, unit, *(figure(round(each, 6)) for each in sizes[name])]
            for name in differing
            if name in shown
        ]
    hardened = [sum(each[-1] for each in plan["hardened"].values()) for plan in plans.values()]
    if any(hardened):
        lines.append(["assets hardened", "", *map(str, hardened)])
    if lines:
        when = f" in {facts['years'][-1]}" if len(facts["years"]) > 1 else ""
        yield section(
            f"Where the plans differ{when}", ["", "", *plans], lines, "ll" + "r" * len(plans)
        )
    if unseen:
        yield plain(f"  and {counted(unseen, 'smaller difference')}: see --json", "dim")


def _spread(sizes: list[float]) -> float:
    return max(sizes) - min(sizes)


def _failures(rows: dict[str, Any]) -> Iterator[RenderableType]:
    for name, row in rows.items():
        if row["reasons"] and not row["same_as"]:
            reasons = row["reasons"]
            if len(rest := reasons[_MOST_REASONS:]) > 1:
                reasons = [*reasons[:_MOST_REASONS], f"and {len(rest)} more: see --json"]
            title = f"Why {name} {_HEADLINES[row['status']]}"
            yield section(title, [], [["-", each] for each in reasons], "ll")


# What a row may lack. It is then null.
_ALWAYS = ("capacity", "energy_capacity", "hardened", "costs")


def comparison_facts(found: Comparison, case: Case) -> dict[str, Any]:
    settings = case.settings
    facts = {
        "status": found.status,
        "name": settings.name,
        "method": settings.method,
        "seconds": round(found.seconds, 3),
        "units": {"power": settings.power_unit, "currency": settings.currency},
        "years": case.time.year.values.tolist(),
        "approaches": {name: _row(row, settings.method) for name, row in found.rows.items()},
    }
    facts |= COMPARISON_VIEWS[settings.method].facts(found)
    return facts | {"warnings": [*case.warnings, *found.warnings]}


def _row(row: Row, method: str) -> dict[str, Any]:
    return {
        "status": row.status,
        "meaning": row.meaning,
        "reasons": list(row.reasons),
        "same_as": row.same_as,
        **_cost(row.cost),
        **_with_bounds("extra_cost", row.extra_cost),
        **{key: row.facts.get(key) for key in (*_ALWAYS, *COMPARISON_VIEWS[method].row_keys)},
    }


def _cost(cost: Proven | None) -> dict[str, float | None]:
    if cost is None:
        return {"objective": None, "lower_bound": None}
    return {"objective": cost.value, "lower_bound": finite_or_none(cost.low)}


def _with_bounds(key: str, figure: Proven | None) -> dict[str, Any]:
    if figure is None:
        return {key: None, f"{key}_bounds": None}
    return {key: figure.value, f"{key}_bounds": [finite_or_none(each) for each in figure[1:]]}


def _value_of_information(found: Comparison) -> Facts:
    return {
        **_with_bounds("vss", found.rows["deterministic"].extra_cost),
        **_with_bounds("evpi", found.evpi),
        "foresight": {name: _cost(each) for name, each in found.foresight.items()},
    }


class ComparisonView(NamedTuple):
    """What a method adds to a comparison."""

    cost_title: str  # of the table of costs; empty if the method has no such table
    tables: Callable[[Facts, Case], Iterator[RenderableType]]
    row_keys: tuple[str, ...]  # in the JSON of each approach
    facts: Callable[[Comparison], Facts] = lambda _: {}  # at the top level of the JSON
    null_without_plan: tuple[str, ...] = ()  # those of them that a failed run also has


COMPARISON_VIEWS = {
    "stochastic": ComparisonView(
        "Expected cost",
        stochastic_comparison,
        ("scenario_costs",),
        _value_of_information,
        ("vss", "evpi"),
    ),
    "robust": ComparisonView(
        "Worst-case cost",
        robust_comparison,
        ("normal_cost", "eens"),
        lambda found: {"simulation": found.simulation},
    ),
    "resilience": ComparisonView(
        "Expected cost", resilience_comparison, ("index", "without_limits")
    ),
    "pricing": ComparisonView("", pricing_comparison, ("pricing",)),
}
