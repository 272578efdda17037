"""Every big-M is proven, or else raised until the answer stops changing, and then reported."""

import json

import numpy as np
import pytest
from effort import thorough
from solving import load_case, optimum, solve_case

from energyplan.case.case import Case
from energyplan.methods.conditioning.loose_bounds import affordable_builds
from energyplan.model.bounds.flow_bounds import flow_bounds
from energyplan.model.bounds.peak_flows import peak
from energyplan.views.terminal.result_summary import verdict

# The works take 10 through two converters of 90%, so 10 / 0.81 must pass the tie.
TIE = """
    time: {periods: {day: 365}}
    carriers: {power: {shed_cost: 1000}}
    nodes:
      {main: &power {carrier: power}, backup: *power, mv: *power, lv: *power, site: *power}
    loads: {works: {node: site, demand: 10}}
    sources: {grid: {node: main, cost: 10}, spare: {node: backup, cost: 10}}
    converters:
      transformer: {inputs: {mv: 1}, outputs: {lv: 0.9}}
      rectifier: {inputs: {lv: 1}, outputs: {site: 0.9}}
    lines:
      feeder: {from: main, to: mv}
      tie: {from: backup, to: mv, open: true, switch_cost: 1}
    resilience:
      events: {cut: {rate: 10, availability: {feeder: 0}}}
"""
TIE_COST = 365 * 10 * 10 / 0.81 + 10 * 1


def assumptions(result):
    return [each for each in json.loads(result.warnings) if "assumes" in each]


def bounds_in_recovery(*settings):
    case = load_case(TIE, *settings)
    found = flow_bounds(case, peak(case.assets.most), peak(case.energy.most), in_recovery=True)
    return dict(zip(case.assets.asset.values.tolist(), found, strict=True))


@pytest.mark.parametrize(
    "setting",
    [
        "solver.decompose=never",
        thorough("solver.decompose=always"),
        thorough("lines.tie.capacity=1e12"),
        thorough("loads.works.critical=1"),
        "resilience.islands={carrier: power}",
    ],
)
def test_an_unlimited_tie_carries_all_that_is_needed(setting):
    result = solve_case(TIE, setting)
    # With islands, `main` is live by its own source and the others through the tie.
    assert float(result.objective) == pytest.approx(TIE_COST)
    assert not assumptions(result)


def test_a_chain_of_converters_is_followed_to_its_loads():
    bounds = bounds_in_recovery("lines.tie.loss=0.2")
    assert bounds["rectifier"] == pytest.approx(10 / 0.9)
    assert bounds["tie"] == pytest.approx(10 / 0.81 / 0.8)


def test_a_storage_may_take_in_one_step_what_later_ones_need():
    store = "storages.store={node: site, energy: {capacity: 1e9}, charge_efficiency: 0.5}"
    bounds = bounds_in_recovery(store, "time.steps=4")
    assert bounds["tie"] == pytest.approx((10 + 3 * 10 / 0.5) / 0.81)


def test_no_bound_is_claimed_where_a_surplus_must_be_carried_off():
    """The feed-in of 500 can only be vented by the transformer."""
    bounds = bounds_in_recovery("loads.mill={node: backup, demand: -500}")
    assert bounds["tie"] >= 500


def test_an_unproven_bound_is_raised_and_reported():
    """With a circle of unlimited converters, each bound would rest on the next."""
    result = solve_case(TIE, "converters.back={inputs: {site: 1}, outputs: {mv: 0.5}}")
    assert float(result.objective) == pytest.approx(TIE_COST)
    assert "tie needs at most" in assumptions(result)[0]
    assert verdict(result, Case.from_dataset(result)).endswith("within the assumed bounds.")


MERCHANT = """
    carriers: {power: {}}
    loads: {office: {node: power, demand: 1}}
    sources:
      grid: {node: power, cost: 100}
      farm: {node: power, max_capacity: 1e7, invest: {capex: 10, project_cost: 5000}}
    sinks: {market: {node: power, price: 30}}
"""


def test_a_loose_bound_that_binds_is_reached():
    """A farm of 100 would not pay for its project; one of 1e7 earns 20 on each unit sold."""
    result = solve_case(MERCHANT)
    assert float(result.objective) == pytest.approx(5000 + 10 * 1e7 - 30 * (1e7 - 1))
    assert not assumptions(result)


def test_a_bound_that_was_left_out_is_put_back_if_it_binds():
    found = optimum(MERCHANT, "sources.farm.invest.project_cost=0")
    assert found == pytest.approx(10 * 1e7 - 30 * (1e7 - 1))


def test_a_policy_that_needs_more_than_was_assumed_is_not_called_infeasible():
    policy = "policies.pledge={measure: capacity, of: farm, min: 5e4}"
    assert optimum(MERCHANT, "sinks=null", policy) == pytest.approx(5000 + 10 * 5e4)


def test_a_known_plan_bounds_what_is_built_by_what_could_be_earned():
    """Sales of at most 4 × 30 and a plan for 80 leave 200 to spend, at 10 a unit."""
    built = affordable_builds(load_case(MERCHANT, "sinks.market.capacity=4"), 80)[0]
    assert built[1] == pytest.approx(20, rel=1e-5)
    assert np.isinf(affordable_builds(load_case(MERCHANT), 80)[0][1])


@pytest.mark.parametrize("most", ["1e9", thorough("2e6")])
def test_a_project_may_pay_off_only_far_above_any_load(most):
    """200,000 of plant earn 876 a year each and cost 50, and the project 1e7."""
    case = """
        time: {periods: {day: 365}, steps: 1, step_hours: 24}
        carriers: {power: {}}
        sources: {plant: {node: power, invest: {capex: 1000, project_cost: 2e8, lifetime: 20}}}
        sinks: {export: {node: power, capacity: 200000, price: 0.1}}
    """
    result = solve_case(case, f"sources.plant.max_capacity={most}")
    assert float(result.objective) == pytest.approx(1e7 - 200_000 * (876 - 50))
    assert not assumptions(result)


def test_a_node_left_dark_to_be_rid_of_its_feed_in_takes_nothing_from_live_ones():
    """The backup serves 3 at 9. In the event the tie is closed, for 1, and the node stays live."""
    case = """
        time: {steps: 2}
        carriers: {power: {shed_cost: 1000}}
        nodes: {a: {carrier: power}, b: {carrier: power}}
        loads: {roof: {node: b, demand: [-3, 3]}}
        sources: {grid: {node: a, capacity: 10, cost: 1}, backup: {node: b, capacity: 5, cost: 9}}
        sinks: {dump: {node: b, capacity: 10}}
        lines: {tie: {from: a, to: b, capacity: 10, open: true, switch_cost: 1}}
        resilience:
          events: {fault: {rate: 1, availability: {backup: 0}}}
          islands: {carrier: power, formers: [grid], min_capacity: 1}
    """
    assert optimum(case) == pytest.approx(28)
