"""An infeasible or unbounded case says what is in conflict, when, and by how much."""

import pytest
from solving import solve_case

from energyplan import NoPlanError

POWER = "time: {steps: 2}\ncarriers: {power: {}}\n"
TOWN = POWER + "loads: {town: {node: power, demand: [1, 5]}}\n"
INFEASIBLE = {
    "no supply": (TOWN, ["town", "5 MW short", "step 2"]),
    "too small": (TOWN + "sources: {plant: {node: power, capacity: 3}}", ["town", "2 MW short"]),
    "must run": (
        TOWN + "sources: {plant: {node: power, capacity: 6, min_output: 0.5}}",
        ["plant", "2 MW too much", "step 1", "surplus_cost"],
    ),
    "policy": (
        TOWN + "sources: {coal: {node: power, emissions: 1}, wind: {node: power, capacity: 2}}\n"
        "policies: {co2: {measure: emissions, max: 1}}",
        ["co2", "at most 1", "nearest attainable value is 3"],
    ),
    "reserve": (
        TOWN + "sources: {plant: {node: power, capacity: 6}}\nreserves: {spin: {requirement: 3}}",
        ["spin", "2 MW short", "step 2"],
    ),
    "capacity bounds": (
        POWER + "sources: {plant: {node: power, min_capacity: 5, invest: {max_build: 2}}}",
        ["plant", "min_capacity", "by 3"],
    ),
    "storage": (
        POWER + "storages:\n"
        "  tank: {node: power, hours: 2, capacity: 1, standing_loss: 0.1, min_level: 1}",
        ["tank", "level", "by 0.2"],
    ),
    "pressures": (
        "carriers: {gas: {}}\nlines: {pipe: {from: a, to: b, weymouth: 1, reverse: 0}}\n"
        "nodes: {a: {carrier: gas, pressure: [20, 30]}, b: {carrier: gas, pressure: [40, 50]}}",
        ["pipe", "pressure bounds"],
    ),
}


def reasons(status, case, *settings, plan=None):
    with pytest.raises(NoPlanError) as caught:
        solve_case(case, *settings, plan=plan)
    assert caught.value.status == status
    return "\n".join(caught.value.reasons)


@pytest.mark.parametrize("kind", INFEASIBLE)
def test_the_conflict_is_named(kind):
    case, words = INFEASIBLE[kind]
    text = reasons("infeasible", case)
    assert all(word in text for word in words), text


def test_a_plan_that_the_case_does_not_allow_is_named():
    case = TOWN + "sources: {plant: {node: power, invest: {capex: 1}}}"
    text = reasons("infeasible", case, "sources.plant.max_capacity=4", plan=solve_case(case))
    assert "plant cannot be built as in the given plan, by 1" in text


@pytest.mark.parametrize("size", ["cost: 1", "unit_size: 2, invest: {capex: 1}"])
def test_only_the_assets_that_run_away_are_named(size):
    sources = f"sources: {{mine: {{node: power, {size}}}, bystander: {{node: power, cost: 9}}}}\n"
    text = reasons("unbounded", POWER + sources + "sinks: {market: {node: power, price: 2}}")
    assert text.startswith("mine, market can earn without limit")
