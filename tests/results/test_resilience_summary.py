"""Events in words and in JSON. The fixture `recoveries` has the hand calculation."""

import json

import pytest
from rich.console import Console
from solving import solve_case

from energyplan.case.case import Case
from energyplan.results.files import read_result, write_result
from energyplan.views.result_facts import result_facts
from energyplan.views.terminal.case_summary import case_summary
from energyplan.views.terminal.result_summary import result_summary

# Hardening pays from 2031, when an event would lose 6 MWh at 100 each.
GROWING = """\
time: {years: [2030, 2031]}
carriers: {power: {shed_cost: 100}}
loads:
  homes: {node: power, demand: {year: {2030: 1, 2031: 6}}}
sources:
  grid: {node: power, capacity: 10, harden: {cost: 300, effect: 0.5, lifetime: 1}}
resilience:
  events: {"[red]cut": {rate: 1, availability: {grid: 0}}}
  target_index: {year: {2030: 0, 2031: 0.8}}
"""


def words(view):
    console = Console(width=200)
    with console.capture() as printed:
        console.print(view)
    return " ".join(printed.get().split())


@pytest.mark.thorough
def test_the_summary_says_what_is_lost_where_and_how_the_system_recovers(recoveries):
    text = words(result_summary(recoveries))
    for expected in (
        "Hardening harden main",
        "recovery 16,460 85% total 19,413",
        "Mean loss in one event (MWh, EUR) event power heat cost index lowest"
        " gale 14.00 0 7,530 0.7404 0.5865 attack 2.00 0 1,400 0.9167 0.9167",
        "gale lost in town 8 MWh, country 6 MWh closes tie dark isle",
        "Index mean target lowest 0.7404 0.7000 0.5865 gale",
        "targets cable lost power 2 MWh cost 1,400 EUR, with an index of 0.9167",
        "All demand is served in normal operation.",
    ):
        assert expected in text


def test_the_json_of_a_stored_result_has_the_same(recoveries, tmp_path):
    write_result(recoveries, tmp_path / "result.nc")
    facts = json.loads(json.dumps(result_facts(read_result(tmp_path / "result.nc"))))["resilience"]
    gale, attack = facts["events"]["gale"], facts["worst_attack"]
    town = 0.75 * 32 / 36 + 0.25 * 32 / 52
    assert facts["index"] == pytest.approx([0.75 * town + 0.25 * 0.5])
    assert gale["restored"] == {"town": pytest.approx([town]), "country": pytest.approx([0.5])}
    assert gale["lost_by_zone"] == {
        "town": {"power": pytest.approx([8]), "heat": [0]},
        "country": {"power": pytest.approx([6])},
    }
    assert (gale["switched"], gale["dark"], gale["attacked"]) == ({"tie": [1]}, {"isle": [1]}, {})
    assert (attack["period"], attack["assets"]) == ("cold", ["cable"])
    assert attack["cost"] == pytest.approx(1400)


def test_a_switch_that_is_not_always_used_has_its_share_of_occurrences(recoveries):
    switched = recoveries.switched.copy()
    switched.loc[{"scenario": "busy", "recovery": 1}] = 0  # a quarter of three quarters
    assert "closes tie (81%)" in words(result_summary(recoveries.assign(switched=switched)))


def test_hardening_and_the_index_are_shown_by_year():
    result = solve_case(GROWING)
    text = words(result_summary(result))
    assert "Hardening 2031 grid" in text
    assert "in 2031 (MWh, EUR) event power cost index lowest [red]cut 1.000 100.0 0.8333" in text
    assert "2030 0.0000 0.0000 [red]cut 2031 0.8333 0.8000 0.8333 [red]cut" in text
    assert result_facts(result)["resilience"]["worst_attack"] is None


def test_a_wide_margin_is_set_beside_the_cost_of_the_attacks_found(recoveries):
    costs = recoveries.total_cost.where(recoveries.part != "margin", 100)
    text = words(result_summary(recoveries.assign(total_cost=costs)))
    assert "those found add 1,400 EUR to the total; others could add 100 EUR more" in text
    assert "Worse attacks" in text and "Worse attacks" not in words(result_summary(recoveries))


def test_a_harmless_attack_names_no_targets():
    attack = "resilience={attack: {rate: 1, budget: 1}, events: null, target_index: null}"
    result = solve_case(GROWING, attack, "sources.spare={node: power}")
    assert "targets none: the plan withstands every attack" in words(result_summary(result))
    assert result_facts(result)["resilience"]["index"] == [None, None]


def test_check_describes_the_events_and_the_rules(recoveries):
    text = words(case_summary(Case.from_dataset(recoveries)))
    for expected in (
        "gale 2 4 h from hour 4: main, spur, cable out",
        "attack 1 2 h from hour 0 in cold: a budget of 1 among spur, cable",
        "index town 75%, country 25% min_index 0.5 target_index 0.7 max_shed shops 30 MWh",
        "islands power needs a former of 2 MW: grid, engines may be switched tie",
    ):
        assert expected in text
