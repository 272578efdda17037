"""Rules of the master that ration what the blocks use, and the prices that stand in for them.

Holding each block to an allowance would make most plans infeasible by a hair. So a block buys what
it uses at a price, and its cut bounds its cost plus that price times its allowance.
"""

from dataclasses import replace

import numpy as np

from energyplan.solver.checkpoint import State
from energyplan.solver.problem import Problem
from energyplan.solver.twostage.evaluation import Evaluation
from energyplan.solver.twostage.problem import TwoStageProblem

_MET = 1e-8
_MARGIN = 0.04  # of a limit
_FIRST_PRICE = 0.03  # of a rule's share of all costs, for using its limit twice over
_PRICE_RANGE = (1 / 64, 256)  # times the first


class DualisedBudgets:
    def __init__(
        self, decomposition: TwoStageProblem, probability: np.ndarray, state: State
    ) -> None:
        master, self.columns, self._state = decomposition.master, decomposition.budgets, state
        self.rows = np.unique(master.matrix[:, self.columns].tocoo().row)
        self._rules, self._limits = master.matrix[self.rows], master.row_upper[self.rows]
        self._by_column = self._rules.tocsc()
        self._chance = np.ones(master.columns)
        for block in decomposition.blocks:
            self._chance[block.links[block.budgets]] = probability[block.scenarios[0]] or 1
        if len(state.prices) != len(self.rows):
            state.prices, state.margins = np.zeros((2, len(self.rows)))
        self.least_excess = np.full(len(self.rows), np.inf)  # of each rule, in any full round
        self._first, self._excess, self._last_deep = np.zeros((3, len(self.rows)))

    def by_column(self, shallow: bool) -> np.ndarray:
        """The prices, in the costs of a block, which are not weighted by its scenario.

        Cuts on leaves tell use from cost only below the price at which they were made.
        """
        if not shallow:
            self._last_deep = self._state.prices
        return self.spread((0.9 if shallow else 1) * self._last_deep)

    def spread(self, prices: np.ndarray) -> np.ndarray:
        return (prices @ self._rules) / self._chance

    def rule_of(self, columns: np.ndarray) -> tuple[int, float]:
        """That of the allowance among these columns, or -1, and the allowance's weight in it."""
        found = self._by_column[:, columns].tocoo()
        return (int(found.row[0]), float(found.data[0])) if found.nnz else (-1, 0.0)

    def open_prices(self, cost: float) -> None:
        """For a run that cannot afford a round at no price."""
        if not self._state.prices.any():
            self._state.prices = self._first = self._first_prices(cost)

    def _first_prices(self, cost: float) -> np.ndarray:
        return _FIRST_PRICE * abs(cost) / max(1, len(self.rows)) / np.maximum(self._limits, 1e-3)

    def keep_margins(self, wanted: bool) -> None:
        """Whole units and true switches use a little more than their relaxation."""
        self._state.margins = wanted * np.maximum(self._state.margins, _MARGIN * self._limits)

    def excess(self, found: Evaluation) -> np.ndarray:
        return self._rules @ found.plan - self._limits

    def spare(self, found: Evaluation) -> float:
        """The least share of any limit that is left."""
        return float(np.min(-self.excess(found) / np.maximum(self._limits, _MET), initial=1))

    def adopt(self, prices: np.ndarray) -> None:
        self._state.prices = np.maximum(prices, _PRICE_RANGE[0] * self._first)

    def judge(self, found: Evaluation) -> None:
        """A plan that uses too much is no plan, and pays for that in the search."""
        excess = self.excess(found).clip(min=0)
        found.overdrawn = bool((excess > _MET).any())
        found.relaxed_cost = found.unpriced_cost + float(self._state.prices @ excess)
        found.cost = np.inf if found.overdrawn else found.cost

    def note(self, found: Evaluation) -> None:
        self.least_excess = np.minimum(self.least_excess, self.excess(found))

    def learn(self, found: Evaluation, whole: bool) -> None:
        """Raises the prices of rules that stay broken, and lowers those of the slack ones."""
        state, excess = self._state, self.excess(found)
        first = self._first_prices(found.unpriced_cost)
        self._first = np.where(self._first > 0, np.minimum(self._first, first), first)
        broken, slack = excess > _MET, excess < -0.05 * self._limits
        stubborn = broken & (self._excess > _MET) & (excess > 0.7 * self._excess)
        ample = excess < -0.4 * self._limits
        prices = state.prices * np.select([stubborn, ample, slack], [2, 0.25, 0.5], 1)
        prices = np.where(broken & (prices == 0), self._first, prices)
        low, high = (each * self._first for each in _PRICE_RANGE)
        state.prices, self._excess = np.where(prices > 0, prices.clip(low, high), 0), excess
        if whole:
            wanted = np.where(
                broken, state.margins + excess, state.margins * np.where(slack, 1, 0.8)
            )
            state.margins = wanted.clip(max=0.15 * self._limits)

    def with_margins(self, problem: Problem) -> Problem:
        """Cuts understate the use, so a plan that is to meet the rules must aim below them."""
        upper = problem.row_upper.copy()
        upper[self.rows] -= self._state.margins
        return replace(problem, row_upper=upper)
