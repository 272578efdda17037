import pytest

from energyplan.solver import thresholds


@pytest.fixture
def all_blocks_are_large(monkeypatch):
    monkeypatch.setattr(thresholds, "LARGE_BLOCK_COLUMNS", 0)
    monkeypatch.setattr(thresholds, "FEWEST_SCENARIOS_TO_SAMPLE", 2)
