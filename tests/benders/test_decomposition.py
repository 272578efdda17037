"""Benders against the extensive form, and the honesty of its bounds in every round."""

import numpy as np
import pytest
from effort import some
from random_cases import LINEAR, random_case, with_unit_rules
from solving import optimum, solve_case
from two_stage import ISLAND, island_optimum

import energyplan
from energyplan.methods import decomposed, rounds
from energyplan.model import decomposition
from energyplan.solver import thresholds

ALWAYS, NEVER = "solver.decompose=always", "solver.decompose=never"


def assert_brackets(result, best):
    slack = 1e-6 * max(1, abs(best))
    assert result.decomposed
    assert (result.history_lower_bound <= best + slack).all()
    assert (result.history_objective >= best - slack).all()
    assert (np.diff(result.history_lower_bound.clip(min=-1e300)) >= 0).all()
    assert float(result.history_objective[-1]) == pytest.approx(float(result.objective))


@pytest.mark.parametrize("seed", some(range(8), quick=[1, 5]))
def test_random_cases_agree_with_the_extensive_form(seed):
    case = random_case(seed, scenarios=True, **(LINEAR if seed % 2 else {}))
    best = optimum(case, NEVER)
    if isinstance(best, str):
        assert optimum(case, ALWAYS) == best
        return
    result = solve_case(case, ALWAYS, "solver.gap=1e-5")
    assert result.status == "optimal"
    assert float(result.objective) == pytest.approx(best, rel=2e-5, abs=2e-5)
    assert_brackets(result, best)


@pytest.mark.thorough
def test_start_ramps_and_initial_states_hold_in_each_block():
    switches = dict.fromkeys(("scenarios", "commitment", "ramps", "no_wrap"), True)
    case = with_unit_rules(random_case(3, share=0.1, steps=4, **switches), 3)
    assert optimum(case, ALWAYS, "solver.gap=1e-5") == pytest.approx(optimum(case, NEVER), rel=2e-5)


@pytest.mark.parametrize("gap", [0.02, 1e-6])
def test_scenarios_that_differ_in_cost_alone(gap):
    """Pooling them overstates the cost, since the merit order flips, and must not bound it."""
    case = ISLAND | {"sources": {name: dict(keys) for name, keys in ISLAND["sources"].items()}}
    case["sources"]["wind"]["availability"] = [0.5, 0.2, 0.3, 0.4]
    case["sources"]["diesel"]["cost"] = {"scenario": {"calm": 20, "usual": 150, "windy": 500}}
    case["sources"]["cable"] = {"node": "power", "capacity": 3, "cost": [90, 140, 160, 110]}
    result = solve_case(case, ALWAYS, f"solver.gap={gap}")
    assert result.status == "optimal"
    assert_brackets(result, optimum(case, NEVER))


def test_the_number_of_workers_and_of_builds_changes_nothing(monkeypatch):
    one = solve_case(ISLAND, ALWAYS, "solver.workers=1")
    monkeypatch.setattr(decomposition, "_ENTRY_STEPS_AT_A_TIME", 1)
    three = solve_case(ISLAND, ALWAYS, "solver.workers=3")
    assert float(one.objective) == pytest.approx(island_optimum(), rel=1e-6)
    assert float(three.objective) == pytest.approx(island_optimum(), rel=1e-6)
    assert three.scenario.values.tolist() == list(ISLAND["scenarios"])
    np.testing.assert_allclose(one.capacity, three.capacity, rtol=1e-3)


def test_solvers_beyond_the_memory_budget_are_evicted(monkeypatch):
    warm = []

    class Cramped(rounds.ThreadWorkers):
        def __init__(self, blocks, control):
            super().__init__(blocks, control, warm_bytes=2_500_000)

        def perform(self, tasks):
            outcomes = super().perform(tasks)
            warm.append(self.subproblems.warm)
            return outcomes

    monkeypatch.setattr(rounds, "ThreadWorkers", Cramped)
    assert optimum(ISLAND, ALWAYS) == pytest.approx(island_optimum(), rel=1e-6)
    assert max(warm) == 2  # of six blocks, at about 1 MB each


MUST_RUN = """
scenarios: {low: 0.5, high: 0.5}
carriers: {power: {shed_cost: 100}}
loads: {mill: {node: power, demand: {scenario: {low: 3, high: 10}}}}
sources:
  engine: {node: power, capacity: 10, unit_size: 10, cost: 1, commitment: {min_load: 0.5}}
"""


def test_whole_members_move_into_the_master_to_close_the_gap():
    """The engine cannot serve 3, so that is shed: (300 + 10) / 2. Relaxed: (3 + 10) / 2."""
    result = solve_case(MUST_RUN, ALWAYS)
    assert (result.status, float(result.lower_bound)) == ("optimal", pytest.approx(155))


def test_a_stall_ends_a_run_that_is_too_large_for_the_extensive_form(monkeypatch):
    monkeypatch.setattr(thresholds, "MOST_MASTER_COLUMNS", 0)
    result = solve_case(MUST_RUN, ALWAYS)
    assert (result.status, result.stopped_by) == ("limit", "stall")
    assert (float(result.lower_bound), float(result.objective)) == pytest.approx((6.5, 155))


def test_a_case_that_only_whole_numbers_make_infeasible():
    assert optimum(MUST_RUN, ALWAYS, "loads.mill.critical=1") == "infeasible"


@pytest.mark.parametrize("examined_whole", [10**6, 0])
def test_an_infeasible_case_names_its_load(monkeypatch, examined_whole):
    """4 MW of diesel meet the load of 2030, but not the 10 MW of 2035."""
    monkeypatch.setattr(decomposed, "_DIAGNOSED_WHOLE", examined_whole)
    settings = ("loads.town.critical=1", "storages=null", "sources.wind=null")
    with pytest.raises(energyplan.NoPlanError, match=r"town .* 6 MW short in year 2035"):
        solve_case(
            ISLAND,
            ALWAYS,
            *settings,
            "sources.diesel.max_capacity=4",
            "loads.town.demand={year: {2030: 4, 2035: 10}}",
        )


@pytest.mark.parametrize("seller", ["{node: power, cost: 1}", "{node: power, invest: {capex: 1}}"])
def test_an_unbounded_case_names_what_runs_away(seller):
    with pytest.raises(energyplan.NoPlanError, match=r"(?s)unbounded.*spring"):
        solve_case(
            MUST_RUN, ALWAYS, f"sources.spring={seller}", "sinks.market={node: power, price: 5}"
        )


@pytest.mark.thorough
def test_a_case_that_is_unbounded_only_through_investment():
    spring, market = (
        "{node: power, invest: {capex: 1}}",
        "{node: power, price: 500, invest: {capex: 1}}",
    )
    assert (
        optimum(MUST_RUN, ALWAYS, f"sources.spring={spring}", f"sinks.market={market}")
        == "unbounded"
    )


@pytest.mark.thorough
def test_auto_goes_by_size(monkeypatch):
    assert not solve_case(ISLAND).decomposed
    monkeypatch.setattr(thresholds, "DECOMPOSE_FROM", 100)
    assert solve_case(ISLAND, "solver.gap=0.05").decomposed


def test_a_deterministic_case_of_several_years_decomposes():
    settings = ("method=deterministic",)
    result = solve_case(ISLAND, ALWAYS, *settings)
    assert_brackets(result, optimum(ISLAND, NEVER, *settings))
    assert result.status == "optimal"


def test_prices_are_those_of_each_scenario():
    """The cheaper source runs at its limit, and the dearer one sets the price."""
    case = """
    scenarios: {a: 0.25, b: 0.75}
    time: {periods: {day: 10}, step_hours: 2}
    carriers: {power: {}}
    loads: {mill: {node: power, demand: 3}}
    sources:
      first: {node: power, capacity: 2, cost: {scenario: {a: 10, b: 70}}}
      second: {node: power, capacity: 2, cost: 40}
    """
    result = solve_case(case, ALWAYS, "solver.gap=0.5")
    assert result.price.values.ravel() == pytest.approx([40, 70])


def test_the_result_records_its_strategy():
    ccg = "column-and-constraint generation (beside cuts)"
    assert solve_case(MUST_RUN, ALWAYS).strategy == f"Benders; {ccg}"
    assert solve_case(MUST_RUN, NEVER).strategy == "one problem"
