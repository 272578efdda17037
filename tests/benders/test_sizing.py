"""Finding the sizes first, on cases far shorter than those that call for it."""

import threading

import numpy as np
import pytest
from effort import some
from plain_model import plain_optimum
from random_cases import LINEAR, random_case
from solving import load_case, optimum, solve_case
from two_stage import ISLAND, island_optimum

from energyplan.methods.solve import solve_under
from energyplan.solver.control import Control


@pytest.fixture(autouse=True)
def every_column_is_long(monkeypatch):
    monkeypatch.setattr("energyplan.solver.sizing.solve.has_long_columns", lambda _: True)


@pytest.fixture
def no_way_back(monkeypatch):
    monkeypatch.setattr("energyplan.solver.sizing.solve.solve_direct", pytest.fail)


def plant(capex, cost):
    return {"node": "power", "cost": cost, "invest": {"capex": capex, "lifetime": 1}}


def test_screening_curves_give_the_sizes_and_prices(no_way_back):
    """Base costs 30 + 10 an hour and peak 10 + 25, so base suits what runs for two hours or more.

    Nothing may be shed, so the first trial is infeasible. The top hour pays peak's 10 + 25.
    """
    case = {
        "discount_rate": 0,
        "time": {"periods": {"day": 1}, "steps": 3},
        "carriers": {"power": {}},
        "loads": {"town": {"node": "power", "demand": [2, 5, 9]}},
        "sources": {"base": plant(30, 10), "peak": plant(10, 25)},
    }
    result = solve_case(case)
    assert result.capacity.values.ravel() == pytest.approx([5, 4])
    assert float(result.objective) == pytest.approx(150 + 120 + 40 + 100)
    assert result.price.values.ravel() == pytest.approx([10, 15, 35])


def test_whole_units_get_a_proven_bound(no_way_back):
    result = solve_case(ISLAND, "solver.gap=0.001")
    assert result.status == "optimal"
    assert result.lower_bound <= island_optimum() * (1 + 1e-9) <= result.objective * (1 + 2e-9)


def test_a_stop_gives_the_best_trial():
    stop, bounds = threading.Event(), []

    def follow(now):
        if now.phase == "sizing":
            bounds.append(now.lower_bound)
            if len(bounds) == 4:
                stop.set()

    result = solve_under(Control(interrupt=stop, on_progress=follow), load_case(ISLAND))
    assert result.status == "limit"
    assert -np.inf < result.lower_bound < island_optimum() < result.objective


@pytest.mark.parametrize("seed", some(range(30), quick=[0, 1]))
def test_random_cases_agree_with_the_plain_model(seed):
    case = random_case(seed, share=0.4, steps=3, **(LINEAR if seed % 2 else {"commitment": False}))
    expected = plain_optimum(case)
    assert optimum(case) == (expected if isinstance(expected, str) else pytest.approx(expected))
