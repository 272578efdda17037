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


@pytest.fixture(scope="session")
def recoveries():
    """A solved resilience case. Tests must not change it.

    In the gale's 4 hours the centre gets 5 MW over the hardened main, 3 from the one engine whose
    heat normal operation can use, and 0.5 from the battery. It passes 1.5 on to the farm, and the
    isle is dark. The shops lose 4 MWh, or 20 if busy, the barns 2 and the huts 4. With 30 for the
    tie, 200 for the isle and half of the country's 600, that costs 5,530 or 13,530.

    Cutting the cable for 2 hours costs 1,000 + 200 + 200, and cutting the spur 800 + 30 + 160.
    """
    return energyplan.solve(energyplan.load(Path(__file__).with_name("recoveries.yaml")))
