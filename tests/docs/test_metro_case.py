"""The metro case against its study. `make regression` solves its small sibling."""

from pathlib import Path

import metro_tables

import energyplan

METRO = Path(__file__).parents[2] / "cases" / "metro"


def test_the_full_city_has_the_events_of_the_study():
    case = energyplan.load(METRO / "metro.yaml")
    listed = case.resilience.isel(event=slice(12))

    assert not case.warnings
    assert listed.event.values.tolist() == list(metro_tables.STUDY_SHED)
    assert listed.steps.values.tolist() == [6, 12, 18, 8, 10, 14, 24, 16, 10, 4, 20, 36]  # Table 8
