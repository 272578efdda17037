"""A problem whose right-hand sides depend on linking variables."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from energyplan.solver.problem import Problem


@dataclass(frozen=True)
class ParametricProblem:
    """The rows of `problem`, with `link` x added to them. x lies between the link's bounds."""

    problem: Problem
    link: sparse.csr_array
    link_lower: np.ndarray
    link_upper: np.ndarray

    def at(self, x: np.ndarray) -> Problem:
        """The plain problem that remains once the linking variables are fixed at x."""
        problem, shift = self.problem, self.link @ x
        return replace(
            problem, row_lower=problem.row_lower - shift, row_upper=problem.row_upper - shift
        )
