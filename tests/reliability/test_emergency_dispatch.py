"""What is shed in a given state: by hand, and against the plain model on random cases."""

import copy

import numpy as np
import pytest
from plain_emergency import Emergency
from plain_plan import ASSETS, Plan
from random_cases import random_case
from simulating import indices, simulated
from solving import load_case

from energyplan.solver.control import Control
from energyplan.studies.reliability.dispatcher import Dispatcher, States
from energyplan.studies.reliability.history import Calendar, Fleet, sampled_history
from energyplan.studies.reliability.operation import operate
from energyplan.studies.reliability.step_problem import StepProblem
from energyplan.studies.reliability.stores import Stores

BROKEN = "{rate: 1e9, repair_hours: 1e12}"  # down from the start, for good
DAY = """
time: {periods: {day: 365}, steps: 4, step_hours: 6}
carriers: {power: {shed_cost: 100}}
loads: {town: {node: power, demand: [1, 1, 5, 5]}}
sources: {plant: {node: power, capacity: 3}}
"""
MESH = """
time: {periods: {hour: 1}}
carriers: {power: {}}
nodes: {a: {carrier: power}, b: {carrier: power}, c: {carrier: power}}
loads: {town: {node: b, demand: 100}}
sources: {plant: {node: a}}
lines:
  direct: {from: a, to: b, reactance: 1, capacity: 20}
  first: {from: a, to: c, reactance: 1, capacity: 70}
  second: {from: c, to: b, reactance: 1, capacity: 70}
"""


def history_and_operation(case, years):
    """With the stores empty at the start of each year."""
    calendar = Calendar.of(case)
    fleet, stores = Fleet.of(case.assets.isel(year=0), calendar), Stores.of(case, calendar)
    problem = StepProblem(case, fleet, stores)
    history = sampled_history(case, calendar, fleet, years, [0])
    dispatcher, states = (
        Dispatcher(problem, history, Control()),
        States.of(history.down, fleet, problem),
    )
    return fleet, history, operate(dispatcher, states, np.zeros((len(stores), years)))


def test_a_failed_line_ties_no_angles():
    """Two thirds go by the direct line, so 30 arrive. Without it, 70 do."""
    assert indices(simulated(MESH))[0] == pytest.approx(70)
    assert indices(simulated(MESH, f"lines.direct.failure={BROKEN}"))[0] == pytest.approx(30)


def test_a_failed_capacitor_ties_no_angles():
    """The way round has 1 − 3, so the direct line carries twice what arrives, until it is alone."""
    capacitor = "lines.second.reactance=-3"
    assert indices(simulated(MESH, capacitor))[0] == pytest.approx(90)
    broken = f"lines.second.failure={BROKEN}"
    assert indices(simulated(MESH, capacitor, broken))[0] == pytest.approx(80)


def test_a_feed_in_that_is_cut_off_is_curtailed():
    cut = (f"lines.{name}.failure={BROKEN}" for name in ("first", "second"))
    report = simulated(MESH, "loads.roofs={node: c, demand: -5}", *cut)
    assert indices(report)[0] == pytest.approx(80)


def test_a_pipe_carries_what_its_own_pressures_allow():
    """2 × √(5² − 3²) = 8."""
    case = """
    carriers: {gas: {}}
    nodes: {a: {carrier: gas, pressure: [0, 5]}, b: {carrier: gas, pressure: [3, 5]}}
    loads: {town: {node: b, demand: 10}}
    sources: {well: {node: a}}
    lines: {pipe: {from: a, to: b, weymouth: 2}}
    """
    report = simulated(case)
    assert indices(report, "gas")[0] == pytest.approx(2)
    assert "gas pressures are approximated" in report.warnings


@pytest.mark.parametrize(
    ("heat", "shed"),
    [
        ("{shed_cost: 0}", (0, 2)),
        ("{shed_cost: 100}", (0, 2)),
        ("{shed_cost: 101}", (2, 0)),
        ("{}", (2, 0)),
    ],
)
def test_the_cheapest_load_is_shed_first(heat, shed):
    report = simulated(
        DAY,
        f"carriers.heat={heat}",
        "loads={town: {node: power, demand: 3}, rooms: {node: heat, demand: 2, critical: 1}}",
        "converters.heater={inputs: {power: 1}, outputs: {heat: 1}}",
    )
    assert report.eens.values / 8760 == pytest.approx(shed)


def test_a_store_covers_what_it_can():
    """Each on a carrier of its own, where 24 are spare in 12 hours and missing in the next 12."""
    daily = {
        "capacity: 1, hours: 20": (12, 12, 1),
        "capacity: 2, hours: 4, discharge_efficiency: 0.5": (20, 10, 1),
        "capacity: 2, hours: 4, max_level: 0.5, min_level: 0.25": (20, 10, 1),
        "capacity: 2, hours: 4, charge_ratio: 0.25": (18, 9, 1),
        "capacity: 2, hours: 4, charge_ratio: 0, inflow: 1": (4, 4, 1),
        "capacity: 2, hours: 4, charge_ratio: 0, cycle: none, initial_level: 0.5": (20, 10, 1),
        # They gain 12 a day and lose 24, so even large ones have nothing to start the year with.
        "capacity: 2, hours: 5000, charge_efficiency: 0.5": (12, 6, 1),
        "energy: {}, capacity: 2, charge_efficiency: 0.5": (12, 6, 1),
    }
    settings = ["time.periods.day=10"]
    for number, keys in enumerate(daily):
        settings += [
            f"carriers.c{number}={{}}",
            f"loads.use{number}={{node: c{number}, demand: [1, 1, 5, 5]}}",
            f"sources.plant{number}={{node: c{number}, capacity: 3}}",
            f"storages.store{number}={{node: c{number}, {keys}}}",
        ]
    report = simulated(DAY, *settings)
    for number, (keys, expected) in enumerate(daily.items()):
        assert np.array(indices(report, f"c{number}")) / 10 == pytest.approx(expected), keys


def test_weights_that_make_no_calendar_are_scaled():
    assert indices(simulated(DAY, "time.periods.day=2.4")) == pytest.approx((57.6, 28.8, 2.4))


def test_occasions_follow_the_sequence():
    seasons = ("time.periods={day: 2, calm: 2}", "loads.town.demand={period: {day: 4, calm: 1}}")
    assert indices(simulated(DAY, *seasons))[2] == 1
    assert indices(simulated(DAY, *seasons, "time.sequence=[day, calm, day, calm]"))[2] == 2


@pytest.mark.parametrize("hours", [3, 400])
def test_levels_match_a_plain_loop_through_time(hours):
    """The small store is settled by fronts, and the large one by a sweep of the whole year."""
    case = load_case(
        DAY,
        "time.periods.day=30",
        "sources.plant={node: power, capacity: 4, unit_size: 2}",
        "sources.plant.failure={rate: 200, repair_hours: 9}",
        f"storages.store={{node: power, capacity: 2, hours: {hours}, charge_efficiency: 0.9,"
        " discharge_efficiency: 0.8, standing_loss: 0.001}",
        "reliability.load_noise.town=0.2",
    )
    _, history, operation = history_and_operation(case, 3)
    expected, level = [], 0
    for at, (span, step, state) in enumerate(
        zip(history.hours, history.step, history.state, strict=True)
    ):
        level = 0 if at in history.first else level * 0.999**span
        spare = (
            4 - 2 * history.down[0, state] - [1, 1, 5, 5][step % 4] * float(history.noise[0][step])
        )
        charge = min(max(spare, 0), 2, (2 * hours - level) / 0.9 / span)
        discharge = min(max(-spare, 0), 2, level * 0.8 / span)
        level += span * (charge * 0.9 - discharge / 0.8)
        expected.append(max(-spare, 0) - discharge)
    assert 0 < np.count_nonzero(operation.shed) < len(expected) / 2
    assert operation.shed[0] == pytest.approx(expected, abs=1e-6)


def fixed_random_case(seed):
    """One year, with nothing to decide or to store, one shed cost a carrier, and many faults."""
    off = ("years", "scenarios", "risk", "storage", "seasons", "exclusive", "policies", "reserves")
    case = random_case(seed, **dict.fromkeys((*off, "hard_limits"), False))
    case["time"] = {key: value for key, value in case["time"].items() if key != "step_hours"}
    for keys in case["loads"].values():
        keys.pop("shed_cost", None)
    for name, cost in (("power", 200), ("heat", 130)):
        case["carriers"][name]["shed_cost"] = cost
    for keys in (keys for section in ASSETS for keys in case.get(section, {}).values()):
        if keys.pop("invest", None):
            keys["capacity"] = 2 * keys.get("unit_size", 2)
        for key in ("retire", "min_capacity", "max_capacity", "fixed_cost"):
            keys.pop(key, None)
        keys["failure"] = {"rate": 1500, "repair_hours": 2}
    return case


@pytest.mark.parametrize("seed", range(1, 4))
def test_shedding_costs_what_the_plain_model_finds(seed):
    tree = fixed_random_case(seed)
    case = load_case(tree)
    fleet, history, operation = history_and_operation(case, 4)
    periods, steps = list(tree["time"]["periods"].items()), tree["time"]["steps"]
    for at in np.linspace(0, len(history.hours) - 1, 12).astype(int):
        left = copy.deepcopy(tree)
        for name, units, down in zip(
            fleet.names, fleet.units, history.down[:, history.state[at]], strict=True
        ):
            section = next(left[each] for each in ASSETS if name in left.get(each, {}))
            if down == units:
                del section[name]
            elif down:
                section[name]["capacity"] *= 1 - down / units
        period, step = divmod(int(history.snapshot[history.step[at]]), steps)
        plan = Plan(left)
        cost = plan.lp.minimum(Emergency(plan, 2030, None, {}, [(periods[period][0], step)]).cost)
        assert operation.shed[:, at] @ [200, 130] == pytest.approx(
            cost / periods[period][1], rel=1e-3, abs=1e-5
        )
