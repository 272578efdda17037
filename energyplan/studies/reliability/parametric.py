"""A small linear problem, solved for very many values of the parameters in its bounds.

An optimal basis stays optimal for as long as it is feasible, and its solution is then linear in
the parameters. So HiGHS solves one point, and one matrix product settles all that share its basis.
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from energyplan.solver.control import Control
from energyplan.solver.highs import Highs
from energyplan.solver.problem import Problem, SolverError

_TOLERANCE = 1e-7  # HiGHS's own
_MOST_REGIONS = 400  # beyond these, trying them all costs more than solving
_REGION_CELLS = 4_000_000  # in all the regions of one problem


class StoppedError(Exception):
    """The run was asked to stop."""


@dataclass(frozen=True)
class Parametric:
    """The bounds of `columns` are `lower` and `upper` times their `parameter`.

    No parameter is negative, and the last is always 1. What is read is `of_columns` @ x.
    """

    problem: Problem
    columns: np.ndarray
    parameter: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    of_columns: sparse.csr_array


@dataclass
class _Region:
    checks: np.ndarray  # the basis is feasible where checks @ parameters >= 0
    readings: np.ndarray
    hits: int = 0


class Regions:
    """The bases found so far for one problem."""

    def __init__(self, parametric: Parametric, control: Control) -> None:
        self._parametric, self._control = parametric, control
        self._regions: list[_Region] = []
        self._highs: Highs | None = None
        problem = parametric.problem
        # With a column for each row's activity, all limits are bounds.
        self._matrix = sparse.hstack([problem.matrix, -sparse.eye_array(problem.rows)], "csc")
        self.cells = 0

    def read(self, points: np.ndarray) -> np.ndarray:
        """The readings at the optimum, with one column for each column of parameters."""
        readings = np.empty((self._parametric.of_columns.shape[0], points.shape[1]))
        left, regions, tried = np.arange(points.shape[1]), self._regions, 0
        while left.size:
            if is_new := tried == len(regions):
                regions.append(self._region_at(points[:, 0]))
                self.cells += regions[-1].checks.size
            region, tried = regions[tried], tried + 1
            inside = (region.checks @ points).min(axis=0, initial=0) >= -_TOLERANCE
            inside[0] |= is_new  # whatever rounding says
            if hits := np.count_nonzero(inside):
                region.hits += int(hits)
                readings[:, left[inside]] = region.readings @ points.compress(inside, axis=1)
                left, points = left[~inside], points.compress(~inside, axis=1)
            if is_new and len(regions) > 1 and self._is_full:
                tried -= 1
                self._drop_least_used()
        regions.sort(key=lambda region: -region.hits)
        return readings

    def release_solver(self) -> None:
        self._highs = None

    @property
    def _is_full(self) -> bool:
        return len(self._regions) > _MOST_REGIONS or self.cells > _REGION_CELLS

    def _drop_least_used(self) -> None:
        least = int(np.argmin([region.hits for region in self._regions]))
        self.cells -= self._regions.pop(least).checks.size

    def _region_at(self, point: np.ndarray) -> _Region:
        own, problem = self._parametric, self._parametric.problem
        if self._highs is None:
            self._highs = Highs(problem, {"presolve": "off", "solver": "simplex"})
        highs, given = self._highs, point[own.parameter]
        highs.set_bounds(own.columns, own.lower * given, own.upper * given)
        answer = highs.run(self._control)
        if self._control.stopped:
            raise StoppedError
        if answer.x is None or answer.duals is None:
            raise SolverError(f"a step of the simulation is {answer.status}, whatever is shed")
        basis = highs.basis
        status = np.array([int(each) for each in basis.col_status + basis.row_status])
        basic = status == int(highspy.HighsBasisStatus.kBasic)

        lower, has_lower = self._bounds(problem.lower, problem.row_lower, own.lower, len(point))
        upper, has_upper = self._bounds(problem.upper, problem.row_upper, own.upper, len(point))
        # Where both bounds meet at this point, only the reduced cost tells which one holds nearby.
        reduced = np.concatenate([problem.cost - answer.duals @ problem.matrix, answer.duals])
        tied = (np.abs(reduced) <= highs.dual_tolerance) | ((upper - lower) @ point > 0)
        at_upper = has_upper & np.where(
            tied, status == int(highspy.HighsBasisStatus.kUpper), reduced < 0
        )
        values = np.where((at_upper | ~has_lower)[:, None], upper, lower)
        values[basic] = 0
        values[basic] = splu(self._matrix[:, basic]).solve(-(self._matrix @ values))
        checks = np.vstack(
            [(values - lower)[basic & has_lower], (upper - values)[basic & has_upper]]
        )
        can_fail = (checks < -1e-12).any(axis=1)
        return _Region(checks[can_fail], own.of_columns @ values[: problem.columns])

    def _bounds(
        self, of_columns: np.ndarray, of_rows: np.ndarray, factors: np.ndarray, width: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """One side's bounds as a matrix on the parameters, and where there is a bound."""
        own, fixed = self._parametric, np.concatenate([of_columns, of_rows])
        fixed[own.columns] = 0
        exists, bounds = np.isfinite(fixed), np.zeros((len(fixed), width))
        bounds[exists, -1] = fixed[exists]
        bounds[own.columns, own.parameter] = factors
        return bounds, exists
