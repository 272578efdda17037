"""Fractional diving (Berthold, 2006): rounds a few integers at a time, and solves the LP again."""

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.control import Control
from energyplan.solver.lp.highs import Highs
from energyplan.solver.lp.presolve import ReducedBounds
from energyplan.solver.problem import Answer, Problem

_INTEGRALITY = 1e-6


def dive(
    highs: Highs,
    problem: Problem,
    bounds: ReducedBounds,
    integer: np.ndarray,
    relaxed: Answer,
    control: Control,
    to_nearest: bool = False,
) -> Answer:
    """Leaves `highs` with its integer columns fixed. The answer has no x if the dive fails.

    It rounds up, which suits units that are needed. `to_nearest` suits those that are only worth
    having.
    """
    columns = np.flatnonzero(integer)
    lower, upper = (
        np.ceil(bounds.lower[columns] - _INTEGRALITY),
        np.floor(bounds.upper[columns] + _INTEGRALITY),
    )
    by_column = problem.matrix[:, columns].tocoo()
    answer, share, trust_slack = relaxed, thresholds.DIVING_SHARE, True

    def solved(low: np.ndarray, high: np.ndarray) -> Answer:
        highs.set_bounds(columns, low, high)
        return highs.run(control)

    for _ in range(thresholds.MOST_DIVING_SOLVES):
        if answer.x is None or (lower > upper).any():
            break
        values = answer.x[columns]
        rounded = np.round(values)
        fractional = np.abs(values - rounded) > _INTEGRALITY
        if trust_slack:
            # Rounding that costs nothing and upsets no row needs no solve.
            activity = problem.matrix @ answer.x
            for target in (np.ceil(values), np.floor(values)):
                after = activity[by_column.row] + by_column.data * (target - values)[by_column.col]
                upset = (after < bounds.row_lower[by_column.row] - 1e-7) | (
                    after > bounds.row_upper[by_column.row] + 1e-7
                )
                free = fractional & (np.bincount(by_column.col, upset, len(columns)) == 0)
                free &= (problem.cost[columns] == 0) & (lower <= target) & (target <= upper)
                rounded, fractional = np.where(free, target, rounded), fractional & ~free
        if not fractional.any():
            fixed = solved(rounded, rounded)
            if fixed.status != "infeasible" or not trust_slack:
                return fixed
            answer, trust_slack = solved(lower, upper), False
            continue
        candidates, fraction = np.flatnonzero(fractional), values - np.floor(values)
        falls = to_nearest & (fraction < 0.5)
        distance = np.where(falls, fraction - 1, -fraction)
        nearest = candidates[np.argsort(distance[candidates], kind="stable")]
        chosen = nearest[: max(1, int(share * len(nearest)))]
        up, down = chosen[~falls[chosen]], chosen[falls[chosen]]
        raised, lowered = lower.copy(), upper.copy()
        raised[up] = np.minimum(np.ceil(values[up]), upper[up])
        lowered[down] = np.maximum(np.floor(values[down]), lower[down])
        trial = solved(raised, lowered)
        if trial.status != "infeasible":
            answer, lower, upper = trial, raised, lowered
            share = min(thresholds.DIVING_SHARE, 2 * share)
        elif len(chosen) > 1:
            share /= 4
        else:
            upper[up], lower[down] = np.floor(values[up]), np.ceil(values[down])
            answer = solved(lower, upper)
    return Answer("limit")
