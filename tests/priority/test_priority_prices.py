"""Priority prices against hand calculations and a grid search, and what they refuse."""

import io
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console
from solving import load_case, solve_case

import energyplan
from energyplan.case.findings import InputError
from energyplan.results.files import read_result, write_result
from energyplan.results.verify.run import verify
from energyplan.views.result_facts import result_facts
from energyplan.views.terminal.result_summary import result_summary

CONTRACT = """
priority_prices: {critical: 3}
carriers: {power: {shed_cost: 5}}
loads: {town: {node: power, demand: 20, critical: 0.1}}
sources:
  contract: {node: power, capacity: 2, min_output: 1, cost: 100}
  market: {node: power, cost: 10}
"""
HUB = """
priority_prices: {critical: 4, other: 1.2}
time: {steps: 2, wrap: false}
carriers: {gas: {}, power: {shed_cost: [35, 400]}, heat: {shed_cost: 20, surplus_cost: 0}}
loads:
  lights: {node: power, demand: [10, 4], critical: 0.25}
  rooms: {node: heat, demand: [8, 0], critical: 0.25}
sources:
  grid: {node: power, availability: [1, 0], cost: 50}
  main: {node: gas, availability: [1, 0], cost: 30}
converters:
  chp: {inputs: {gas: 1}, outputs: {power: 0.3, heat: 0.5}, capacity: 16}
storages:
  battery: {node: power, capacity: 5, hours: 1, charge_efficiency: 0.8, cycle: none,
            initial_level: 0}
"""


@pytest.fixture(scope="module")
def contract():
    return solve_case(CONTRACT, "solver.gap=1e-5")


def test_the_best_share_may_lie_between_all_limits(contract):
    # Serving S costs (180 + 10 S)(1 + 2 × 2 / S) + 5 (20 − S), which is least at S² = 720 / 5.
    assert contract.status == "optimal"
    assert float(contract.lower_bound) <= 440 <= float(contract.objective) <= 440.005
    assert contract.shed.item() == pytest.approx(8, abs=0.11)
    assert contract.price.item() == pytest.approx(10 * (1 + 4 / 12), rel=0.005)


def test_a_hub_matches_a_grid_search():
    gas = np.linspace(4, 16, 61)[:, None, None]  # 4 makes the critical heat
    charged = np.linspace(1.25, 5, 61)[:, None]  # 1.25 keeps the second step's critical power
    lights = np.linspace(2.5, 10, 601)
    grid, rooms = lights + charged - 0.3 * gas, 0.5 * gas
    cost = (
        (50 * grid + 30 * gas * 3 / 8) * (4 * 2.5 + 1.2 * (lights - 2.5)) / lights
        + 30 * gas * 5 / 8 * (4 * 2 + 1.2 * (rooms - 2)) / rooms
        + 35 * (10 - lights)
        + 20 * (8 - rooms)
        + 400 * (4 - 0.8 * charged)
    )
    cost = np.where(grid >= 0, cost, np.inf)
    best = np.unravel_index(cost.argmin(), cost.shape)
    assert 0 < best[2] < 600  # so the relaxation is not exact from the start

    result = solve_case(HUB, "solver.gap=1e-4")

    assert result.status == "optimal"
    assert float(result.lower_bound) <= cost.min()
    assert float(result.objective) == pytest.approx(cost.min(), rel=1e-4)


def test_modes_shared_nodes_weights_and_risk():
    result = solve_case("""
priority_prices: {critical: 2, other: 1.5}
time: {periods: {day: 3}, steps: 1, step_hours: 2}
scenarios: {cheap: 0.5, dear: 0.5}
risk: {level: 0.5, weight: 0.5}
carriers: {gas: {}, power: {shed_cost: 1000}, heat: {}, exhaust: {surplus_cost: 0}}
loads:
  stoves: {node: gas, demand: 1, critical: 1}
  lights: {node: power, demand: 8, critical: 0.25}
  rooms: {node: heat, demand: 3}
sources: {main: {node: gas, cost: {scenario: {cheap: 10, dear: 20}}}}
converters:
  plant:
    capacity: 7
    modes:
      engine: {inputs: {gas: 2}, outputs: {power: 1, exhaust: 1}}
      boiler: {inputs: {gas: 1}, outputs: {heat: 1}}
""")
    # In units of gas: stoves 1 × 2; rooms 3 × 1.5; of the engine's 8, the exhaust's 4 × 1 and the
    # lights' 4 × 1.75, since 2 of the 4 served are critical. The dear price weighs 0.75.
    assert float(result.objective) == pytest.approx(6 * (17.5 * 17.5 + 4 * 1000))
    assert result_facts(result)["priority_prices"] == {
        "critical": {"factor": 2, "purchases": pytest.approx(6 * 15 * 3)},
        "other": {"factor": 1.5, "purchases": pytest.approx(6 * 15 * 5)},
    }


def test_the_file_verifies_and_shows(contract, tmp_path):
    write_result(contract, tmp_path / "result.nc")
    stored = read_result(tmp_path / "result.nc")
    console = Console(file=io.StringIO(), width=80)
    console.print(result_summary(stored))
    rows = [line.split() for line in console.file.getvalue().splitlines()]

    assert not verify(stored).faults
    (row,) = (row for row in rows if row[:2] == ["critical", "load"])
    assert [float(cell) for cell in row[2:]] == pytest.approx([50, 3, 150], rel=0.01)


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("critical_purchases", "critical_purchases"),
        ("other_purchases", "other_purchases"),
        ("case_priority_critical", "objective"),
        ("case_priority_other", "objective"),
    ],
)
def test_verify_finds_tampering(contract, name, rule):
    faults = verify(contract.assign({name: contract[name] * 1.01})).faults

    assert rule in [fault.rule for fault in faults]


@pytest.mark.parametrize(
    ("settings", "messages"),
    [
        (
            ["priority_prices.critical=1", "solver.decompose=always", "sources.grid.cost=-1"],
            ["at least other", "cannot be decomposed", "is below 0"],
        ),
        (["robust.outages.of=chp"], ["the method robust has no priority prices"]),
        (["sources.grid.cost=0", "sources.main.cost=0"], ["has no effect"]),
        (
            [
                "converters.pump={inputs: {power: 1}, outputs: {heat: 3}}",
                "sinks.export={node: power, price: 9}",
                "sources.biogas={node: gas, capacity: 1}",
                "converters.chp.unit_size=16",
                "converters.chp.commitment={online_inputs: {gas: 1}}",
            ],
            ["chains are not traced", "share a node with loads", "differ in cost", "online_cost"],
        ),
        (["storages.battery.node=gas"], ["battery.* also supplies it"]),
        (
            [
                "nodes={gas: {carrier: gas}, power: {carrier: power}, heat: {carrier: heat},"
                " far: {carrier: heat}}",
                "lines.pipe={from: heat, to: far}",
            ],
            ["along lines"],
        ),
    ],
)
def test_what_cannot_be_traced_is_refused(settings, messages):
    with pytest.raises(InputError) as refusal:
        load_case(HUB, *settings)
    for message in messages:
        refusal.match(message)


def test_a_case_changed_after_reading_is_refused_too():
    case = load_case(CONTRACT)
    for change in ({"decompose": "always"}, {"method": "robust"}):
        with pytest.raises(InputError, match="priority"):
            energyplan.solve(replace(case, settings=replace(case.settings, **change)))
