from pathlib import Path

import pytest

import energyplan


@pytest.fixture(scope="session")
def everything():
    """A solved case with every kind of rule. Tests must not change it."""
    return energyplan.solve(energyplan.load(Path(__file__).with_name("everything.yaml")))


@pytest.fixture(scope="session")
def worst_case():
    """A solved robust case. Tests must not change it.

    The town peaks at 22 MW. Normally it gets 18 from the wind, 1 from the engines, whose heat
    cannot be dumped, and 0.6 from the cavern, so 2.4 are shed. With the line `first` out it gets 10
    over `second`, 6 from the engines, which vent their heat, and 1 from the cavern, so 5 are shed.
    """
    return energyplan.solve(energyplan.load(Path(__file__).with_name("worst-case.yaml")))
