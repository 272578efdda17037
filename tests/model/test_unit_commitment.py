"""Commitment against every schedule of a short period, and ramps with commitment."""

import math
from itertools import groupby, product

import numpy as np
import pytest
from solving import solve_case

STEPS, STEP_HOURS, START_COST, STOP_COST = 6, 2, 3, 1


def keeps_minimum_times(schedule, min_up, min_down, wrap):
    spells = [(state, len(list(steps))) for state, steps in groupby(schedule)]
    if len(spells) == 1:
        return True
    if not wrap:  # the first spell owes nothing, and the last is cut short
        spells = spells[1:-1]
    elif schedule[0] == schedule[-1]:
        spells = [(schedule[0], spells[0][1] + spells[-1][1]), *spells[1:-1]]
    return all(
        length >= math.ceil((min_up if online else min_down) / STEP_HOURS)
        for online, length in spells
    )


def cost_of(schedule, costs, wrap):
    changes = np.diff(schedule, prepend=schedule[-1 if wrap else 0])
    switching = START_COST * (changes > 0).sum() + STOP_COST * (changes < 0).sum()
    return STEP_HOURS * np.dot(schedule, costs) + switching


@pytest.mark.parametrize("wrap", [True, False])
@pytest.mark.parametrize("longest_listed", [0, 2, 48])
def test_no_schedule_is_cheaper(wrap, longest_listed, monkeypatch):
    """With all windows as running sums, with some, and with none."""
    monkeypatch.setattr("energyplan.model.constraints.commitment._LONGEST_LISTED", longest_listed)
    dice, units = np.random.default_rng(1), {}
    for min_up, min_down, draw in product([0, 3, 6, 99], [0, 4, 5, 99], range(3)):
        times = {"min_up": min_up, "min_down": min_down}
        units[f"unit_{min_up}_{min_down}_{draw}"] = times, dice.integers(-9, 10, STEPS).tolist()
    fixed = {"min_load": 1, "start_cost": START_COST, "stop_cost": STOP_COST}
    plant = {"node": "power", "capacity": 1, "unit_size": 1}
    result = solve_case(
        {
            "time": {"steps": STEPS, "step_hours": STEP_HOURS, "wrap": wrap},
            "carriers": {"power": {"surplus_cost": 0}},
            "sources": {
                name: plant | {"cost": costs, "commitment": fixed | times}
                for name, (times, costs) in units.items()
            },
        }
    )
    total = 0
    for name, (times, costs) in units.items():
        schedules = product([0, 1], repeat=STEPS)
        allowed = [each for each in schedules if keeps_minimum_times(each, **times, wrap=wrap)]
        least = min(cost_of(each, costs, wrap) for each in allowed)
        chosen = tuple(result.online.sel(process=name).values.ravel())
        assert chosen in allowed, name
        assert cost_of(chosen, costs, wrap) == least, name
        total += least
    assert float(result.objective) == pytest.approx(total)


def test_a_start_lifts_the_ramp_and_periods_are_not_linked():
    """The unit starts straight to 8, then gains 1. The next period may begin anywhere."""
    result = solve_case("""
        time: {periods: {first: 1, second: 1}, steps: 3, wrap: false}
        carriers: {power: {}}
        loads: {town: {node: power, demand: {period: {first: [0, 8, 10], second: [5, 9, 9]}}}}
        sources:
          unit: {node: power, capacity: 10, unit_size: 10, cost: 1, ramp_up: 0.1, ramp_down: 0.1,
                 commitment: {min_load: 0.5}}
          grid: {node: power, cost: 2}
    """)
    assert result.activity.sel(process="unit").values.ravel() == pytest.approx([0, 8, 9, 5, 6, 7])
