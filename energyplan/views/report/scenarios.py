"""What the plan costs if each scenario comes."""

from collections.abc import Iterator

import xarray as xr

from energyplan.case.methods import method_of
from energyplan.views.figures import amount, percent, scale_for
from energyplan.views.report.charts import BLUE, GREY, INK, Chart, Row, View, without_noise
from energyplan.views.report.markup import Html, folded_away
from energyplan.views.report.subject import Subject
from energyplan.views.text import section
from energyplan.views.yearly_totals import scenario_costs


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
