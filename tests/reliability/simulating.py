"""Simulates a case that a test gives as a dict or as YAML text."""

import pytest
from solving import load_case

from energyplan.studies.reliability.simulate import simulate


def simulated(case, *settings, years=2, seed=0, plan=None):
    return simulate(load_case(case, *settings), plan, years, seed)


def indices(report, carrier="power"):
    own = report.sel(carrier=carrier)
    return float(own.eens), float(own.lole), float(own.lolf)


def assert_near(report, carrier="power", precision=0.03, **expected):
    """Within four standard errors, which must themselves be small enough to mean something."""
    for index, value in expected.items():
        mean, error = (float(report[key].sel(carrier=carrier)) for key in (index, f"{index}_error"))
        assert 0 < error < precision * value, index
        assert mean == pytest.approx(value, abs=4 * error), index
