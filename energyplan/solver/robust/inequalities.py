"""A linear problem as one list of inequalities, without all that is fixed or cannot bind."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from energyplan.solver.lp.scaling import scale_of_rows
from energyplan.solver.problem import Problem

_PASSES = 4
_NOISE = 1e-9
_WIDEST_SLACK = 1e4  # times the usual size of a column


@dataclass(frozen=True)
class Inequalities:
    """Minimise cost·y + offset with matrix y ≥ side; where not `signed`, as an equation."""

    matrix: sparse.csr_array
    side: np.ndarray
    signed: np.ndarray
    switch: np.ndarray  # on which each depends, or -1
    value: np.ndarray  # of that switch, at which it holds
    cost: np.ndarray
    offset: float
    time_step: np.ndarray  # of each column
    flow: float  # the usual size of a column in a solution

    @classmethod
    def of(cls, problem: Problem, time_step: np.ndarray, x: np.ndarray) -> "Inequalities":
        """Tightens those that the solution x meets by far, which can only raise the cost.

        A side of 1e9 would drown the violations that the adversary's problem looks for.
        """
        switch, value = np.full(problem.rows, -1), np.zeros(problem.rows, bool)
        conditions = problem.conditions
        switch[conditions.rows], value[conditions.rows] = conditions.switch, conditions.value
        lower, upper, converted = _column_bounds(problem, switch < 0)
        free = np.flatnonzero(upper - lower > _NOISE * (1 + np.abs(np.nan_to_num(upper, posinf=0))))
        fixed = np.where(np.isfinite(lower), lower, 0)
        fixed[free] = 0
        matrix, shift = problem.matrix[:, free], problem.matrix @ fixed
        lower, upper = lower[free], upper[free]
        scale = scale_of_rows(matrix)
        matrix = sparse.diags_array(scale) @ matrix
        low, high = ((each - shift) * scale for each in (problem.row_lower, problem.row_upper))
        # In SciPy 1.15 these share their indices with the matrix, which pruning would corrupt.
        rising, falling = matrix.maximum(0).copy(), matrix.minimum(0).copy()
        rising.eliminate_zeros()
        falling.eliminate_zeros()
        least, most = rising @ lower + falling @ upper, rising @ upper + falling @ lower
        # A row without columns was met by the solution that fixed them, unless it is conditional.
        kept = ~converted & ((np.diff(matrix.indptr) > 0) | (switch >= 0))
        equal = kept & (low == high) & (switch < 0)
        with np.errstate(invalid="ignore"):
            above = equal | kept & (least < low - 1e-7)
            below = kept & ~equal & (most > high + 1e-7)
        identity = sparse.eye_array(len(free), format="csr")
        floors, ceilings = np.isfinite(lower), np.isfinite(upper)
        bounds = int(floors.sum() + ceilings.sum())

        def by_row(values: np.ndarray, of_bounds: int) -> np.ndarray:
            return np.concatenate(
                [values[above], values[below], np.full(bounds, of_bounds, values.dtype)]
            )

        parts = [matrix[above], -matrix[below], identity[floors], -identity[ceilings]]
        stacked, sizes = sparse.vstack(parts, format="csr"), np.abs(x[np.abs(x) > 1e-7])
        flow = float(np.median(sizes)) if sizes.size else 1.0
        side = np.concatenate([low[above], -high[below], lower[floors], -upper[ceilings]])
        return cls(
            stacked,
            np.maximum(side, np.minimum(stacked @ x[free], 0) - _WIDEST_SLACK * flow),
            by_row(~equal, True),
            by_row(switch, -1),
            by_row(value, False),
            problem.cost[free],
            problem.objective(fixed),
            time_step[free],
            flow,
        )


def _column_bounds(
    problem: Problem, certain: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Turns the certain rows that have one free column into bounds, and marks those rows."""
    lower, upper, converted = (
        problem.lower.copy(),
        problem.upper.copy(),
        np.zeros(problem.rows, bool),
    )
    for _ in range(_PASSES):
        free = lower < upper
        matrix = sparse.csr_array(problem.matrix @ sparse.diags_array(free.astype(float)))
        matrix.eliminate_zeros()
        rows = np.flatnonzero((np.diff(matrix.indptr) == 1) & certain & ~converted)
        if not rows.size:
            break
        shift = (problem.matrix @ np.where(free, 0, lower))[rows]
        columns, entries = matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]
        ends = [(each[rows] - shift) / entries for each in (problem.row_lower, problem.row_upper)]
        np.maximum.at(lower, columns, np.minimum(*ends))
        np.minimum.at(upper, columns, np.maximum(*ends))
        upper, converted[rows] = np.maximum(lower, upper), True
    return lower, upper, converted
