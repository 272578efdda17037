"""The sections on the decision: the plan, its cost in each scenario, and how well it is proven."""

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from rich.console import RenderableType

from energyplan.case.methods import method_of
from energyplan.views.figures import amount, counted, figure, percent, scale_for
from energyplan.views.methods import view_of
from energyplan.views.report.charts import BLUE, GREEN, GREY, INK, Chart, Row, View, without_noise
from energyplan.views.report.markup import Html, card, cards, folded_away, tag
from energyplan.views.report.subject import Subject
from energyplan.views.result_facts import published_warnings
from energyplan.views.terminal.families import priority_table
from energyplan.views.terminal.resilience import index_figure
from energyplan.views.terminal.result_summary import (
    cost_kinds,
    cost_table,
    hardening_tables,
    plan_table,
    verdict,
)
from energyplan.views.text import section
from energyplan.views.yearly_totals import scenario_costs

_MOST_CHANGES = 14  # that the plan lists asset by asset


def decision_parts(subject: Subject) -> Iterator[Chart | Html]:
    result, case, facts = subject.result, subject.case, subject.facts
    yield tag("p", verdict(result, case), class_=f"verdict {facts['status']}")
    tiles = [
        tag("div", tag("span", name), tag("strong", value), tag("small", remark), class_="tile")
        for name, value, remark in _key_figures(subject)
    ]
    yield tag("div", *tiles, class_="tiles")
    if warnings := published_warnings(result):
        items = tag("ul", *(tag("li", each) for each in warnings))
        yield tag("div", tag("h3", counted(len(warnings), "warning")), items, class_="warning")
    every_asset = plan_table(result, case, most=2 * result.sizes["asset"] + 1)
    changes = int((result.built > 0).any("year").sum() + (result.retired > 0).any("year").sum())
    in_groups = subject.is_grouped and changes > _MOST_CHANGES
    plan = _grouped_plan(subject) if in_groups else every_asset
    yield card(plan, *hardening_tables(result, case))
    yield card(cost_table(result, case), *([priority_table(result, case)] if case.priority else []))
    if in_groups:
        yield folded_away("The plan, asset by asset", every_asset)


def _key_figures(subject: Subject) -> Iterator[tuple[str, str, str]]:
    facts, case = subject.facts, subject.case
    currency, years = case.settings.currency, facts["years"]
    last = int(case.time.end_year)
    span = [f"{years[0]} to {last}"] if last > years[0] else []
    kinds = ", ".join([*cost_kinds(case), *span])
    objective, bound = facts["objective"], facts["lower_bound"]
    if case.pricing and objective <= 0:
        yield "Profit", amount(-objective, currency), kinds
        limit = "" if bound is None else f"upper bound: {amount(-bound, currency)}"
    else:
        yield "Loss" if case.pricing else "Total cost", amount(objective, currency), kinds
        limit = "" if bound is None else f"lower bound: {amount(bound, currency)}"
    if facts["plan_fixed"]:
        limit = f"for the given plan alone; {limit}".strip("; ")
    yield "Proven gap", "unknown" if facts["gap"] is None else percent(facts["gap"]), limit
    if invested := facts["costs"]["investment"]:
        yield "Investment", amount(invested, currency), "as it counts in the total"
    when = f"in {years[-1]}" if len(years) > 1 else "a year"
    if any(facts["emissions"]):
        first = (
            f", from {amount(facts['emissions'][0], '')} in {years[0]}" if len(years) > 1 else ""
        )
        yield "Emissions", amount(facts["emissions"][-1], ""), f"{when}{first}; in the case's unit"
    if (index := facts.get("resilience", {"index": [None]})["index"][-1]) is not None:
        yield (
            "Resilience index",
            index_figure(index),
            "mean of the events" + (f" {when}" if len(years) > 1 else ""),
        )
    elif facts["shed"]:
        yield _not_served(subject)
    if "emergency_shed" in subject.result:
        shed = sum(facts["worst_case"]["shed"].values())
        energy = amount(shed, case.settings.energy_unit) if shed else "nothing"
        yield "Shed in the worst case", energy, "each time that it comes"


def _not_served(subject: Subject) -> tuple[str, str, str]:
    shed = pd.DataFrame(subject.facts["shed"], subject.facts["years"]).sum(axis=1)
    normal = ["in normal operation"] if view_of(subject.case).has_emergencies else []
    if shed.max() <= 1e-7 * max(float(subject.case.loads.demand.max()), 1e-2):
        return "Demand not served", "none", " ".join(normal)
    when = f"in {shed.idxmax()}, the worst year" if len(shed) > 1 else "a year"
    energy = amount(shed.max(), subject.case.settings.energy_unit)
    return "Demand not served", energy, ", ".join([when, *normal])


def _grouped_plan(subject: Subject) -> RenderableType:
    result, group_of = subject.result, subject.assets.group

    def by_group(name: str) -> xr.DataArray:
        table: pd.DataFrame = result[name].to_pandas()
        summed = table.groupby(group_of[table.index].to_numpy(), sort=False).sum()
        return xr.DataArray(summed.rename_axis(index=result[name].dims[0]))

    names = ("built", "retired", "energy_built", "energy_retired", "hardening")
    plan = xr.Dataset({name: by_group(name) for name in names})
    assets = xr.Dataset({"unit_size": xr.zeros_like(plan.built.sum("year"))})
    return plan_table(plan, replace(subject.case, assets=assets), most=2 * len(group_of) + 1)


def scenario_parts(subject: Subject) -> Iterator[Chart | Html]:
    result, settings = subject.result, subject.case.settings
    if result.sizes["scenario"] == 1:
        return
    costs = scenario_costs(result)
    costs = costs.sortby(costs)
    odds = result.case_time_probability.sel(scenario=costs.scenario)
    plan = xr.full_like(costs, float(result.plan_cost.sum()))
    rows = [Row("the plan", plan, colour=GREY), Row("operation", costs - plan, colour=BLUE)]
    note = "The plan is the same in all; operation adapts to each."
    if method_of(subject.case).counts_dearest_scenario:
        note += " The total counts the dearest scenario of each year."
    else:
        rows.append(
            Row("expected", xr.full_like(costs, float((costs * odds).sum())), "dashes", INK)
        )
    if premium := subject.facts["costs"]["risk"]:
        note += f" The total adds {amount(premium, settings.currency)} for risk."
    yield Chart(
        "Cost by scenario", "bars", [View("", settings.currency, without_noise(rows))], note
    )
    scale = scale_for(costs.values, settings.currency)
    table = [
        [name, percent(chance, digits=3), scale(cost)]
        for name, chance, cost in zip(costs.scenario.values, odds.values, costs.values, strict=True)
    ]
    header = ["scenario", "probability", scale.unit]
    yield folded_away("The same as a table", section("", header, table, "lrr"))


def proof_parts(subject: Subject) -> Iterator[Chart | Html]:
    result, currency = subject.result, subject.case.settings.currency
    asked = json.loads(result.solver)["gap"]
    best, bound = (result[f"history_{key}"] for key in ("objective", "lower_bound"))
    best, bound = best.where(np.isfinite), bound.where(np.isfinite)
    gap = (best - bound) / abs(best).clip(min=1)
    if result.sizes["round"] > 1 and gap.notnull().any():
        # The first plans can be so dear that they would flatten the rest.
        final = float(result.objective)
        near = [each.where(abs(each - final) <= max(1, abs(final))) for each in (best, bound)]
        rows = [Row("best plan", near[0], "line", BLUE), Row("bound", near[1], "line", GREEN)]
        note = "The best possible cost lies between the two. Values over 100% off are left out."
        view = View("", currency, rows)
        yield Chart("Cost and bound", "curves", [view], note, along="Round", half=True)
    if (gap > 0).sum() > 1:
        rows = [Row("gap", 100 * gap.where(gap > 0), "line", BLUE)]
        rows += [Row("asked for", gap.fillna(0) * 0 + 100 * asked, "dashes", INK)] if asked else []
        view = View("", "%", rows, {"logarithmic": True})
        note = "Their difference as a share of the cost, on a logarithmic scale."
        yield Chart("Gap", "curves", [view], note, along="Round", half=True)

    def money(name: str) -> str:
        value = subject.facts[name]
        return "unknown" if value is None else f"{figure(value, 7)} {currency}"

    cost = "cost less revenue" if subject.case.pricing else "cost of this plan"
    bounds = [
        (cost, money("objective")),
        ("proven lower bound", money("lower_bound")),
        ("gap", percent(float(result.gap))),
        ("gap asked for", percent(asked)),
    ]
    versions = json.loads(result.versions)
    run = [
        ("method", result.method + (", decomposed" if result.decomposed else "")),
        ("rounds", f"{int(result.iterations):,}"),
        ("time", f"{figure(float(result.seconds))} s"),
        ("solved by", f"energyplan {versions['energyplan']}, with HiGHS {versions['highspy']}"),
    ]
    yield cards([section("Bounds", [], bounds, "lr"), section("Run", [], run, "ll")])
