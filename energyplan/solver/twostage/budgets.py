"""Dualised budgets: rows of the master that limit what the blocks use together.

Each block's share of a budget is a variable of the master (Jacobson et al., 2024). Holding a block
to its share would make most plans infeasible by a hair. So, as in Lagrangian relaxation, the block
buys what it uses at a price, and its cut bounds its cost plus that price times its share.
"""

from dataclasses import replace

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.problem import Problem
from energyplan.solver.twostage.evaluation import Evaluation
from energyplan.solver.twostage.problem import TwoStageProblem
from energyplan.solver.twostage.state import State

_MET = 1e-8


class DualisedBudgets:
    def __init__(self, problem: TwoStageProblem, state: State) -> None:
        master, self.rows, self._state = problem.master, problem.budget_rows, state
        self._matrix, self._limits = master.matrix[self.rows], master.row_upper[self.rows]
        self._by_column = self._matrix.tocsc()
        self._probability = np.ones(master.columns)
        for block in problem.blocks:
            probability = problem.risk.probability[block.scenarios[0]]
            self._probability[block.links[block.budgets]] = probability or 1
        if len(state.prices) != len(self.rows):
            state.prices, state.margins = np.zeros((2, len(self.rows)))
        self.least_excess = np.full(len(self.rows), np.inf)  # over each budget, under any plan
        self._first, self._last_excess, self._last_full = np.zeros((3, len(self.rows)))

    @property
    def prices(self) -> np.ndarray:
        return self._state.prices

    def by_column(self, shallow: bool) -> np.ndarray:
        """Gives the prices for the next round.

        Cuts on children tell use from cost only below the price at which they were made, so a
        shallow round takes a little less than the last full round did.
        """
        if shallow:
            return self.spread(thresholds.SHALLOW_PRICE_SHARE * self._last_full)
        self._last_full = self.prices
        return self.spread(self.prices)

    def spread(self, prices: np.ndarray) -> np.ndarray:
        """Turns prices by budget into prices by column, unweighted by probability."""
        return (prices @ self._matrix) / self._probability

    def budget_of(self, columns: np.ndarray) -> tuple[int, float]:
        """Gives the budget that one of these columns is a share of, or -1, and its weight there."""
        found = self._by_column[:, columns].tocoo()
        return (int(found.row[0]), float(found.data[0])) if found.nnz else (-1, 0.0)

    def check(self, found: Evaluation, is_measured: bool) -> None:
        """Notes by how much a plan exceeds the budgets. One that does gives no upper bound.

        Use that is only estimated from cuts is penalised in the search, and rules nothing out.
        """
        found.excess = self._matrix @ found.plan - self._limits
        if (found.excess > _MET).any():
            found.cost, found.is_over_budget = np.inf, is_measured
        if is_measured:
            self.least_excess = np.minimum(self.least_excess, found.excess)

    def spare(self, found: Evaluation) -> float:
        """Gives the least share of any budget that a plan leaves unused."""
        left = self._limits - self._matrix @ found.plan
        return float(np.min(left / np.maximum(self._limits, _MET), initial=1))

    def start_prices(self, cost: float) -> None:
        """Sets the first prices, for a run that cannot afford a round without any."""
        if not self.prices.any():
            self._state.prices = self._first = self._first_prices(cost)

    def adopt(self, prices: np.ndarray) -> None:
        self._state.prices = np.maximum(prices, thresholds.PRICE_RANGE[0] * self._first)

    def update_prices(self, found: Evaluation, is_integer: bool) -> None:
        """Raises the prices of budgets that stay exceeded, and lowers those of slack ones."""
        state, excess = self._state, found.excess
        assert excess is not None
        first = self._first_prices(found.relaxed_cost)
        self._first = np.where(self._first > 0, np.minimum(self._first, first), first)
        exceeded, slack = excess > _MET, excess < -thresholds.SLACK_BUDGET * self._limits
        ample = excess < -thresholds.AMPLE_BUDGET * self._limits
        persists = exceeded & (self._last_excess > _MET)
        persists &= excess > thresholds.PERSISTENT_EXCESS * self._last_excess
        prices = state.prices * np.select([persists, ample, slack], [2, 0.25, 0.5], 1)
        prices = np.where(exceeded & (prices == 0), self._first, prices)
        low, high = (each * self._first for each in thresholds.PRICE_RANGE)
        state.prices, self._last_excess = np.where(prices > 0, prices.clip(low, high), 0), excess
        if is_integer:
            kept = np.where(slack, 1, thresholds.MARGIN_KEPT) * state.margins
            wanted = np.where(exceeded, state.margins + excess, kept)
            state.margins = wanted.clip(max=thresholds.WIDEST_BUDGET_MARGIN * self._limits)

    def keep_margins(self) -> None:
        """Makes the master aim below the budgets, since integer solutions use a little more."""
        least = thresholds.BUDGET_MARGIN * self._limits
        self._state.margins = np.maximum(self._state.margins, least)

    def drop_margins(self) -> None:
        self._state.margins = np.zeros(len(self.rows))

    def with_margins(self, master: Problem) -> Problem:
        upper = master.row_upper.copy()
        upper[self.rows] -= self._state.margins
        return replace(master, row_upper=upper)

    def _first_prices(self, cost: float) -> np.ndarray:
        share = thresholds.FIRST_PRICE_SHARE * abs(cost) / max(1, len(self.rows))
        return share / np.maximum(self._limits, 1e-3)
