"""Storage that runs through the calendar."""

import pytest
from solving import optimum, solve_case

# Each sunny day stores 3 in its first step and uses 1 in its second; each dark day uses 2.
SEASONS = """
    time: {periods: {sunny: 4, dark: 4}, steps: 2}
    carriers: {power: {}}
    loads: {town: {node: power, demand: {period: {sunny: [0, 1], dark: 1}}}}
    sources: {sun: {node: power, availability: {period: {sunny: [1, 0], dark: 0}}}}
    storages: {cavern: {node: power, cycle: year, energy: {invest: {capex: 1}}}}
"""


def test_the_level_keeps_its_bounds_within_each_day():
    """It peaks at 6 + 3 on the last sunny day. Bounded only between days, 8 would do."""
    result = solve_case(SEASONS)
    assert float(result.objective) == pytest.approx(9)
    assert result.calendar_level.values.ravel() == pytest.approx([0, 2, 4, 6, 8, 6, 4, 2], abs=1e-6)


def test_the_sequence_and_the_initial_level_decide_the_size():
    """The level moves from 2 below its start to 3 above. Starting at a quarter, that takes 8."""
    days = "time.sequence=[dark, sunny, sunny, dark, dark, sunny, sunny, dark]"
    assert optimum(SEASONS, days, "storages.cavern.initial_level=0.25") == pytest.approx(8)
