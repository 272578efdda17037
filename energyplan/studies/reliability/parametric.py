"""Solves a small LP for very many values of its bounds, by multiparametric programming.

An optimal basis stays optimal for as long as it is feasible. Within that critical region, the
solution is linear in the parameters (Gal and Nedoma, Multiparametric Linear Programming, 1972). So
HiGHS solves one point, and one matrix product solves all points in its region.
"""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from energyplan.solver.control import Control
from energyplan.solver.lp.highs import Highs
from energyplan.solver.problem import Problem, SolverError

_TOLERANCE = 1e-7  # HiGHS's own
_MOST_REGIONS = 400  # beyond these, trying them all costs more than solving
_USE_DECAY = 0.95  # of past use, each time a region has to go
_REGION_CELLS = 4_000_000  # in all the regions of one problem


class StoppedError(Exception):
    """The run was asked to stop."""


@dataclass(frozen=True)
class Parametric:
    """Holds an LP whose `columns` are bounded by `lower` and `upper` times their `parameter`.

    No parameter is negative, and the last is always 1. The outputs are `of_columns` @ x.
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
    outputs: np.ndarray
    use: float = 0


class CriticalRegions:
    """Keeps the critical regions found so far for one problem, the most used first."""

    def __init__(self, parametric: Parametric, control: Control) -> None:
        self._parametric, self._control = parametric, control
        self._regions: list[_Region] = []
        self._solver: _Solver | None = None
        self.cells = 0

    def evaluate(self, points: np.ndarray) -> np.ndarray:
        """Returns the outputs at the optimum, with one column for each column of parameters."""
        outputs = np.empty((self._parametric.of_columns.shape[0], points.shape[1]))
        left, known = np.arange(points.shape[1]), iter(list(self._regions))
        while left.size:
            tried = next(known, None)
            region = tried or self._add_region(points[:, 0])
            inside = (region.checks @ points).min(axis=0, initial=0) >= -_TOLERANCE
            inside[0] |= tried is None  # a new region holds its own point, despite rounding
            if hits := np.count_nonzero(inside):
                region.use += int(hits)
                outputs[:, left[inside]] = region.outputs @ points.compress(inside, axis=1)
                left, points = left[~inside], points.compress(~inside, axis=1)
        self._regions.sort(key=lambda region: -region.use)
        return outputs

    def copy(self) -> "CriticalRegions":
        copied = CriticalRegions(self._parametric, self._control)
        copied._regions, copied.cells = [replace(each) for each in self._regions], self.cells
        return copied

    def release_solver(self) -> None:
        self._solver = None

    def _add_region(self, point: np.ndarray) -> _Region:
        regions = self._regions
        while len(regions) >= _MOST_REGIONS or self.cells > _REGION_CELLS:
            self.cells -= regions.pop(int(np.argmin([each.use for each in regions]))).checks.size
            for region in regions:
                region.use *= _USE_DECAY
        self._solver = self._solver or _Solver(self._parametric, len(point))
        regions.append(self._solver.region_at(point, self._control))
        self.cells += regions[-1].checks.size
        return regions[-1]


class _Solver:
    """Finds the region of a point. Each row gets a slack column, so all limits are bounds."""

    def __init__(self, parametric: Parametric, parameters: int) -> None:
        self._parametric, problem = parametric, parametric.problem
        self._highs = Highs(problem, {"presolve": "off", "solver": "simplex"})
        self._matrix = sparse.hstack([problem.matrix, -sparse.eye_array(problem.rows)], "csc")
        self._transposed = self._matrix.T
        self._cost = np.concatenate([problem.cost, np.zeros(problem.rows)])

        def on_parameters(fixed: np.ndarray, factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            fixed[parametric.columns] = 0
            exists, bounds = np.isfinite(fixed), np.zeros((len(fixed), parameters))
            bounds[exists, -1] = fixed[exists]
            bounds[parametric.columns, parametric.parameter] = factors
            return bounds, exists

        self._lower = on_parameters(np.append(problem.lower, problem.row_lower), parametric.lower)
        self._upper = on_parameters(np.append(problem.upper, problem.row_upper), parametric.upper)

    def region_at(self, point: np.ndarray, control: Control) -> _Region:
        own, highs = self._parametric, self._highs
        given = point[own.parameter]
        highs.set_bounds(own.columns, own.lower * given, own.upper * given)
        answer = highs.run(control)
        if control.stopped:
            raise StoppedError
        if answer.duals is None:
            raise SolverError(f"a step of the simulation is {answer.status}, whatever is shed")
        basis = highs.basis
        status = np.fromiter(map(int, basis.col_status + basis.row_status), int)
        basic = status == int(highspy.HighsBasisStatus.kBasic)

        (lower, has_lower), (upper, has_upper) = self._lower, self._upper
        # Where both bounds meet at this point, only the reduced cost tells which one holds nearby.
        reduced = self._cost - self._transposed @ answer.duals
        by_status = (np.abs(reduced) <= highs.dual_tolerance) | (upper @ point > lower @ point)
        at_upper = np.where(by_status, status == int(highspy.HighsBasisStatus.kUpper), reduced < 0)
        values = np.where((has_upper & (at_upper | ~has_lower))[:, None], upper, lower)
        values[basic] = 0
        values[basic] = splu(self._matrix[:, basic]).solve(-(self._matrix @ values))
        above, below = basic & has_lower, basic & has_upper
        checks = np.vstack([values[above] - lower[above], upper[below] - values[below]])
        can_fail = (checks < -1e-12).any(axis=1)
        return _Region(checks[can_fail], own.of_columns @ values[: own.problem.columns])
