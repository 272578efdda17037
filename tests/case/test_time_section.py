"""Years, discounting, scenarios and the calendar."""

import pytest
from case_folder import GRID

import energyplan

SEASONS = GRID + "time: {periods: {winter: 2, summer: 1}}\n"


def test_a_year_weighs_the_calendar_years_that_it_stands_for(folder):
    """At 25%, the years 2020 to 2023 are worth 1, 0.8, 0.64 and 0.512."""
    time = folder.load(
        GRID + "discount_rate: 25%\ntime: {years: [2020, 2022], end_year: 2023}"
    ).time
    assert time.discount.values == pytest.approx([1, 0.64])
    assert time.year_weight.values == pytest.approx([1.8, 1.152])


def test_rounded_probabilities_are_rescaled(folder):
    case = folder.load(GRID + "scenarios: {a: 0.333, b: 0.333, c: 0.333}")
    assert case.time.probability.values == pytest.approx([1 / 3] * 3)
    assert case.settings.method == "stochastic"


@pytest.mark.parametrize(
    ("sequence", "expected"),
    [
        ("null", ["winter", "winter", "summer"]),
        ("[winter, summer, winter]", ["winter", "summer", "winter"]),
        ("days.csv", ["summer", "winter", "winter"]),
    ],
)
def test_sequence(folder, sequence, expected):
    folder.write("days.csv", "Calendar\nday;Period\n1;summer\n2;winter\n3;winter\n")
    case = folder.load(GRID + f"time: {{periods: {{winter: 2, summer: 1}}, sequence: {sequence}}}")
    assert case.time.sequence.values.tolist() == expected


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("time.sequence=[winter, summer]", "holds 'winter' 1 times, but its weight is 2"),
        ("time.sequence=[winter, winter, sumer]", "did you mean 'summer'?"),
        ("time.years=[2030, 2025]", "must rise"),
        ("time.end_year=0", "must not be before"),
        ("time.periods.winter=0", "must be above 0"),
        ("time.steps=1.5", "whole number"),
        ("scenarios={a: 0.5, b: 0.49}", "sum to 0.99"),
    ],
)
def test_faulty_time(folder, override, message):
    assert message in folder.error(SEASONS, override)


def test_investing_on_less_than_a_year_is_warned_of(folder):
    invest = "sources.grid.invest={capex: 1, lifetime: 10}"
    assert "add up to 3 hours" in folder.warning(SEASONS, invest)
    assert not folder.load(SEASONS, invest, "time.periods.winter=8400").warnings


@pytest.mark.parametrize("key", ["invest={capex: 1}", "harden={cost: 1}"])
def test_a_one_off_cost_against_one_year_is_warned_of(folder, key):
    year, keys = (
        GRID + "time: {step_hours: 8760}",
        ("sources.grid.capacity=5", f"sources.grid.{key}"),
    )
    assert "one-off costs of grid" in folder.warning(year, *keys)
    assert not folder.load(year, *keys, "time.end_year=20").warnings


def test_hardening_needs_a_bounded_capacity(folder):
    with pytest.raises(energyplan.InputError, match="give capacity or max_capacity"):
        folder.load(GRID, "sources.grid.harden={cost: 1}")
