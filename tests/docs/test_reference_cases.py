"""Each reference case reaches the answer that its README gives."""

from pathlib import Path

import pytest

import energyplan

CASES = Path(__file__).parents[2] / "cases"


@pytest.mark.parametrize(
    ("name", "objective", "built"),
    [
        ("garver", 110, {"l3_5": 100, "l4_6": 300}),
        ("ieee24", 152, {"l6_10": 175, "l7_8": 350, "l10_12": 400, "l14_16": 500}),
        ("belgium-gas", 91.056, {}),
    ],
)
def test_reference_case_reaches_its_published_answer(name, objective, built):
    result = energyplan.solve(energyplan.load(CASES / name / f"{name}.yaml"))

    assert result.status == "optimal"
    assert float(result.objective) == pytest.approx(objective, abs=5e-4)
    added = result.built.sum("year").to_series()
    assert added[added > 0].to_dict() == pytest.approx(built)
    assert f"**{objective}" in (CASES / name / "README.md").read_text(encoding="utf-8")
