"""One plan for all scenarios. A unit of capacity costs 3, and a unit shed costs 10."""

import pytest
from solving import optimum, solve_case

UNSURE = """
    scenarios: {low: 0.8, high: 0.2}
    carriers: {power: {shed_cost: 10}}
    loads: {town: {node: power, demand: {scenario: {low: 1, high: 3}}}}
    sources: {plant: {node: power, invest: {capex: 3}}}
"""


def test_capacity_is_built_for_the_likely_scenario():
    """A second unit would save only 0.2 × 10. Knowing the scenario, the cost would be 4.2."""
    result = solve_case(UNSURE)
    assert float(result.objective) == pytest.approx(3 + 0.2 * 20)
    assert result.price.sel(scenario="high").item() == pytest.approx(10)


def test_the_deterministic_method_plans_for_the_mean():
    assert optimum(UNSURE, "method=deterministic") == pytest.approx(1.4 * 3)


def test_the_cvar_may_cut_through_a_scenario():
    """The dearest half is 0.2 of `high` and 0.3 of `low`, with a mean of 8 against 4 overall."""
    result = solve_case(UNSURE, "risk={level: 0.5, weight: 0.25}")
    assert float(result.objective) == pytest.approx(3 + 0.75 * 4 + 0.25 * 8)
    assert result.total_cost.sel(part="risk").item() == pytest.approx(1)


def test_an_operating_policy_holds_in_each_scenario():
    """Shedding at most 1 in `high` takes a capacity of 2. On average, 1 would do."""
    limit = "policies={reliable: {measure: shed, max: 1}}"
    assert optimum(UNSURE, limit) == pytest.approx(2 * 3 + 0.2 * 10)
