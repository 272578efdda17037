"""The search over ratios, on bare matrices, against a fine grid."""

import numpy as np
import pytest
from scipy import sparse

from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.nonlinear.ratios import Ratios
from energyplan.solver.problem import Problem


def drawn(seed):
    """Two ratios, and their least cost on a grid.

    Each top is at least a convex function of its bottom, and the bottoms share a budget.
    """
    draw = np.random.default_rng(seed).uniform
    base, slope, kink = draw(1, 3, 2), draw(0, 4, 2), draw(0.3, 0.9, 2)
    steep, low, factor = draw(5, 30, 2), draw(0.05, 0.3, 2), draw(0.2, 1, 2)
    price, budget = draw(-3, 6, 2), draw(0.8, 1.6)
    one, none = np.eye(2), np.zeros((2, 2))
    rows = [
        [none, one, -np.diag(slope)],
        [none, one, -np.diag(slope + steep)],
        [none[:1], none[:1], -np.ones((1, 2))],
    ]
    problem = Problem(
        sparse.csr_array(np.block(rows)),
        np.array([*base, *(base - steep * kink), -budget]),
        np.full(5, np.inf),
        np.array([1, 1, 0.1, 0.1, *price]),
        np.array([0, 0, 0, 0, *low]),
        np.array([np.inf] * 4 + [1, 1]),
        np.zeros(6, bool),
        ratios=Ratios(np.array([0, 1]), np.array([2, 3]), np.array([4, 5]), factor),
    )
    bottom = np.linspace(low, 1, 50_001)
    top = base + slope * bottom + steep * np.maximum(bottom - kink, 0)
    first, second = (factor * top / bottom + 0.1 * top + price * bottom).T
    room = np.searchsorted(bottom[:, 1], budget - bottom[:, 0], side="right") - 1
    return problem, (first + np.minimum.accumulate(second)[room])[room >= 0].min()


@pytest.mark.parametrize("seed", range(8))
def test_the_bounds_enclose_the_best_point_of_a_grid(seed):
    problem, least = drawn(seed)
    answer = solve_direct(problem, Control(gap=1e-3))

    assert answer.status == "optimal"
    assert answer.bound <= least + 1e-6
    assert least - 1e-3 <= answer.objective <= least + 1e-3 * max(1, abs(least))
    quotient, top, bottom = answer.x.reshape(3, 2)
    assert quotient == pytest.approx(problem.ratios.factor * top / bottom, rel=1e-9)
    assert problem.violation(answer.x) < 1e-7


def test_an_interrupt_leaves_an_exact_point_and_a_true_bound():
    problem, least = drawn(0)

    def interrupt_round_two(progress):
        if progress.round == 2:
            control.interrupt.set()

    control = Control(gap=1e-3, on_progress=interrupt_round_two)
    answer = solve_direct(problem, control)

    assert answer.status == "limit"
    assert -np.inf < answer.bound < least <= answer.objective + 1e-3
    quotient, top, bottom = answer.x.reshape(3, 2)
    assert quotient == pytest.approx(problem.ratios.factor * top / bottom, rel=1e-9)


def test_a_run_without_time_has_no_point():
    answer = solve_direct(drawn(0)[0], Control(time_limit=0))

    assert (answer.status, answer.x) == ("limit", None)
