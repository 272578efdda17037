"""Turns singleton rows into column bounds, and recovers their duals (Andersen and Andersen, 1995).

Most limits of a block are such rows once the plan is fixed, so this halves its warm solves.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from energyplan.solver.lp.parametric import ParametricProblem
from energyplan.solver.lp.tightening import implied_bounds

_NOISE = 1e-9


@dataclass(frozen=True)
class ReducedBounds:
    """The bounds of the reduced problem under one plan."""

    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    # Which of the single rows sets each column's bound; -1 if none does.
    lower_from: np.ndarray
    upper_from: np.ndarray


class ReducedProblem:
    def __init__(self, parametric: ParametricProblem) -> None:
        full, self.parametric = parametric.problem, parametric
        single = np.diff(full.matrix.indptr) == 1
        self.single_rows, self.core_rows = np.flatnonzero(single), np.flatnonzero(~single)
        first = full.matrix.indptr[self.single_rows]
        self.column, self.coefficient = full.matrix.indices[first], full.matrix.data[first]
        self.problem = replace(
            full.relaxed(),
            matrix=full.matrix[self.core_rows],
            row_lower=full.row_lower[self.core_rows],
            row_upper=full.row_upper[self.core_rows],
        )
        varies = np.diff(parametric.link.indptr) > 0
        varies[full.conditions.rows] = True
        self.linked_rows = np.flatnonzero(varies[self.core_rows])

    def bounds(self, x: np.ndarray, switches: np.ndarray | None = None) -> ReducedBounds | None:
        """The bounds at x, or None if they contradict each other."""
        bounds = self.crossing_bounds(x, switches)
        lower, upper = bounds.lower, bounds.upper
        crossed = lower > upper
        if (lower[crossed] - upper[crossed] > 1e-7 + _NOISE * np.abs(upper[crossed])).any():
            return None
        upper[crossed] = lower[crossed]
        return bounds

    def crossing_bounds(self, x: np.ndarray, switches: np.ndarray | None) -> ReducedBounds:
        full, shift = self.parametric.problem, self.parametric.link @ x
        row_lower, row_upper = full.row_lower - shift, full.row_upper - shift
        if switches is not None:
            released = full.conditions.released(switches)
            row_lower[released], row_upper[released] = -np.inf, np.inf
        ends = [each[self.single_rows] / self.coefficient for each in (row_lower, row_upper)]
        lower, lower_from = self._tightest(full.lower, np.minimum(*ends))
        upper, upper_from = self._tightest(-full.upper, -np.maximum(*ends))
        core = self.core_rows
        return ReducedBounds(
            row_lower[core], row_upper[core], lower, -upper, lower_from, upper_from
        )

    def all_duals(
        self, core_duals: np.ndarray, cost: np.ndarray, bounds: ReducedBounds
    ) -> tuple[np.ndarray, np.ndarray]:
        """Gives the duals of all rows, each of a sign that its row allows, and the reduced costs
        that remain."""
        problem = self.problem
        held = np.where(core_duals > 0, bounds.row_lower, bounds.row_upper)
        core_duals = np.where(np.isfinite(held), core_duals, 0)
        reduced = cost - core_duals @ problem.matrix
        source = np.where(reduced > 0, bounds.lower_from, bounds.upper_from)
        columns = np.flatnonzero(source >= 0)
        duals = np.zeros(self.parametric.problem.rows)
        duals[self.core_rows] = core_duals
        duals[self.single_rows[source[columns]]] = (
            reduced[columns] / self.coefficient[source[columns]]
        )
        reduced[columns] = 0
        return duals, reduced

    def lagrangian_bound(
        self, core_duals: np.ndarray, cost: np.ndarray, bounds: ReducedBounds, tolerance: float
    ) -> tuple[float, np.ndarray]:
        """Gives a bound on the cost as constant + slope·x. It holds for any duals, optimal or not.

        Reduced costs within `tolerance` of 0 are the solver's rounding.
        """
        full = self.parametric.problem
        duals, reduced = self.all_duals(core_duals, cost, bounds)
        rows, columns = np.flatnonzero(duals), np.flatnonzero(reduced)
        rising = reduced[columns] > 0
        ends = np.where(rising, full.lower[columns], full.upper[columns])
        endless = np.isinf(ends)
        if (doubtful := endless & (np.abs(reduced[columns]) > tolerance)).any():
            low, high = self._implied_bounds
            ends[doubtful] = np.where(rising, low[columns], high[columns])[doubtful]
        ends[endless & ~doubtful] = 0
        held = np.where(duals[rows] > 0, full.row_lower[rows], full.row_upper[rows])
        return float(duals[rows] @ held + reduced[columns] @ ends), -(duals @ self.parametric.link)

    @cached_property
    def _implied_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Bounds on the columns that hold under every plan and in every realisation."""
        parametric, full = self.parametric, self.parametric.problem
        full = full.without_rows(full.conditions.rows)
        lower, upper = implied_bounds(
            sparse.hstack([full.matrix, parametric.link], format="csr"),
            full.row_lower,
            full.row_upper,
            np.append(full.lower, parametric.link_lower),
            np.append(full.upper, parametric.link_upper),
        )
        return lower[: full.columns], upper[: full.columns]

    def _tightest(self, own: np.ndarray, offered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        tightest, source = own.copy(), np.full(len(own), -1)
        np.maximum.at(tightest, self.column, offered)
        # At a tie either bound gives a valid cut. The column's own one gives the higher.
        wins = np.flatnonzero((offered >= tightest[self.column]) & (offered > own[self.column]))
        source[self.column[wins]] = wins
        return tightest, source
