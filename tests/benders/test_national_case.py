"""The small sibling of the Italian case, end to end."""

from pathlib import Path

import pytest

import energyplan

ITALY = Path(__file__).parents[2] / "cases" / "italy"


def test_two_years_of_italy_meet_the_policies_with_whole_units():
    result = energyplan.solve(energyplan.load(ITALY / "italy-small.yaml"))
    assert (result.status, result.decomposed) == ("optimal", 1)
    assert not (result.online % 1).any()
    coal = [name for name in result.asset.values if name.startswith("COAL")]
    assert float(result.capacity.sel(asset=coal).max()) == pytest.approx(0, abs=1e-6)
    emitted = result.policy_value.sel(policy="co2_cap", year=2033)
    assert (emitted <= 47e6 * (1 + 1e-6)).all()  # 50 Mt in 2030, less 1 Mt a year


def test_the_sampled_sibling_has_ten_times_the_scenarios():
    assert energyplan.load(ITALY / "italy-sampled.yaml").time.sizes["scenario"] == 60
