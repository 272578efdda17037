"""Small inputs whose product is huge: the model stays small, or the case is refused."""

import pytest
from solving import load_case, optimum, solve_case

from energyplan import InputError
from energyplan.model.build import build
from energyplan.model.robust.build import build_robust
from energyplan.studies.reliability.simulate import simulate

TOWN = """\
time: {steps: 8760}
carriers: {power: {shed_cost: 100}}
loads: {town: {node: power, demand: 2}}
sources: {plant: {node: power, cost: 1, capacity: 3, unit_size: 1}}
"""
MANY = "sources.plant.capacity=1e8"


def test_minimum_times_grow_with_the_steps_alone():
    case = load_case(TOWN, "sources.plant.commitment={min_up: 8760, min_down: 4000}")
    assert build(case).problem.matrix.nnz < 30 * 8760


@pytest.mark.parametrize("wrap", ["true", "false"])
def test_an_outage_of_a_whole_year_is_one_choice_for_each_unit(wrap):
    uncertainty = build_robust(
        load_case(TOWN, "robust.outages={}", f"time.wrap={wrap}")
    ).uncertainty
    assert (uncertainty.contingencies, uncertainty.turns_on.nnz) == (2, 2 * 8760)


def test_a_loose_bound_on_units_that_fail_is_ordinary():
    """Three units at 5 cover 2 MW with one out, and 2 MW at 1 run for 4 hours."""
    plant = "{node: power, cost: 1, unit_size: 1, max_capacity: 1e9, invest: {capex: 5}}"
    settings = ["time.steps=4", f"sources.plant={plant}", "robust.outages.duration=2"]
    assert optimum(TOWN, *settings) == pytest.approx(3 * 5 + 2 * 4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ([MANY, "time.steps=1", "robust.outages.simultaneous=1e8"], "100,000,000 units of"),
        ([MANY, "robust.outages.simultaneous=500"], "4,388,760 unit-steps"),
        (["robust.outages.duration=4000"], "shorten the duration or the interval"),
        (["robust.outages={duration: 1, interval: 8000}"], "shorten the duration or the interval"),
        (
            ["resilience.events.storm={rate: 1, duration: 1e7, availability: {plant: 0}}"],
            "lasts 10,000,000 steps",
        ),
        (["resilience.vulnerability.duration=24", "time.step_hours=1e-6"], "24,000,000 steps"),
    ],
)
def test_too_large(settings, message):
    with pytest.raises(InputError, match=message):
        solve_case(TOWN, *settings)


def test_pairs_count_in_the_size_of_a_rule():
    plants = ", ".join(f"p{each}: {{node: power, capacity: 1}}" for each in range(100))
    reserves = ", ".join(f"r{each}: {{requirement: 1}}" for each in range(100))
    with pytest.raises(InputError, match="87,600,000 cells"):
        solve_case(TOWN, f"sources={{{plants}}}", f"reserves={{{reserves}}}")


def test_too_many_failures_to_simulate():
    plant = "{node: power, capacity: 1, failure: {rate: 2000, repair_hours: 0.01}}"
    plants = ", ".join(f"p{each}: {plant}" for each in range(400))
    with pytest.raises(InputError, match="among 400 assets"):
        simulate(load_case(TOWN, f"sources={{{plants}}}"), None)
    with pytest.raises(InputError, match="failures and repairs"):
        simulate(load_case(TOWN, MANY, "sources.plant.failure={rate: 1, repair_hours: 1}"), None)
