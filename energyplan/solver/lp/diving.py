"""Finds whole numbers for a solved relaxation by fixing a few at a time. It proves nothing."""

import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.lp.highs import Highs
from energyplan.solver.lp.lean import Bounds
from energyplan.solver.problem import Answer, Problem

_SHARE_AT_A_TIME = 0.3
_WHOLE = 1e-6
_MOST_SOLVES = 200


def dive(
    highs: Highs,
    problem: Problem,
    bounds: Bounds,
    integer: np.ndarray,
    relaxed: Answer,
    control: Control,
    both_ways: bool = False,
) -> Answer:
    """Leaves `highs` with its integer columns fixed. Without a solution, it found none.

    It rounds up, which suits what is needed. `both_ways` rounds to the nearest, which suits what is
    only worth having.
    """
    columns = np.flatnonzero(integer)
    lower, upper = np.ceil(bounds.lower[columns] - _WHOLE), np.floor(bounds.upper[columns] + _WHOLE)
    by_column = problem.matrix[:, columns].tocoo()
    answer, share, trust_slack = relaxed, _SHARE_AT_A_TIME, True

    def solved(low: np.ndarray, high: np.ndarray) -> Answer:
        highs.set_bounds(columns, low, high)
        return highs.run(control)

    for _ in range(_MOST_SOLVES):
        if answer.x is None or (lower > upper).any():
            break
        values = answer.x[columns]
        whole = np.round(values)
        loose = np.abs(values - whole) > _WHOLE
        if trust_slack:
            # Rounding that costs nothing and upsets no row needs no solve.
            activity = problem.matrix @ answer.x
            for target in (np.ceil(values), np.floor(values)):
                after = activity[by_column.row] + by_column.data * (target - values)[by_column.col]
                upset = (after < bounds.row_lower[by_column.row] - 1e-7) | (
                    after > bounds.row_upper[by_column.row] + 1e-7
                )
                free = loose & (np.bincount(by_column.col, upset, len(columns)) == 0)
                free &= (problem.cost[columns] == 0) & (lower <= target) & (target <= upper)
                whole, loose = np.where(free, target, whole), loose & ~free
        if not loose.any():
            fixed = solved(whole, whole)
            if fixed.status != "infeasible" or not trust_slack:
                return fixed
            answer, trust_slack = solved(lower, upper), False
            continue
        candidates, fraction = np.flatnonzero(loose), values - np.floor(values)
        falls = both_ways & (fraction < 0.5)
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
            share = min(_SHARE_AT_A_TIME, 2 * share)
        elif len(chosen) > 1:
            share /= 4
        else:
            upper[up], lower[down] = np.floor(values[up]), np.ceil(values[down])
            answer = solved(lower, upper)
    return Answer("limit")
