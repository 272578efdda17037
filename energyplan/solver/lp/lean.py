"""A block in which each row with one own column has become a bound on that column."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from energyplan.solver.lp.tightening import implied_bounds
from energyplan.solver.twostage.problem import Block

_NOISE = 1e-9


@dataclass(frozen=True)
class Bounds:
    """Of the lean problem, under one plan."""

    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    # Which of the single rows sets each column's bound; -1 if none does.
    lower_from: np.ndarray
    upper_from: np.ndarray


class LeanBlock:
    def __init__(self, block: Block) -> None:
        whole, self.block = block.problem, block
        single = np.diff(whole.matrix.indptr) == 1
        self.single_rows, self.core_rows = np.flatnonzero(single), np.flatnonzero(~single)
        first = whole.matrix.indptr[self.single_rows]
        self.column, self.coefficient = whole.matrix.indices[first], whole.matrix.data[first]
        self.problem = replace(
            whole.relaxed(),
            matrix=whole.matrix[self.core_rows],
            row_lower=whole.row_lower[self.core_rows],
            row_upper=whole.row_upper[self.core_rows],
        )
        varies = np.diff(block.link.indptr) > 0
        varies[whole.conditions.rows] = True
        self.linked_rows = np.flatnonzero(varies[self.core_rows])

    def bounds(self, x: np.ndarray, switches: np.ndarray | None = None) -> Bounds | None:
        """None if they contradict each other."""
        bounds = self.crossing_bounds(x, switches)
        lower, upper = bounds.lower, bounds.upper
        crossed = lower > upper
        if (lower[crossed] - upper[crossed] > 1e-7 + _NOISE * np.abs(upper[crossed])).any():
            return None
        upper[crossed] = lower[crossed]
        return bounds

    def crossing_bounds(self, x: np.ndarray, switches: np.ndarray | None) -> Bounds:
        whole, shift = self.block.problem, self.block.link @ x
        row_lower, row_upper = whole.row_lower - shift, whole.row_upper - shift
        if switches is not None:
            released = whole.conditions.released(switches)
            row_lower[released], row_upper[released] = -np.inf, np.inf
        ends = [each[self.single_rows] / self.coefficient for each in (row_lower, row_upper)]
        lower, lower_from = self._tightest(whole.lower, np.minimum(*ends))
        upper, upper_from = self._tightest(-whole.upper, -np.maximum(*ends))
        core = self.core_rows
        return Bounds(row_lower[core], row_upper[core], lower, -upper, lower_from, upper_from)

    def all_duals(
        self, core_duals: np.ndarray, cost: np.ndarray, bounds: Bounds
    ) -> tuple[np.ndarray, np.ndarray]:
        """The duals of all the block's rows, each of a sign that its row allows, and what remains
        of the reduced costs."""
        problem = self.problem
        held = np.where(core_duals > 0, bounds.row_lower, bounds.row_upper)
        core_duals = np.where(np.isfinite(held), core_duals, 0)
        reduced = cost - core_duals @ problem.matrix
        source = np.where(reduced > 0, bounds.lower_from, bounds.upper_from)
        columns = np.flatnonzero(source >= 0)
        duals = np.zeros(self.block.problem.rows)
        duals[self.core_rows] = core_duals
        duals[self.single_rows[source[columns]]] = (
            reduced[columns] / self.coefficient[source[columns]]
        )
        reduced[columns] = 0
        return duals, reduced

    def cut(
        self, core_duals: np.ndarray, cost: np.ndarray, bounds: Bounds, tolerance: float
    ) -> tuple[float, np.ndarray]:
        """The Lagrangian bound as constant + slope·x. It holds for any duals, optimal or not.

        Reduced costs within `tolerance` of 0 are the solver's rounding.
        """
        whole = self.block.problem
        duals, reduced = self.all_duals(core_duals, cost, bounds)
        rows, columns = np.flatnonzero(duals), np.flatnonzero(reduced)
        rising = reduced[columns] > 0
        ends = np.where(rising, whole.lower[columns], whole.upper[columns])
        endless = np.isinf(ends)
        if (doubtful := endless & (np.abs(reduced[columns]) > tolerance)).any():
            low, high = self._implied_bounds
            ends[doubtful] = np.where(rising, low[columns], high[columns])[doubtful]
        ends[endless & ~doubtful] = 0
        held = np.where(duals[rows] > 0, whole.row_lower[rows], whole.row_upper[rows])
        return float(duals[rows] @ held + reduced[columns] @ ends), -(duals @ self.block.link)

    @cached_property
    def _implied_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """That hold under every plan, and in every case."""
        block, whole = self.block, self.block.problem
        whole = whole.without_rows(whole.conditions.rows)
        lower, upper = implied_bounds(
            sparse.hstack([whole.matrix, block.link], format="csr"),
            whole.row_lower,
            whole.row_upper,
            np.append(whole.lower, block.link_lower),
            np.append(whole.upper, block.link_upper),
        )
        return lower[: whole.columns], upper[: whole.columns]

    def _tightest(self, own: np.ndarray, offered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        tightest, source = own.copy(), np.full(len(own), -1)
        np.maximum.at(tightest, self.column, offered)
        # At a tie either bound gives a valid cut. The column's own one gives the higher.
        wins = np.flatnonzero((offered >= tightest[self.column]) & (offered > own[self.column]))
        source[self.column[wins]] = wins
        return tightest, source
