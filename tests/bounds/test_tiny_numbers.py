"""HiGHS drops coefficients under 1e-9, which emissions in Mt per kWh are."""

import numpy as np
import pytest
from effort import thorough
from scipy import sparse
from solving import optimum, solve_case

from energyplan.results.verify.run import verify
from energyplan.solver.control import Control
from energyplan.solver.lp.highs import Highs
from energyplan.solver.problem import Problem

# The cap lets coal give 5e-4 / 9e-10 of the 2.4e6 kWh. Each more would save 0.03 and cost 0.09.
MEGATONNES = """
    time: {steps: 24}
    carriers: {power: {}}
    loads: {city: {node: power, demand: 1e5}}
    sources:
      coal: {node: power, cost: 0.05, emissions: 9e-10}
      wind: {node: power, cost: 0.08}
    policies: {co2: {measure: emissions, max: 0.0005, penalty: 1e8}}
"""
BEST = 2.4e6 * 0.08 - 0.03 * 5e-4 / 9e-10
HEAVY = "sources.peat={node: power, cost: 0.01, emissions: 1}"


@pytest.mark.parametrize("decompose", ["never", thorough("always")])
@pytest.mark.parametrize("settings", [[], ["policies.co2.penalty=null", HEAVY]])
def test_a_tiny_cap_is_kept_and_priced(settings, decompose):
    result = solve_case(MEGATONNES, *settings, f"solver.decompose={decompose}")
    assert float(result.objective) == pytest.approx(BEST)
    assert result.policy_value.item() == pytest.approx(5e-4)
    assert result.policy_price.item() == pytest.approx(0.03 / 9e-10, rel=1e-4)


def test_a_cap_that_is_tiny_in_one_year_alone():
    """In the first year peat serves all."""
    settings = "time.years=[2030, 2031]", "policies.co2.max={year: {2030: 1e9, 2031: 0.0005}}"
    found = optimum(
        MEGATONNES, "policies.co2.penalty=null", HEAVY, *settings, "solver.decompose=always"
    )
    assert found == pytest.approx(2.4e6 * 0.01 + BEST)


def test_verify_judges_a_cap_on_its_own_scale():
    result = solve_case(MEGATONNES, "policies.co2.penalty=null", HEAVY)
    lower_cap = result.assign(case_policies_upper=0.99 * result.case_policies_upper)
    assert "policy max" in [fault.rule for fault in verify(lower_cap).faults]


def test_a_tiny_by_product_is_paid_for():
    """Each of 1e5 units of coal power makes 1e-10 of ash, at 1e8: 0.01 a unit."""
    case = """
        carriers: {power: {}, fuel: {}, ash: {surplus_cost: 1e8}}
        loads: {city: {node: power, demand: 1e5}}
        sources: {mine: {node: fuel, cost: 0.05}}
        converters: {plant: {inputs: {fuel: 1}, outputs: {power: 1, ash: 1e-10}}}
    """
    assert optimum(case) == pytest.approx(1e5 * 0.06)


def test_an_entry_that_highs_drops_is_put_back_where_it_matters():
    """The most of x with 1e-10 x + y ≤ 0.01 is 1e8, and not the 1e9 that its other row allows."""
    problem = Problem(
        sparse.csr_array([[1e-10, 1.0], [1.0, 0.0]]),
        *map(
            np.array,
            ([-np.inf] * 2, [0.01, 1e9], [-1.0, 0.0], [0.0, 0.0], [np.inf, 1.0], [False, False]),
        ),
    )
    answer = Highs(problem, {}).run(Control())
    assert (answer.objective, answer.duals[0]) == pytest.approx((-1e8, -1e10))
