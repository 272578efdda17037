"""The search for large cases, on cases that can be worked out on paper."""

import pytest
from effort import thorough
from solving import solve_case

import energyplan
from energyplan.methods import no_recovery
from energyplan.solver import thresholds
from energyplan.solver.heuristics import groups

# A digger costs 500 a year on average and takes 5/8 of the index; a flood, 300 and 3/8.
TWO_STREETS = """
    time: {periods: {winter: 1, spring: 1, summer: 1}}
    scenarios: {low: 0.25, usual: 0.3, high: 0.25, other: 0.2}
    series: {level: {scenario: {low: 0.5, usual: 1, high: 1.5, other: 1}}}
    carriers: {power: {shed_cost: 100}}
    nodes: {station: {carrier: power}, east: {carrier: power}, west: {carrier: power}}
    loads: {shops: {node: east, demand: 5 * level}, homes: {node: west, demand: 3 * level}}
    sources: {grid: {node: station, capacity: 20}}
    lines:
      to_east: {from: station, to: east, capacity: 10, harden: {cost: 300, effect: 1}}
      to_west: {from: station, to: west, capacity: 10, harden: {cost: 700, effect: 1}}
    resilience:
      events:
        digger: {rate: 1, availability: {to_east: 0}}
        flood: {rate: 1, availability: {to_west: 0}}
"""
# The battery is best emptied into the dear hour, unless it is kept for the cut that follows.
ONE_BATTERY = """
    time: {steps: 3}
    series: {price: [10, 100, 10]}
    carriers: {power: {shed_cost: 1000}}
    loads: {homes: {node: power, demand: 5}}
    sources: {grid: {node: power, capacity: 20, cost: price}}
    storages: {battery: {node: power, energy: {capacity: 6}}}
    resilience:
      events: {cut: {rate: 10000, start: 2, duration: 1, availability: {grid: 0}}}
"""


@pytest.fixture(autouse=True)
def nothing_fits_in_the_master(monkeypatch, all_blocks_are_large):
    monkeypatch.setattr(thresholds, "MOST_MASTER_COLUMNS", 0)


@pytest.mark.parametrize(
    ("target", "cost", "index"), [(0.8, 300 + 300, 1 - 3 / 16), thorough(0.9, 300 + 700, 1)]
)
def test_tuning_hardens_what_pays_and_what_the_target_needs(target, cost, index, monkeypatch):
    samples, sample = [], groups.Groups.sample
    monkeypatch.setattr(
        groups.Groups, "sample", lambda *given: samples.append(sample(*given)) or samples[-1]
    )
    result = solve_case(TWO_STREETS, "solver.decompose=always", f"resilience.target_index={target}")
    assert 0 < len(samples[0].counts) <= 6  # of the 24 recoveries
    assert float(result.objective) == pytest.approx(cost)
    assert result.status == "optimal"
    assert result.lower_bound <= cost * (1 + 1e-9)
    assert result.mean_index.item() == pytest.approx(index)


@pytest.mark.parametrize("limit", ["null", thorough("{homes: 1}")])
def test_a_schedule_is_made_again_once_the_events_are_known(limit):
    result = solve_case(ONE_BATTERY, "solver.decompose=always", f"resilience.max_shed={limit}")
    assert result.status == "optimal"
    assert float(result.objective) == pytest.approx(11 * 10 + 4 * 100)


@pytest.mark.thorough
def test_blocks_without_events_are_not_pooled_beside_those_with_them():
    settings = [f"resilience.events.{event}.periods=[winter]" for event in ("digger", "flood")]
    settings += ["loads.shops.demand=5", "loads.homes.demand=3", "sources.grid.cost=level"]
    result = solve_case(TWO_STREETS, "solver.decompose=always", *settings)
    assert float(result.objective) == pytest.approx(300 + 300 + 3 * 8)
    assert result.sizes["round"] < 30


def test_a_target_that_no_plan_reaches_is_proven_to_be_so():
    """Even with the east hardened, half of the events take 3/8 of the index."""
    settings = "solver.decompose=always", "resilience.target_index=0.9", "lines.to_west.harden=null"
    with pytest.raises(energyplan.NoPlanError) as failure:
        solve_case(TWO_STREETS, *settings)
    assert failure.value.status == "infeasible"
    assert failure.value.reasons == [
        "target_index 0.9 cannot be reached: no plan has a mean index above 0.8125"
    ]


def test_an_attack_that_no_plan_survives_is_found_in_its_scenario_alone(monkeypatch):
    monkeypatch.setattr(no_recovery, "_REBUILT_WHOLE", 0)
    settings = (
        "solver.decompose=always",
        "lines.to_west.harden=null",
        "resilience.events=null",
        "resilience.attack={of: lines, budget: 1, rate: 1}",
        "resilience.max_shed={homes: 4}",
    )
    with pytest.raises(energyplan.NoPlanError) as failure:
        solve_case(TWO_STREETS, *settings)
    assert failure.value.status == "infeasible"
    assert "an attack on to_west (scenario high" in failure.value.reasons[0]
    assert "homes loses at least 4.5" in failure.value.reasons[0]
