"""Random failures, against the closed forms of small Markov chains."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm
from simulating import assert_near, indices, simulated
from solving import load_case

import energyplan
from energyplan.studies.reliability.simulate import simulate

# Up for 90 hours and down for 10: down a tenth of the time, and 87.6 times a year.
FAILURE = f"failure: {{rate: {8760 / 90}, repair_hours: 10}}"
ONE_SOURCE = f"""
time: {{periods: {{day: 365}}, steps: 2, step_hours: 12}}
carriers: {{power: {{}}}}
loads: {{town: {{node: power, demand: 3}}}}
sources: {{plant: {{node: power, capacity: 4, {FAILURE}}}}}
"""


@pytest.mark.parametrize("capacity", ["4", "null"])
def test_outages_shorter_than_a_step_count_in_full(capacity):
    report = simulated(ONE_SOURCE, f"sources.plant.capacity={capacity}", years=200)
    assert_near(report, eens=3 * 876, lole=876, lolf=87.6)
    assert float(report.loss.sel(asset="plant").item()) == pytest.approx(float(report.eens[0]))


def test_standard_error_is_that_of_the_chain():
    """The variance of the time down in T hours is 2 q (1 − q) T / (λ + μ)."""
    report = simulated(ONE_SOURCE, years=2000)  # more than one batch
    deviation = math.sqrt(2 * 0.1 * 0.9 * 8760 / (1 / 90 + 1 / 10))
    assert float(report.lole_error[0]) == pytest.approx(deviation / math.sqrt(2000), rel=0.06)


def test_units_fail_one_by_one():
    """One of two down loses 1 (odds 0.18), both lose 3 (0.01). From 0.81, either may fail."""
    report = simulated(ONE_SOURCE, "sources.plant.unit_size=2", years=200)
    assert_near(report, eens=8760 * 0.21, lole=8760 * 0.19, lolf=8760 * 0.81 * 2 / 90)


def test_a_year_starts_in_the_steady_state():
    """Repairs take as long as ten years, so the state at the start decides nearly all."""
    slow = "sources.plant.failure={rate: 0.1, repair_hours: 87600}"
    assert_near(simulated(ONE_SOURCE, slow, "time.periods.day=1", years=3000), lole=12)


def test_load_noise_is_drawn_for_each_step():
    """Demand is normal, 3 ± 0.6, against a capacity of 3.6."""
    settings = ("sources.plant={node: power, capacity: 3.6}", "sources.plant.failure=null")
    report = simulated(ONE_SOURCE, *settings, "reliability.load_noise={town: 0.2}", years=100)
    odds = norm.sf(1)
    assert_near(
        report,
        eens=8760 * 0.6 * (norm.pdf(1) - odds),
        lole=8760 * odds,
        lolf=730 * odds * (1 - odds),
    )
    assert float(report.loss_otherwise[0]) == pytest.approx(float(report.eens[0]))


def test_scenarios_are_drawn_and_years_weighed_by_their_span():
    """2030 stands for three years and sheds 1 when cold; 2033 for one, and sheds 1 or 2."""
    report = simulated(
        ONE_SOURCE,
        "sources.plant.failure=null",
        "method=deterministic",
        "time={years: [2030, 2033], periods: {day: 24}}",
        "scenarios={mild: 0.7, cold: 0.3}",
        "loads.town.demand={scenario: {mild: {year: {2030: 4, 2033: 5}},"
        " cold: {year: {2030: 5, 2033: 6}}}}",
        years=4000,
    )
    assert_near(report, eens=24 * (0.75 * 0.3 + 0.25 * 1.3), lole=24 * (0.75 * 0.3 + 0.25))
    assert report.lole_by_year.sel(year=2033).item() == pytest.approx(24)


def test_a_battery_bridges_the_start_of_each_outage():
    """It lasts 5 hours and refills at once, so a share exp(−5/10) of the time down is short."""
    battery = "storages.battery={node: power, energy: {capacity: 15}}"
    report = simulated(ONE_SOURCE, battery, "sources.plant.capacity=null", years=60)
    left = math.exp(-0.5)
    assert_near(report, eens=3 * 876 * left, lolf=87.6 * left)


def test_a_failed_store_gives_nothing():
    """Each day the second step needs the battery, which is out a tenth of the time."""
    report = simulated(
        ONE_SOURCE,
        f"storages.battery={{node: power, capacity: 2, hours: 1000, {FAILURE}}}",
        "sources.plant.failure=null",
        "loads.town.demand=[0, 5]",
        years=60,
    )
    assert_near(report, eens=438, lole=438)


def test_an_asset_that_does_not_matter_gets_no_blame():
    """The spare's failure matters only while the plant is down too, and then adds 1 to 2."""
    spare = f"sources.spare={{node: power, capacity: 1, {FAILURE}}}"
    idle = f"sinks.export={{node: power, capacity: 1, {FAILURE}}}"
    loss = simulated(ONE_SOURCE, spare, idle, years=500).loss.sel(carrier="power").to_series()
    # With both down (0.01), 3 is lost. Repairs would save 3 and 1, so the spare has a quarter.
    expected = {"plant": 8760 * (0.09 * 2 + 0.01 * 2.25), "spare": 87.6 * 0.75, "export": 0}
    assert loss.to_dict() == pytest.approx(expected, rel=0.06)


def test_no_shedding_gives_a_bound():
    report = simulated(ONE_SOURCE, "sources.grid={node: power}", years=50)
    assert indices(report) == (0, 0, 0)
    assert float(report.lolf_bound[0]) == pytest.approx(2.9957 / 50, rel=1e-4)
    assert np.isnan(simulated(ONE_SOURCE).lolf_bound[0])


def test_the_seed_fixes_the_answer_whatever_the_workers(monkeypatch):
    monkeypatch.setattr("energyplan.studies.reliability.batches._BATCH_INTERVALS", 1000)
    more = (
        "storages.battery={node: power, capacity: 2, hours: 3}",
        "reliability.load_noise.town=0.1",
        "time.periods.day=15",
    )
    one, three, other = (
        simulate(load_case(ONE_SOURCE, *more, f"solver.workers={workers}"), None, 5, seed)
        for workers, seed in ((1, 5), (3, 5), (1, 6))
    )
    assert one.equals(three)
    assert indices(one) != indices(other)


def test_rts79_has_its_published_indices():
    """The frequency is that of the chain in continuous time, not a published figure."""
    case = energyplan.load(Path(__file__).parents[2] / "cases/rts79/rts79.yaml")
    report = simulate(case, None, 1500, 1)
    assert_near(report, precision=0.08, lole=9.394, eens=1176, lolf=2.02)
