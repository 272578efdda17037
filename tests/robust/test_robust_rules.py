"""Robust cases that can be worked out on paper."""

import json

import pytest
from solving import optimum, solve_case, write_case
from typer.testing import CliRunner

from energyplan.cli.app import app

# Normal operation costs 10, and each unit of energy lost in an outage 100.
ONE_FEEDER = """
    time: {steps: 4}
    carriers: {power: {shed_cost: 100}}
    loads: {homes: {node: power, demand: [4, 1, 2, 3]}}
    sources: {feeder: {node: power, cost: 1}}
    robust: {outages: {of: feeder}}
"""
BATTERY = "storages.battery={node: power, energy: {invest: {capex: 20}}}"


def test_an_outage_lasts_whole_steps_and_goes_round_the_period():
    """It takes the last step and the first, 3 + 4.

    Rounded down it would cost 410, cut at the period's end 510, and without a duration 1010.
    """
    assert optimum(ONE_FEEDER, "robust.outages.duration=1.5") == pytest.approx(710)


@pytest.mark.parametrize(
    ("rules", "wrap", "lost"),
    [
        ("duration: 1, interval: 2", True, 4 + 2),
        ("duration: 1, interval: 3", True, 4),
        ("duration: 1, interval: 3", False, 4 + 3),
        ("duration: 3, interval: 1", True, 2 + 3 + 4),
    ],
    ids=["twice", "too close round the end", "no wrap", "no overlap"],
)
def test_outages_of_one_component_keep_their_distance(rules, wrap, lost):
    """At any distance they would take all 10, and once a period the first three would take 4."""
    found = optimum(ONE_FEEDER, f"robust.outages={{of: feeder, {rules}}}", f"time.wrap={wrap}")
    assert found == pytest.approx(10 + 100 * lost)


def test_the_weight_prices_the_emergency_alone():
    """Five days cost 5 × 10, and the outage 5 × 0.02 × 700. A battery would save 10 for 20.

    At full weight 7 would be built, for 190 in all.
    """
    rules = "robust.outages={of: feeder, duration: 2, weight: 0.02}"
    assert optimum(ONE_FEEDER, BATTERY, rules, "time.periods={day: 5}") == pytest.approx(120)


@pytest.mark.thorough
def test_a_fixed_plan_meets_the_worst_of_another_set():
    """A battery of 4, filled beforehand, covers any one hour: 80 + 10.

    In two hours 3 more are lost: 390. A new plan would build 7, for 150.
    """
    plan = solve_case(ONE_FEEDER, BATTERY, "robust.outages.duration=1")
    assert float(plan.objective) == pytest.approx(90)
    found = optimum(ONE_FEEDER, BATTERY, "robust.outages.duration=2", plan=plan)
    assert found == pytest.approx(390)


def test_units_fail_one_by_one():
    """Three units must be left when two are out, so 5 × 2 × 10 are spent, and 5 on fuel.

    With one out it would be 85; if the asset failed whole, 565.
    """
    case = """
        carriers: {power: {shed_cost: 100}}
        loads: {homes: {node: power, demand: 5}}
        sources:
          engines: {node: power, cost: 1, unit_size: 2, max_capacity: 12, invest: {capex: 10}}
        robust: {outages: {simultaneous: 2}}
    """
    assert optimum(case) == pytest.approx(105)


def test_a_converter_vents_in_an_emergency_only():
    """Normally the heat load holds the CHP to 1, for 2, and the grid gives 3, for 30.

    Without the grid it runs at 4. If it could not vent then, 332; if it always could, 8.
    """
    case = """
        carriers: {power: {shed_cost: 100}, heat: {}, gas: {}}
        loads: {homes: {node: power, demand: 4}, baths: {node: heat, demand: 1}}
        sources: {grid: {node: power, cost: 10}, well: {node: gas, cost: 1}}
        converters: {chp: {inputs: {gas: 2}, outputs: {power: 1, heat: 1}, capacity: 4}}
        robust: {outages: {of: grid}}
    """
    assert optimum(case) == pytest.approx(32)


def test_a_failed_line_ties_no_angles():
    """Without the strong line the weak one carries 6 of 8: 8 + 200.

    If the failed line held both ends at one angle, nothing would flow: 808.
    """
    case = """
        carriers: {power: {shed_cost: 100}}
        nodes: {plant: {carrier: power}, town: {carrier: power}}
        loads: {homes: {node: town, demand: 8}}
        sources: {hydro: {node: plant, cost: 1}}
        lines:
          strong: {from: plant, to: town, reactance: 1, capacity: 10}
          weak: {from: plant, to: town, reactance: 1, capacity: 6}
        robust: {outages: {of: lines}}
    """
    assert optimum(case) == pytest.approx(208)


def test_a_failed_pipe_ties_no_pressures():
    """From 50 to 40 one pipe carries 30 of the 50: 50 + 20 × 100.

    If the failed pipe held both ends at one pressure, 5050; without pressures, 1050.
    """
    case = """
        carriers: {gas: {shed_cost: 100}}
        nodes: {field: {carrier: gas, pressure: [30, 50]}, city: {carrier: gas, pressure: [40, 50]}}
        loads: {homes: {node: city, demand: 50}}
        sources: {well: {node: field, cost: 1}}
        lines:
          old: {from: field, to: city, weymouth: 1, capacity: 40}
          new: {from: field, to: city, weymouth: 1, capacity: 40}
        robust: {outages: {of: lines}}
    """
    result = solve_case(case, "solver.gap=0.005")
    assert float(result.lower_bound) <= 2050 * (1 + 1e-9)
    assert float(result.objective) == pytest.approx(2050, abs=0.01 * 40 * 100)


def test_the_worst_load_is_neither_the_highest_nor_the_lowest():
    """Loads of 5 and 15 each fit a unit. At 10 the peaker must add 5 to the small one: 5 + 50.

    The extremes alone, or fractions of units, would give 15.
    """
    case = """
        carriers: {power: {}}
        loads: {works: {node: power, demand: 10}}
        sources:
          small: {node: power, cost: 1, capacity: 5, unit_size: 5, commitment: {min_load: 1}}
          large: {node: power, cost: 1, capacity: 15, unit_size: 15, commitment: {min_load: 1}}
          peaker: {node: power, cost: 10}
        robust: {deviations: {of: works, share: 0.5}}
    """
    assert optimum(case) == pytest.approx(55)


def test_one_deviation_serves_both_dispatches():
    """At a load of 5, dumping 5 costs 150. At 15, the grid's 5 cost 5, and 100 when it is out.

    The worst of each dispatch on its own would add up to 250.
    """
    case = """
        carriers: {power: {shed_cost: 20, surplus_cost: 30}}
        loads: {works: {node: power, demand: 10}}
        sources: {river: {node: power, capacity: 10, min_output: 1}, grid: {node: power, cost: 1}}
        robust: {deviations: {of: works, share: 0.5}, outages: {of: grid}}
    """
    assert optimum(case) == pytest.approx(150)


def test_one_scenario_holds_for_a_whole_year_and_each_year_has_its_own():
    """The first year's worst is dry, 5 + 1, and the second's is wet, 2 + 6.

    The worst of each period would give 17, and one scenario for both years 12.
    """
    case = """
        time: {years: [1, 2], periods: {summer: 1, winter: 1}}
        scenarios: {dry: 0.1, wet: 0.9}
        carriers: {power: {}}
        loads:
          pumps:
            node: power
            demand:
              scenario:
                dry: {period: {summer: {year: {1: 5, 2: 3}}, winter: 1}}
                wet: {period: {summer: 2, winter: {year: {1: 2, 2: 6}}}}
        sources: {grid: {node: power, cost: 1}}
        robust: {}
    """
    assert optimum(case) == pytest.approx(14)


@pytest.mark.parametrize("decompose", ["never", "always"])
def test_a_set_that_no_plan_survives_names_the_outage_and_the_load(tmp_path, decompose):
    """The feeder alone can carry the ward, but the most diesel that may be built cannot."""
    case = """
        carriers: {power: {shed_cost: 100}}
        loads: {ward: {node: power, demand: 4, critical: 0.75}}
        sources:
          feeder: {node: power, capacity: 6}
          diesel: {node: power, max_capacity: 2, invest: {capex: 10}}
        robust: {outages: {of: [diesel, feeder]}}
    """
    files = [str(write_case(case, tmp_path)), "-o", str(tmp_path / "plan.nc")]
    run = CliRunner().invoke(app, ["solve", *files, "--decompose", decompose, "--json"])
    assert (run.exit_code, json.loads(run.stdout)["status"]) == (3, "infeasible")
    assert "feeder is out" in run.stderr
    assert "ward cannot be served: node power is 1 MW short" in run.stderr
