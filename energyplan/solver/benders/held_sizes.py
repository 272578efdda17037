"""A problem as a small master, and the rest of it with the master's sizes held."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from energyplan.solver.conflicts import Slack, elastic
from energyplan.solver.control import Control
from energyplan.solver.lp.highs import AT_LOWER, AT_UPPER, BASIC, Highs, statuses_of
from energyplan.solver.lp.lean import Bounds, LeanBlock
from energyplan.solver.lp.scaling import scale_of_rows
from energyplan.solver.problem import Answer, Problem
from energyplan.solver.twostage.problem import Block

_PENALTY = 4  # for breaking a row, in the largest cost of any column
_DEVEX = {"simplex_dual_edge_weight_strategy": 1}


@dataclass(frozen=True)
class Trial:
    sizes: np.ndarray
    cost: float
    slope: np.ndarray
    strained: bool  # some row is broken, at a penalty
    answer: Answer
    bounds: Bounds
    basis: Any


class HeldSizes:
    def __init__(self, problem: Problem, plan: np.ndarray) -> None:
        self._problem = problem
        self.plan_columns, self._columns = np.flatnonzero(plan), np.flatnonzero(~plan)
        is_inner = np.diff(problem.matrix[:, self._columns].indptr) > 0
        self._rows = np.flatnonzero(is_inner)
        master = problem.part(np.flatnonzero(~is_inner), self.plan_columns)
        self.master = replace(master, offset=problem.offset)
        link = problem.matrix[self._rows][:, self.plan_columns]
        self.links = np.unique(link.indices)  # the sizes, among the master's columns
        self._link = link[:, self.links]
        self._highs: Highs | None = None
        self._is_elastic = False

    @cached_property
    def _lean(self) -> LeanBlock:
        rest, none = self._problem.part(self._rows, self._columns), np.zeros(0, int)
        ends = self.master.lower[self.links], self.master.upper[self.links]
        return LeanBlock(Block(rest, self._link, self.links, *ends, none, none))

    @cached_property
    def prices(self) -> np.ndarray:
        """Roughly what a unit of each size costs: the most of any column in a row with it."""
        touches, cost = (self.master.matrix != 0).astype(float), np.abs(self.master.cost)
        neighbours = (touches[:, self.links].T @ touches).toarray() > 0
        prices = cost[self.links] + (neighbours * cost * ~self.master.integer).max(axis=1)
        return np.where(prices > 0, prices, np.median(prices[prices > 0]) if prices.any() else 1)

    @cached_property
    def least_cost(self) -> float:
        """Of the rest, by the bounds of its columns alone."""
        rest = self._lean.problem
        paid = np.flatnonzero(rest.cost)
        return float(rest.cost[paid] @ np.where(rest.cost > 0, rest.lower, rest.upper)[paid])

    def tried(self, sizes: np.ndarray, control: Control) -> Trial | None:
        """Once some sizes have proved too small, rows may be broken. That only lowers the cuts."""
        lean = self._lean
        if (bounds := lean.bounds(sizes)) is None:
            return None
        highs = self._highs = self._highs or Highs(lean.problem, _DEVEX)
        columns, rows = np.arange(lean.problem.columns), lean.linked_rows
        highs.set_bounds(columns, bounds.lower, bounds.upper)
        highs.set_row_bounds(rows, bounds.row_lower[rows], bounds.row_upper[rows])
        answer = highs.solve(control)
        if answer.status == "infeasible" and not self._is_elastic:
            self._highs, self._is_elastic = Highs(self._elastic(), _DEVEX, highs.cost_scale), True
            return self.tried(sizes, control)
        if answer.x is None or answer.duals is None:
            return None
        slope = -(lean.all_duals(answer.duals, lean.problem.cost, bounds)[0] @ self._link)
        strained = bool((answer.x[len(columns) :] > 1e-9).any())
        return Trial(sizes, answer.objective, slope, strained, answer, bounds, highs.basis)

    def _elastic(self) -> Problem:
        lean = self._lean.problem
        penalty = _PENALTY * np.abs(self._problem.cost).max() * scale_of_rows(lean.matrix)
        loose = elastic(lean, Slack(np.arange(lean.rows), penalty))
        return replace(loose, cost=np.append(lean.cost, loose.cost[lean.columns :]))

    def joined(self, plan: np.ndarray, trial: Trial) -> np.ndarray:
        assert trial.answer.x is not None
        x = np.zeros(self._problem.columns)
        x[self.plan_columns], x[self._columns] = plan, trial.answer.x[: len(self._columns)]
        return x

    def statuses(self, trial: Trial) -> tuple[np.ndarray, np.ndarray]:
        """The trial's basis, for the columns and rows of the whole problem."""
        lean, bounds = self._lean, trial.bounds
        columns, core = statuses_of(trial.basis)
        columns, slacks = np.split(columns, [lean.problem.columns])
        core[np.flatnonzero(slacks == BASIC) % max(len(core), 1)] = BASIC
        reduced = lean.problem.cost - trial.answer.duals @ lean.problem.matrix
        high = np.where(bounds.lower == bounds.upper, reduced < 0, columns == AT_UPPER)
        columns = np.where(columns == BASIC, BASIC, np.where(high, AT_UPPER, AT_LOWER))
        # A column that a row holds at its bound is basic, and that row is not.
        source = np.where(high, bounds.upper_from, bounds.lower_from)
        pressed = (columns != BASIC) & (source >= 0)
        columns[pressed] = BASIC
        all_columns = np.full(self._problem.columns, AT_LOWER)
        all_rows = np.full(self._problem.rows, BASIC)
        all_columns[self._columns], all_rows[self._rows[lean.core_rows]] = columns, core
        all_rows[self._rows[lean.single_rows[source[pressed]]]] = np.where(
            high[pressed] == (lean.coefficient[source[pressed]] > 0), AT_UPPER, AT_LOWER
        )
        return all_columns, all_rows
