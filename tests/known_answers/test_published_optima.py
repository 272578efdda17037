"""Two textbook problems, from Birge and Louveaux's Introduction to Stochastic Programming."""

from pathlib import Path

import pytest

import energyplan


@pytest.mark.parametrize(("name", "published"), [("farmer", -108_390), ("lands", 381.853)])
def test_the_published_optimum_is_found(name, published):
    result = energyplan.solve(energyplan.load(Path(__file__).with_name(f"{name}.yaml")))
    assert float(result.objective) == pytest.approx(published, rel=1e-5)
