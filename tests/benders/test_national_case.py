"""The Italian case. Its small sibling is solved by the regression."""

from pathlib import Path

import energyplan

ITALY = Path(__file__).parents[2] / "cases" / "italy"


def test_the_sampled_sibling_has_ten_times_the_scenarios():
    assert energyplan.load(ITALY / "italy-sampled.yaml").time.sizes["scenario"] == 60
