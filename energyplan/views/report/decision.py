"""What a board needs first: the plan, its cost, how well that is proven, and any warnings."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
import xarray as xr
from rich.console import RenderableType

from energyplan.views.figures import amount, counted, percent
from energyplan.views.methods import view_of
from energyplan.views.published_warnings import published_warnings
from energyplan.views.report.charts import Chart
from energyplan.views.report.markup import Html, card, folded_away, tag
from energyplan.views.report.subject import Subject
from energyplan.views.terminal.priority import priority_table
from energyplan.views.terminal.resilience_tables import index_figure
from energyplan.views.terminal.result_summary import (
    cost_kinds,
    cost_table,
    hardening_tables,
    plan_table,
    verdict,
)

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
    span = [f"{years[0]} to {last}"] * (last > years[0])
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
        first = f", from {amount(facts['emissions'][0], '')} in {years[0]}" * (len(years) > 1)
        yield "Emissions", amount(facts["emissions"][-1], ""), f"{when}{first}; in the case's unit"
    if (index := facts.get("resilience", {"index": [None]})["index"][-1]) is not None:
        yield (
            "Resilience index",
            index_figure(index),
            "mean of the events" + f" {when}" * (len(years) > 1),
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
