"""A bound above the objective is caught on every path, before anything lowers it."""

from dataclasses import replace

import pytest
from solving import solve_case

from energyplan.solver import thresholds
from energyplan.solver.benders import subproblem
from energyplan.solver.lp.highs import Highs
from energyplan.solver.problem import FalseBoundError, check_bound

# 5 of plant for 50, which runs at 1.
PLANT = """
    carriers: {power: {shed_cost: 100}}
    loads: {town: {node: power, demand: 5}}
    sources: {plant: {node: power, cost: 1, max_capacity: 9, invest: {capex: 10}}}
"""
PIPE = (
    "carriers.gas={}",
    "nodes={power: {carrier: power}, a: &gas {carrier: gas, pressure: [0, 9]}, b: *gas}",
    "lines={pipe: {from: a, to: b, weymouth: 1}}",
)
OFFER = (
    "pricing={customers: {homes: {demand: {power: 1}, outside_price: {power: 80}}},"
    " bundles: {plain: [power]}, prices: {power: {max: 99}}}"
)


@pytest.fixture
def bad_cuts(monkeypatch):
    tight = subproblem.benders_cut

    def too_high(*given):
        cut = tight(*given)
        return replace(cut, constant=cut.constant + 500)

    monkeypatch.setattr(subproblem, "benders_cut", too_high)


@pytest.mark.parametrize("settings", [(), PIPE], ids=["linear", "with a pipe"])
def test_a_bad_cut_is_caught_and_the_case_solved_whole(bad_cuts, settings):
    result = solve_case(PLANT, "solver.decompose=always", *settings)
    assert (float(result.lower_bound), float(result.objective)) == pytest.approx((55, 55))
    assert "is above the cost of a plan" in result.warnings
    assert (result.history_lower_bound <= 55 + 1e-6).all()


def test_a_bad_cut_withholds_the_answer_of_a_case_too_large_for_that(bad_cuts, monkeypatch):
    monkeypatch.setattr(thresholds, "MOST_MASTER_COLUMNS", 0)
    with pytest.raises(FalseBoundError, match="withheld"):
        solve_case(PLANT, "solver.decompose=always")


@pytest.mark.parametrize(
    "settings",
    [(), PIPE, (OFFER,), ("robust.outages.of=plant",), ("sources.plant.unit_size=1",)],
    ids=["linear", "with a pipe", "pricing", "robust", "whole units"],
)
def test_a_false_bound_from_highs_withholds_the_answer(monkeypatch, settings):
    answer = Highs._answer

    def too_high(*given):
        found = answer(*given)
        return replace(found, bound=found.bound + 0.1)

    monkeypatch.setattr(Highs, "_answer", too_high)
    with pytest.raises(FalseBoundError):
        solve_case(PLANT, *settings)


def test_the_tolerance_is_a_millionth_of_all_terms():
    check_bound(0.9, 0, size=1e6)
    with pytest.raises(FalseBoundError):
        check_bound(1.1, 0, size=1e6)
