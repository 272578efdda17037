"""Tightens the bounds of columns: by a cutoff on the cost, and by propagation through the rows."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from energyplan.solver.control import Control
from energyplan.solver.lp.highs import Highs
from energyplan.solver.problem import Problem

_LOOSE = 1e4  # times the integrality tolerance, this lets a visible amount through


def tightened(problem: Problem, cutoff: float, control: Control) -> Problem | None:
    """Keeps every solution that costs at most `cutoff`. None if that gains little.

    One LP bounds the sum of all columns that a big-M switches, and so each of them. From those
    bounds HiGHS's presolve makes the coefficients smaller.
    """
    sizes = abs(problem.matrix)
    big_m = sizes @ (problem.integer & (problem.lower < problem.upper)).astype(float)
    switched = (sizes.T @ (big_m > _LOOSE).astype(float) > 0) & ~problem.integer
    switched &= problem.lower >= 0
    if not switched.any() or not np.isfinite(cutoff):
        return None
    budget = cutoff + 1e-6 * max(1, abs(cutoff)) - problem.offset
    affordable = problem.relaxed().with_rows(sparse.csr_array(problem.cost[None]), -np.inf, budget)
    widest = Highs(replace(affordable, cost=-1.0 * switched, offset=0.0), {}).solve(control)
    if widest.status != "optimal":
        return None
    most = 1 - 1.01 * widest.objective  # with room to spare, so that it never sets a price
    if 10 * most > min(big_m.max(), problem.upper[switched].max()):
        return None
    return problem.with_bounds(
        switched, problem.lower[switched], np.minimum(problem.upper[switched], most)
    )


_PASSES = 5


def implied_bounds(
    matrix: sparse.csr_array,
    row_lower: np.ndarray,
    row_upper: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    entries = matrix.tocoo()
    rows, columns, values = entries.row, entries.col, entries.data
    lower, upper = lower.copy(), upper.copy()

    def others(terms: np.ndarray, infinity: float) -> np.ndarray:
        """For each entry, the sum of the other terms in its row."""
        endless = np.isinf(terms)
        finite = np.where(endless, 0, terms)
        rest = np.bincount(rows, finite, len(row_lower))[rows] - finite
        return np.where(np.bincount(rows, endless, len(row_lower))[rows] > endless, infinity, rest)

    for _ in range(_PASSES):
        ends = values * lower[columns], values * upper[columns]
        least = (row_lower[rows] - others(np.maximum(*ends), np.inf)) / values
        most = (row_upper[rows] - others(np.minimum(*ends), -np.inf)) / values
        np.maximum.at(lower, columns, np.where(values > 0, least, most))
        np.minimum.at(upper, columns, np.where(values > 0, most, least))
    return lower, upper
