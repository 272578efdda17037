"""Finds whole numbers for a solved relaxation by fixing a few at a time. It proves nothing."""

import numpy as np

from energyplan.solver.benders.lean import Bounds
from energyplan.solver.control import Control
from energyplan.solver.highs import Highs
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
) -> Answer:
    """Leaves `highs` with its integer columns fixed. Without a solution, it found none."""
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
        candidates = np.flatnonzero(loose)
        nearest = candidates[
            np.argsort(np.floor(values[candidates]) - values[candidates], kind="stable")
        ]
        chosen = nearest[: max(1, int(share * len(nearest)))]
        raised = lower.copy()
        raised[chosen] = np.minimum(np.ceil(values[chosen]), upper[chosen])
        trial = solved(raised, upper)
        if trial.status != "infeasible":
            answer, lower, share = trial, raised, min(_SHARE_AT_A_TIME, 2 * share)
        elif len(chosen) > 1:
            share /= 4
        else:
            upper[chosen] = np.floor(values[chosen])
            answer = solved(lower, upper)
    return Answer("limit")
