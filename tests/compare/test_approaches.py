"""Every approach's plan and its judged cost, against hand calculations."""

import pytest
import xarray as xr
from comparing import CLINIC, KIOSK, MARKET, RISK, TOWN, column, compared, sizes
from pytest import approx
from solving import load_case

from energyplan.methods.solve import control_for
from energyplan.studies.compare.approaches import approaches_for
from energyplan.studies.compare.bench import Bench


@pytest.mark.thorough
def test_under_risk_vss_and_evpi_include_the_premium():
    """With x MW, the cost is 3x + 0.6 × 10 × (20 − x). Foreseen, it is 0.8 × 30 + 0.2 × 60."""
    facts, summary = compared(KIOSK, RISK)

    assert sizes(facts, "plant") == approx(
        {"stochastic": 20, "deterministic": 12, "risk_neutral": 10}
    )
    assert list(column(facts, "objective").values()) == approx([60, 84, 90])
    assert facts["approaches"]["deterministic"]["scenario_costs"] == approx(
        {"low": 36, "high": 116}
    )
    assert [facts["vss"], *facts["vss_bounds"]] == approx([24] * 3)
    assert [facts["evpi"], *facts["evpi_bounds"]] == approx([24] * 3)
    assert "EVPI knowing which one comes 24.00 24.00 Both include" in summary


def bench_for(text):
    case = load_case(text)
    return Bench(case, control_for(case), seed=0)


def built(bench, approach, *assets):
    plan = approaches_for(bench.case)[approach].plan(bench)
    return plan.capacity.sel(asset=list(assets)).values.ravel()


@pytest.mark.thorough
def test_the_plan_for_sampled_outages():
    """Two short failures a year pay for a battery for the wards (50 × 2 > 30), but no more."""
    bench = bench_for(CLINIC)
    bench.kept["own"] = xr.Dataset({"capacity": bench.case.assets.least})

    assert built(bench, "stochastic", "engine", "battery") == approx([0, 2])


@pytest.mark.thorough
def test_a_robust_table_with_a_rule_that_no_plan_meets():
    """An engine of 3 MW leaves the offices 1 MW short: 2,190 hours at worst, and 2 on average."""

    def stop_at_the_rule(report, control):
        if report.phase == "n_minus_1, planning: finding the cause":
            control.interrupt.set()

    fixed = ("sources.engine={node: power, capacity: 3, cost: 9, invest: null}", "storages=null")
    facts, summary = compared(
        CLINIC, *fixed, "sources.grid.cost=1", years=40, on_progress=stop_at_the_rule
    )

    states = ["optimal", "optimal", "no_plan", "unfinished", "unfinished"]
    assert list(column(facts, "status").values()) == states
    row = facts["approaches"]["deterministic"]
    assert row["same_as"] == "robust"
    assert [row["normal_cost"], row["objective"]] == approx([4 * 8760, 4 * 8760 + 2190])
    eens = row["eens"]["power"]
    assert eens["value"] == approx(2, abs=3 * eens["error"]) and eens["error"] < 0.5
    assert "n_minus_1 no plan n_minus_1_shedding unfinished" in summary
    assert "The run stopped short" in summary and "40 years simulated" in summary
    assert any("nothing to build" in each for each in facts["warnings"])


def test_the_rivals_of_a_resilient_plan():
    """The best plan has 10 MW of backup and the boiler. Without events, the pump is cheaper."""
    bench, assets = bench_for(TOWN), ("backup", "pump", "boiler")

    assert built(bench, "sequential", *assets) == approx([10, 5, 5])
    assert built(bench, "worst_case", *assets) == approx([20, 0, 5])


@pytest.mark.thorough
def test_a_plan_that_misses_a_limit_fails_and_is_costed_without_it():
    """Hardened, the grid keeps 4 MW. The store could add 2, but it costs too much to fill."""
    case = """
        discount_rate: 0.1
        time: {years: [2030, 2031]}
        carriers: {power: {shed_cost: 10}}
        loads: {town: {node: power, demand: {year: {2030: 5, 2031: 10}}}}
        sources:
          grid: {node: power, capacity: 20, cost: 5, harden: {cost: 1, effect: 0.2}}
          backup: {node: power, invest: {capex: 100}}
        storages: {store: {node: power, capacity: 2, hours: 2, standing_loss: 0.5}}
        policies: {by_law: {measure: hardened, min: 1}}
        resilience: {target_index: 0.7, events: {storm: {rate: 0.1, availability: {grid: 0}}}}
    """

    def stop_after_two_rivals(report, control):
        if report.phase.startswith("sequential"):
            control.interrupt.set()

    facts, summary = compared(case, on_progress=stop_after_two_rivals)
    row = facts["approaches"]["no_resilience"]

    assert (row["status"], row["objective"], row["extra_cost"]) == ("fails", None, None)
    assert row["without_limits"]["objective"] == approx(1 + (25 + 1) + (50 + 6) / 1.1)
    assert row["without_limits"]["index"] == approx([0.8, 0.4])
    assert row["reasons"] == [
        "target_index 0.7 cannot be reached in 2031: however the plan is run, the mean index is at"
        " most 0.6"
    ]
    assert "no_resilience fails carriers_apart n/a" in summary
    assert "no_resilience * 1.000 70.455 6.455 77.909 0.4000" in summary
    assert facts["approaches"]["deterministic"]["same_as"] == "resilience"


def test_a_bundle_earns_more_than_its_carriers_alone():
    facts, summary = compared(MARKET)

    assert column(facts, "objective") == approx({"pricing": -20, "single_carrier": -16})
    assert "The bundles add 4.00 EUR a year" in summary
    assert "bakers duo heat smiths duo power" in summary
