"""The small sibling of the metro case, end to end, and the script behind its README."""

from pathlib import Path

import metro_tables

import energyplan

METRO = Path(__file__).parents[2] / "cases" / "metro"


def test_the_small_city_is_hardened_to_meet_its_target():
    result = energyplan.solve(energyplan.load(METRO / "metro-small.yaml"))

    assert result.status == "optimal"
    assert (result.mean_index.values >= [0.97 - 1e-5, 0.98 - 1e-5]).all()
    assert result.hardening.any() and not (result.online % 1).any()
    tables = (metro_tables.plan_rows, metro_tables.cost_rows, metro_tables.event_rows)
    readme = (METRO / "README.md").read_text(encoding="utf-8")
    for rows in tables:
        assert metro_tables.markdown(rows([result, result])).splitlines()[0] in readme


def test_the_full_city_has_the_events_of_the_study():
    case = energyplan.load(METRO / "metro.yaml")
    listed = case.resilience.isel(event=slice(12))

    assert not case.warnings
    assert listed.event.values.tolist() == list(metro_tables.STUDY_SHED)
    assert listed.steps.values.tolist() == [6, 12, 18, 8, 10, 14, 24, 16, 10, 4, 20, 36]  # Table 8
