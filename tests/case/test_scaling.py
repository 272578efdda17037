"""The same case in other units gives the same plan, or a warning that names the values."""

import pytest

import energyplan
from energyplan.results.assembly import Run, about_small_total

UNITS = {"W": 1e6, "kW": 1e3, "MW": 1, "GW": 1e-3}


def town(unit, size=1, money=1):
    """With a demand of 2.5 × `size` MW, and units of `size` MW.

    A unit costs 300 a day, and saves 24 × 20 = 480 if fully used. The third would be half used.
    """
    power, price = size * UNITS[unit], money / UNITS[unit]
    return f"""
        units: {{power: {unit}}}
        time: {{periods: {{day: 365}}, step_hours: 24}}
        carriers: {{power: {{}}}}
        loads: {{town: {{node: power, demand: {2.5 * power}}}}}
        sources:
          grid: {{node: power, capacity: 1e12, cost: {50 * price}}}
          engine:
            node: power
            cost: {30 * price}
            unit_size: {power}
            invest: {{capex: {300 * 365 * price}, lifetime: 1}}
        """


@pytest.mark.parametrize(("unit", "money"), [("W", 1e-6), ("GW", 100)])
def test_the_same_plan(folder, unit, money):
    case = folder.load(town(unit, money=money))
    result = energyplan.solve(case)
    assert case.warnings == ()
    assert result.capacity.sel(asset="engine").item() == pytest.approx(2 * UNITS[unit])
    assert result.objective == pytest.approx(365 * (600 + 24 * (60 + 25)) * money)


@pytest.mark.parametrize(
    ("unit", "size", "named", "advice"),
    [
        ("W", 1000, "demand of town is 2.5e+09, unit_size of engine is 1e+09.", "in GW"),
        ("W", 5, "demand of town is 1.25e+07.", "in MW"),
        ("GW", 0.001, "demand of town is 2.5e-06, unit_size of engine is 1e-06.", "in kW"),
        ("W", 1e-10, "demand of town is 0.00025", "in units of 1e-06 W"),
    ],
)
def test_power(folder, unit, size, named, advice):
    warning = folder.warning(town(unit, size, money=min(1 / size, 1e6)))
    assert f"units: power is badly scaled: {named}" in warning
    assert warning.endswith(advice)


def test_money(folder):
    assert "money is badly scaled: cost of grid is 5e-08" in folder.warning(town("MW", money=1e-9))


def test_a_gap_that_is_met_only_because_the_total_is_small():
    assert "up to 1.6% better" in about_small_total(Run("optimal", 0.05, 0.0492), 0.001)[0]
    assert not about_small_total(Run("optimal", 0.05, 0.04999), 0.001)
