"""A negative reactance makes a flow circle, so a line can carry more than all that is sent."""

import numpy as np
import pytest
from plain_resilience import plain_resilience_optimum
from random_resilience import random_mesh
from solving import load_case, optimum, solve_case

from energyplan import InputError
from energyplan.model.resilience.build import attack_penalty

# The susceptances are 1 and −1/2. To send T takes an angle of 2T, so the coil carries 2T and the
# capacitor brings T back.
PAIR = """
carriers: {power: {}}
nodes: {a: {carrier: power}, b: {carrier: power}}
loads: {town: {node: b, demand: 10}}
sources: {cheap: {node: a, cost: 1}, dear: {node: b, cost: 50}}
lines:
  coil: {from: a, to: b, reactance: 1, capacity: 12}
  capacitor: {from: a, to: b, reactance: -2, capacity: 100}
"""


def candidate(reactance, capex):
    keys = f"reactance: {reactance}, unit_size: 20, max_capacity: 20, invest: {{capex: {capex}}}"
    return f"lines.new={{from: a, to: b, {keys}}}"


def test_the_flow_circles():
    result = solve_case(PAIR)
    assert float(result.objective) == pytest.approx(6 + 4 * 50)
    assert result.flow.values.ravel() == pytest.approx([12, -6])
    assert result.angle.values.ravel() == pytest.approx([0, -12])


def test_a_loop_of_negative_reactances_splits_as_a_positive_one():
    assert optimum(PAIR, "lines.coil.reactance=-1", "lines.coil.capacity=4") == pytest.approx(206)


@pytest.mark.parametrize("capacity", [100, "null"])
def test_an_unbuilt_circuit_does_not_limit_the_circling_flow(capacity):
    """The coil carries 20, which is twice all demand."""
    settings = f"lines.coil.capacity={capacity}", f"lines.capacitor.capacity={capacity}"
    assert optimum(PAIR, *settings, candidate(1, 100)) == pytest.approx(10)


@pytest.mark.parametrize(("capex", "cost"), [(1, 10 + 20), (100, 206)])
def test_a_circuit_with_a_negative_reactance_is_built_if_it_pays(capex, cost):
    """With it the susceptances sum to −3.5, and it carries 10 × 4 / 3.5."""
    assert optimum(PAIR, candidate(-0.25, capex)) == pytest.approx(cost)


def test_the_attacker_is_not_held_to_the_prices_of_a_positive_grid():
    case = random_mesh(0, buses=4, lines=6, budget=2)
    assert np.isfinite(attack_penalty(load_case(case)))
    case["lines"]["line1"]["reactance"] = -0.83
    assert np.isinf(attack_penalty(load_case(case)))
    found = optimum(case, "solver.decompose=always")
    assert found == pytest.approx(plain_resilience_optimum(case), rel=1e-6)


def test_a_reactance_of_zero_is_refused():
    with pytest.raises(InputError, match="must not be 0"):
        load_case(PAIR, "lines.coil.reactance=0")
