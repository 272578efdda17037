"""A run that has time goes on until it has an answer, and one that has none gives its latest."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from effort import thorough
from scipy import sparse
from solving import load_case, solve_case
from two_stage import ISLAND, island_optimum

import energyplan
from energyplan.methods.solve import solve_under
from energyplan.solver import thresholds
from energyplan.solver.control import Control
from energyplan.solver.lp.highs import Highs
from energyplan.solver.problem import Answer, Problem
from energyplan.solver.twostage.projection import Projection
from energyplan.solver.twostage.second_stage import SecondStage

ALWAYS = "solver.decompose=always"


def test_useless_cuts_end_in_the_extensive_form(monkeypatch):
    evaluate = SecondStage._solve
    monkeypatch.setattr(SecondStage, "_solve", lambda *given: replace(evaluate(*given), cuts=[]))
    result = solve_case(ISLAND, ALWAYS)
    assert (result.status, result.decomposed) == ("optimal", 1)
    assert float(result.objective) == pytest.approx(island_optimum(), rel=1e-6)


def test_the_large_search_costs_the_masters_own_plan(monkeypatch):
    """Running the local plant, for 5 × 10 × 10 × 4, is cheaper than hardening the link."""
    case = """
        time: {periods: {season: 10}, steps: 4}
        carriers: {power: {shed_cost: 700}}
        nodes: {a: {carrier: power}, b: {carrier: power}}
        loads: {town: {node: b, demand: 5}}
        sources: {main: {node: a, capacity: 20, cost: 2}, local: {node: b, capacity: 10, cost: 10}}
        lines: {link: {from: a, to: b, capacity: 10, harden: {cost: 5000}}}
        resilience: {events: {cut: {rate: 1, availability: {link: 0}}}, redispatch: down}
    """
    monkeypatch.setattr(thresholds, "LARGE_BLOCK_COLUMNS", 0)
    monkeypatch.setattr(thresholds, "MOST_MASTER_COLUMNS", 0)
    result = solve_case(case, ALWAYS, "solver.gap=1e-3")
    assert (result.status, float(result.objective)) == ("optimal", pytest.approx(2000))


def test_an_outage_that_nothing_rides_through_is_infeasible():
    """Each feeder serves 8 of the 96 steps, so the cuts take long to find that none helps."""
    demand = (600 + np.arange(96) * 373 % 880).tolist()
    feeder = {"node": "power", "fixed_cost": 18, "invest": {}, "max_capacity": 3000, "tags": "grid"}
    case = {
        "time": {"steps": 96},
        "carriers": {"power": {}},
        "loads": {"ward": {"node": "power", "demand": demand, "critical": 0.6, "shed_cost": 10}},
        "sources": {
            f"feeder{n}": feeder | {"availability": [int(step // 8 == n) for step in range(96)]}
            for n in range(12)
        },
        "resilience": {
            "events": {"blackout": {"rate": 0.1, "duration": 4, "availability": {"grid": 0}}}
        },
    }
    with pytest.raises(energyplan.NoPlanError, match=r"event blackout.*ward") as failure:
        solve_case(case, ALWAYS)
    assert failure.value.status == "infeasible"


@pytest.mark.parametrize("penalty", ["1", thorough("null")])
def test_an_infeasible_robust_case_may_have_a_policy_on_its_plan(penalty):
    case = """
        carriers: {power: {}}
        loads: {town: {node: power, demand: 5}}
        sources: {grid: {node: power, max_capacity: 10, invest: {capex: 10}}}
        policies: {budget: {measure: spend, max: 1000}}
        robust: {outages: {of: grid}}
    """
    with pytest.raises(energyplan.NoPlanError, match="town cannot be served"):
        solve_case(case, f"policies.budget.penalty={penalty}")


def test_the_latest_plan_is_costed_before_the_time_limit(monkeypatch):
    """On a clock by which each evaluation takes 10 s, and with no plan costed on the way."""
    clock, evaluate = [0.0], SecondStage._solve

    def slow(self, kind, *given):
        clock[0] += 0 if kind == "screen" else 10
        return evaluate(self, kind, *given)

    monkeypatch.setattr(Control, "seconds", property(lambda _: clock[0]))
    monkeypatch.setattr(SecondStage, "_solve", slow)
    monkeypatch.setattr(thresholds, "ROUNDS_BETWEEN_FALLBACKS", 1000)
    result = solve_under(Control(gap=1e-7, time_limit=125), load_case(ISLAND, ALWAYS))
    assert result.stopped_by == "time_limit"
    assert result.history_objective[0] > 1.2 * island_optimum() > 1.15 * result.objective


def test_a_dispatch_that_misses_a_row_is_solved_again():
    """x + y = 1, at the least of x + 2 y."""
    problem = Problem(
        sparse.csr_array([[1.0, 1.0]]),
        *map(np.array, ([1.0], [1.0], [1.0, 2.0], [0.0, 0.0], [1.0, 1.0], [False, False])),
    )
    highs = Highs(problem, {})
    highs.run(Control())
    missed = Answer("optimal", np.array([1 - 1e-5, 0]), 1 - 1e-5)
    assert highs.polished(missed, Control()).x.tolist() == [1, 0]


def test_a_build_that_the_search_gave_up_leaves_no_sliver(monkeypatch):
    """The campus, solved whole, builds no battery."""
    case = energyplan.load(Path(__file__).parents[2] / "cases/campus/campus.yaml", [ALWAYS])
    assert energyplan.solve(case).built.sel(asset="battery").item() == 0
    monkeypatch.setattr(Projection, "without_slivers", lambda *_: None)
    assert 0 < energyplan.solve(case).built.sel(asset="battery").item() < 1
