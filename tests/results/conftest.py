from pathlib import Path

import pytest

import energyplan


@pytest.fixture(scope="session")
def everything():
    """A solved case with every kind of rule. Tests must not change it."""
    return energyplan.solve(energyplan.load(Path(__file__).with_name("everything.yaml")))
