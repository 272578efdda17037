"""Resilience cases that can be worked out on paper."""

import pytest
from effort import thorough
from solving import optimum, solve_case, write_case
from typer.testing import CliRunner

from energyplan.cli.app import app

GAS_FIRED = """
    carriers: {power: {shed_cost: 100}, gas: {}}
    nodes:
      field: {carrier: gas, pressure: [0, 5]}
      yard: {carrier: gas, pressure: [3, 5]}
      town: {carrier: power}
    loads: {homes: {node: town, demand: 9}}
    sources: {well: {node: field, cost: 5}}
    converters: {plant: {inputs: {yard: 2}, outputs: {town: 1}, capacity: 20}}
    lines:
      wide: {from: field, to: yard, capacity: 20, weymouth: 3}
      narrow: {from: field, to: yard, capacity: 20, weymouth: 2}
    resilience: {events: {digger: {rate: 0.5, availability: {wide: 0}}}}
"""
# Normal operation is free, and each unit of energy lost in a storm costs 100.
ONE_FEEDER = """
    carriers: {power: {shed_cost: 100}}
    loads: {homes: {node: power, demand: 10}}
    sources: {feeder: {node: power, capacity: 10, harden: {cost: 300, effect: 0.5}}}
    resilience: {events: {storm: {rate: 1, availability: {feeder: 0.2}}}}
"""
TWO_STREETS = """
    carriers: {power: {shed_cost: 100}}
    nodes: {station: {carrier: power}, east: {carrier: power}, west: {carrier: power}}
    loads: {shops: {node: east, demand: 5}, homes: {node: west, demand: 3}}
    sources: {grid: {node: station, capacity: 20}}
    lines:
      to_east: {from: station, to: east, capacity: 10}
      to_west: {from: station, to: west, capacity: 10}
    resilience: {events: {digger: {rate: 1, availability: {to_east: 0}}}}
"""
TIE = "lines.tie={from: west, to: east, capacity: 4, open: true, switch_cost: 30}"


@pytest.mark.parametrize(("factor", "cost"), [(0, 340), (0.15, 415)])
def test_a_lost_gas_pipe_darkens_the_plant_behind_it(factor, cost):
    """Gas costs 90. The narrow pipe alone carries 2 × √(25 − 9) = 8, so 5 are shed, for 250.

    If the wide one still carries 3, it holds the narrow one to 2, and 6.5 are shed, for 325.
    The pipes' tolerance of 0.2 each is worth up to 14.
    """
    found = optimum(GAS_FIRED, f"resilience.events.digger.availability.wide={factor}")
    assert found == pytest.approx(cost, abs=14)


def test_hardening_is_bought_if_it_pays_and_a_fixed_plan_keeps_it():
    """It raises the factor from 0.2 to 0.6, so the storm costs 400 and not 800, for 300.

    At a tenth of the rate that plan costs 300 + 40, and a new one does without, for 80.
    """
    plan = solve_case(ONE_FEEDER)
    assert float(plan.objective) == pytest.approx(700)
    assert plan.hardened.sel(asset="feeder").item() == 1
    rare = "resilience.events.storm.rate=0.1", "solver.decompose=always"
    assert optimum(ONE_FEEDER, *rare, plan=plan) == pytest.approx(340)
    assert optimum(ONE_FEEDER, *rare) == pytest.approx(80)


@pytest.mark.parametrize(("rate", "cost"), [(0.01, 14), (1, 18)])
def test_a_store_starts_from_its_level_in_the_normal_schedule(rate, cost):
    """Serving the dear hour from the store costs 10 in all, leaves 1, and loses 4 in a cut.

    Each unit held back costs 2, so for a frequent cut 4 more are. A full start would give 10.
    """
    case = f"""
        time: {{steps: 2}}
        carriers: {{power: {{shed_cost: 100}}}}
        loads: {{homes: {{node: power, demand: 5}}}}
        sources: {{grid: {{node: power, cost: [3, 1]}}}}
        storages: {{battery: {{node: power, energy: {{capacity: 6}}}}}}
        resilience:
          events: {{cut: {{rate: {rate}, start: 1, duration: 1, availability: {{grid: 0}}}}}}
    """
    assert optimum(case) == pytest.approx(cost)


@pytest.mark.parametrize(("fast_start", "cost"), [(False, 138), (True, 8)])
def test_only_units_that_are_online_or_start_fast_help(fast_start, cost):
    """The grid costs 8. A first unit online saves 100 for 70, and a second would save 60."""
    case = """
        carriers: {power: {shed_cost: 100}}
        loads: {homes: {node: power, demand: 8}}
        sources:
          grid: {node: power, cost: 1}
          engines:
            {node: power, capacity: 10, unit_size: 5, cost: 20, commitment: {online_cost: 70}}
        resilience: {events: {cut: {rate: 0.2, availability: {grid: 0}}}}
    """
    found = optimum(case, f"sources.engines.commitment.fast_start={fast_start}")
    assert found == pytest.approx(cost)


def test_a_tie_is_closed_at_its_price():
    """It brings 4 of the shops' 5, for 30 + 100. Left open, the event would cost 500."""
    assert optimum(TWO_STREETS, TIE) == pytest.approx(130)


@pytest.mark.parametrize(("price", "cost"), [(50, 300), (100, 540)])
def test_a_node_without_a_former_is_dark(price, cost):
    """The panels could serve the shops, but only beside 6 of engine. Dark, they cost 500 + 40."""
    found = optimum(
        TWO_STREETS,
        "sources.panels={node: east, capacity: 5}",
        f"sources.engine={{node: east, max_capacity: 10, invest: {{capex: {price}}}}}",
        "resilience.islands={carrier: power, formers: [grid, engine], min_capacity: 6}",
        "resilience.islands.black_start_cost=40",
    )
    assert found == pytest.approx(cost)


def test_the_least_index_holds_in_attacks_that_cost_nothing():
    """At most 2.4 of 8 may be lost, so 2.6 and 0.6 are built, at 900 each."""
    found = optimum(
        TWO_STREETS,
        "resilience.events=null",
        "resilience.attack={of: lines, budget: 1, rate: 0}",
        "resilience.min_index=0.7",
        "sources.east_engine={node: east, invest: {capex: 900}}",
        "sources.west_engine={node: west, invest: {capex: 900}}",
        "solver.decompose=never",
    )
    assert found == pytest.approx(2880)


@pytest.mark.parametrize(
    ("settings", "decompose", "named"),
    [
        (["min_index=0.9"], "never", "storm"),
        (["target_index={year: {2030: 0.5, 2035: 0.9}}"], "always", "2035"),
        thorough(["min_index=0.55", "attack={budget: 1, rate: 1}"], "always", "attack on feeder"),
    ],
    ids=["event", "year", "attack"],
)
def test_an_index_out_of_reach_is_named_with_the_best_value(tmp_path, settings, decompose, named):
    """The hardened feeder restores 0.6 in the storm, and 0.5 in an attack."""
    arguments = ["solve", str(write_case(ONE_FEEDER, tmp_path)), "-o", str(tmp_path / "x.nc")]
    arguments += ["--decompose", decompose, "--set", "time.years=[2030, 2035]"]
    run = CliRunner().invoke(app, [*arguments, *(f"--set=resilience.{s}" for s in settings)])
    assert run.exit_code == 3
    best = "0.5" if "attack" in named else "0.6"
    assert any(named in line and best in line.split() for line in run.stderr.splitlines())


def test_the_search_ends_when_only_a_half_open_line_would_save_its_plan():
    """No cut can rule such a plan out, so the master proposes it again and again."""
    case = """
        carriers: {power: {shed_cost: 10}}
        nodes: {hill: {carrier: power}, town: {carrier: power}, mill: {carrier: power}}
        loads: {homes: {node: town, demand: 180}, works: {node: mill, demand: 25}}
        sources:
          dam: {node: hill, capacity: 400}
          diesel: {node: town, capacity: 150, cost: 1}
          spare: {node: town, max_capacity: 200, invest: {capex: 70}}
        lines:
          direct: {from: hill, to: town, reactance: 2, capacity: 95, harden: {cost: 4000}}
          upper: {from: hill, to: mill, reactance: 1, capacity: 140}
          low: {from: mill, to: town, reactance: 1, capacity: 95, harden: {cost: 800, effect: 0.5}}
          thin: {from: hill, to: town, reactance: 2, capacity: 28, switch_cost: 10}
        resilience: {attack: {of: [direct, low, diesel], budget: 2, rate: 0.2}, min_index: 0.74}
    """
    result = solve_case(case, "solver.decompose=always", "solver.time_limit=60")
    assert result.status == "optimal"
    assert float(result.objective) == pytest.approx(optimum(case, "solver.decompose=never"))
