"""People type 1e9 for "unlimited" and for "never". That must not move the optimum."""

from pathlib import Path

import pytest
import yaml
from effort import some, thorough
from plain_model import plain_optimum
from solving import load_case, optimum, solve_case

from energyplan.methods.conditioning import prohibitive_costs
from energyplan.methods.solve import solve_under
from energyplan.solver.control import Control

HERE = Path(__file__).parent
ALWAYS = "solver.decompose=always"
# 8 of diesel form the island, for 8,000. The grid supplies 365 × 5 at 10.
ISLANDS = """
    time: {periods: {day: 365}, steps: 1}
    carriers: {power: {shed_cost: 1000}}
    loads: {town: {node: power, demand: 5}}
    sources:
      grid: {node: power, capacity: 10, cost: 10}
      diesel: {node: power, cost: 50, invest: {capex: 1000}}
    resilience:
      events: {cut: {rate: 2, duration: 6, availability: {grid: 0}}}
      islands: {carrier: power, formers: [grid, diesel], min_capacity: 8}
"""


@pytest.mark.parametrize("most", some(["1e4", "1e7", "1e9", "1e12", "null"], quick=["1e9"]))
def test_a_former_may_have_any_bound(most):
    result = solve_case(ISLANDS, ALWAYS, f"sources.diesel.max_capacity={most}")
    assert result.status == "optimal"
    assert float(result.lower_bound) == pytest.approx(8000 + 365 * 5 * 10)


@pytest.mark.parametrize("size", ["1e9", thorough("1e12")])
def test_hardened_lines_of_any_capacity(size):
    """The optimum is that of an independent extensive form, with capacities of 50."""
    case = (HERE / "huge-capacities.yaml").read_text().replace("1e9", size)
    result = solve_case(case, ALWAYS, "solver.gap=1e-6")
    assert result.status == "optimal"
    assert float(result.objective) == pytest.approx(8824265.345, rel=2e-6)


@pytest.mark.parametrize("setting", ["solver.decompose=never", thorough(ALWAYS)])
def test_a_prohibitive_shed_cost_is_as_good_as_none(setting):
    """The optimum is that of an independent extensive form, without shedding."""
    result = solve_case((HERE / "huge-shed-cost.yaml").read_text(), setting, "solver.gap=1e-6")
    assert result.status == "optimal"
    assert float(result.objective) == pytest.approx(3331643.355, rel=2e-6)


SHORT = """
    carriers: {power: {shed_cost: 1.0e+9}}
    loads: {town: {node: power, demand: 5}}
    sources:
      grid: {node: power, capacity: 4, cost: 10}
      spare: {node: power, cost: 10, max_capacity: 0.5, invest: {capex: 3.0e+6}}
"""


def test_a_prohibitive_cost_that_cannot_be_avoided_is_paid_in_full():
    expected = 4.5 * 10 + 0.5 * 3e6 + 0.5 * 1e9
    assert optimum(SHORT) == pytest.approx(expected)
    assert plain_optimum(yaml.safe_load(SHORT)) == pytest.approx(expected)


def test_a_lowered_cost_may_not_hide_in_a_case_that_is_not_the_worst():
    """A rise at the shop sheds 0.001. At a lowered cost, a rise at the mill is dearer."""
    case = """
        carriers: {power: {shed_cost: 1e9}, heat: {}}
        loads: {shop: {node: power, demand: 1}, mill: {node: heat, demand: 1000}}
        sources: {grid: {node: power, capacity: 1.099}, boiler: {node: heat, cost: 10}}
        robust: {deviations: {of: loads, share: 0.1, simultaneous: 1}}
    """
    assert optimum(case) == pytest.approx(1000 * 10 + 0.001 * 1e9)


def test_a_price_cap_of_any_size():
    """The homes pay what they would outside, 80 on each of 3 units that cost 20."""
    case = """
        carriers: {power: {}}
        sources: {plant: {node: power, cost: 20}}
        pricing:
          customers: {homes: {count: 3, demand: {power: 1}, outside_price: {power: 80}}}
          bundles: {plain: [power]}
          prices: {power: {max: 1e12}}
    """
    assert optimum(case) == pytest.approx(-3 * 60)


def test_a_run_that_is_stopped_gives_its_plan_at_the_true_cost(monkeypatch):
    """At the lowered cost the spare does not pay, so 1 is shed."""
    control, holds_in = Control(), prohibitive_costs.holds_in
    monkeypatch.setattr(
        prohibitive_costs, "holds_in", lambda *given: control.interrupt.set() or holds_in(*given)
    )
    dear = "sources.spare.invest={capex: 0, project_cost: 3e6}"
    result = solve_under(control, load_case(SHORT, dear))
    assert (result.status, float(result.objective)) == ("limit", pytest.approx(4 * 10 + 1e9))
    assert result.lower_bound < 4.5 * 10 + 3e6 + 0.5 * 1e9


def test_a_large_price_in_a_small_currency_is_no_stand_in():
    """At a lowered cost, the grid could be sold on without limit."""
    case = """
        carriers: {power: {}}
        loads: {site: {node: power, demand: 5}}
        sources: {grid: {node: power, cost: 1.5e6}, hydro: {node: power, capacity: 2, cost: 100}}
        sinks: {export: {node: power, price: 1e6}}
    """
    assert optimum(case) == pytest.approx(2 * 100 + 3 * 1.5e6)


def test_a_backstop_of_any_cost_in_a_robust_case():
    case = """
        time: {steps: 2}
        carriers: {power: {shed_cost: 1000}}
        loads: {site: {node: power, demand: [3, 5]}}
        sources: {grid: {node: power, capacity: 10, cost: 10}, backstop: {node: power, cost: 1e12}}
        robust: {outages: {of: grid, duration: 1}, deviations: {of: loads, share: 0.1}}
    """
    result = solve_case(case, "solver.gap=1e-4")
    assert (result.status, float(result.objective)) == ("optimal", pytest.approx(8.8 * 10))


def test_a_highest_pressure_of_any_size():
    """Like pipes share the flow equally, so the smaller lets 10 of the 20 through."""
    case = """
        carriers: {gas: {}}
        nodes: {a: &node {carrier: gas, pressure: [0, 1e9]}, b: *node}
        loads: {town: {node: b, demand: 20}}
        sources: {well: {node: a, cost: 10}, tanker: {node: b, cost: 50}}
        lines:
          small: {from: a, to: b, weymouth: 1, capacity: 5}
          large: {from: a, to: b, weymouth: 1, capacity: 20}
    """
    assert optimum(case, "solver.gap=1e-4") == pytest.approx(10 * 10 + 10 * 50, rel=0.01)


def test_a_circuit_of_any_rating():
    """With a second circuit, 16 of the 20 can be sent."""
    case = """
        carriers: {power: {}}
        nodes: {a: {carrier: power}, b: {carrier: power}}
        loads: {town: {node: b, demand: 20}}
        sources: {far: {node: a, cost: 10}, near: {node: b, cost: 50}}
        lines:
          old: {from: a, to: b, reactance: 0.1, capacity: 8}
          new: {from: a, to: b, reactance: 0.1, unit_size: 1e9, max_capacity: 1e9,
                invest: {project_cost: 100}}
    """
    assert optimum(case) == pytest.approx(100 + 16 * 10 + 4 * 50)


def test_a_level_too_high_for_the_solver_gets_a_warning():
    lake = "storages.lake={node: power, energy: {capacity: 1e12}, initial_level: 0.5}"
    assert any("too high for the solver" in each for each in load_case(SHORT, lake).warnings)
