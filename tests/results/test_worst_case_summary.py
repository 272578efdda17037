"""The worst case in words and in JSON. The fixture `worst_case` has the hand calculation."""

import json

import pytest
from rich.console import Console
from solving import load_case, solve_case

from energyplan.results.files import read_result, write_result
from energyplan.views.result_facts import result_facts
from energyplan.views.terminal.case_summary import case_summary
from energyplan.views.terminal.result_summary import result_summary

VILLAGE = """\
time: {years: [2030, 2031], periods: {day: 1}, steps: 3, step_hours: 2}
scenarios: {dry: 0.5, wet: 0.5}
carriers: {power: {shed_cost: 90}}
loads:
  homes:
    node: power
    demand: {scenario: {dry: {year: {2030: 4, 2031: 1}}, wet: {year: {2030: 2, 2031: 3}}}}
sources:
  grid: {node: power, capacity: 3.5, cost: 10, emissions: 1}
"""


def words(view):
    console = Console(width=200)
    with console.capture() as printed:
        console.print(view)
    return " ".join(printed.get().split())


def test_the_summary_says_what_fails_what_is_shed_and_what_steps_in(worst_case):
    text = words(result_summary(worst_case))
    for expected in (
        "Cost (worst case, EUR) supply 120 2% shedding 2,400 48% emergency 2,500 50% total 5,020",
        "when scenario cold fails first (10 MW), from step 2 for 1 h",
        "town 10% up in step 2",
        "shed town 5 MWh carried by power: engines 5 MWh, second 1 MWh, cavern 0.4 MWh",
        "in normal operation load a year of demand peak town 4.8 MWh 8% 2.4 MW",
    ):
        assert expected in text


def test_the_json_of_a_stored_result_has_the_same(worst_case, tmp_path):
    write_result(worst_case, tmp_path / "result.nc")
    facts = json.loads(json.dumps(result_facts(read_result(tmp_path / "result.nc"))))
    worst = facts["worst_case"]
    assert (worst["year"], worst["scenario"], worst["period"]) == (1, "cold", "day")
    first = {"asset": "first", "unit": None, "capacity": 10, "step": 2, "hours": 1}
    assert worst["outages"][0] == first
    assert {"name": "town", "factor": pytest.approx(1.1), "steps": [2]} in worst["deviations"]
    assert worst["shed"] == pytest.approx({"town": 5})
    assert worst["carried_by"]["power"] == pytest.approx({"engines": 5, "second": 1, "cavern": 0.4})
    assert facts["shed"]["town"] == pytest.approx([2 * 2.4])


def test_totals_are_those_of_each_years_dearest_scenario():
    """That is dry in 2030, which sheds 0.5 MW for 6 hours, and wet in 2031."""
    result = solve_case(VILLAGE, "method=robust")
    facts = result_facts(result)
    assert facts["emissions"] == pytest.approx([3.5 * 6, 3 * 6])
    assert facts["shed"]["homes"] == pytest.approx([3, 0])
    assert "when year 2030, scenario dry shed homes 3 MWh" in words(result_summary(result))


def test_check_describes_the_set():
    section = "{outages: {duration: 1, interval: 3}, deviations: {share: 0.05, simultaneous: 1}}"
    text = words(case_summary(load_case(VILLAGE, f"robust={section}")))
    assert "may fail grid: for 2 h, starts at least 4 h apart at once at most 1 component" in text
    assert "homes, grid: by ±5% in every step, at most 1 at once" in text
