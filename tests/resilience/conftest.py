import pytest

from energyplan.solver.benders import nested, referee
from energyplan.solver.heuristics import sampled_start


@pytest.fixture
def all_blocks_are_large(monkeypatch):
    for module in (nested, referee):
        monkeypatch.setattr(module, "SMALL_COLUMNS", 0)
    monkeypatch.setattr(sampled_start, "_FEWEST_SCENARIOS", 2)
