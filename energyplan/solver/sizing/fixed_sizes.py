"""A problem as a small first stage with the sizes, and one block with all the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.lp.elastic import Slack, elastic
from energyplan.solver.lp.highs import AT_LOWER, AT_UPPER, BASIC, DEVEX, statuses_of
from energyplan.solver.lp.scaling import scale_of_rows
from energyplan.solver.lp.warm import Relaxation, WarmLP
from energyplan.solver.problem import Problem
from energyplan.solver.twostage.cuts import benders_cut
from energyplan.solver.twostage.problem import Block, TwoStageProblem
from energyplan.solver.twostage.risk import RiskMeasure
from energyplan.solver.twostage.subproblem import Outcome, Task

_PENALTY = 4  # for violating a row, in the largest cost of any column


@dataclass(frozen=True)
class Solved:
    relaxation: Relaxation
    basis: Any
    is_feasible: bool  # Otherwise it violates some row, at a penalty.


class FixedSizes:
    """It solves the one block itself, so it serves as the workers of the Benders loop."""

    def __init__(self, problem: Problem, is_first_stage: np.ndarray, control: Control) -> None:
        self._problem, self._control = problem, control
        self.first_stage, self._columns = map(np.flatnonzero, (is_first_stage, ~is_first_stage))
        is_inner = np.diff(problem.matrix[:, self._columns].indptr) > 0
        self._rows = np.flatnonzero(is_inner)
        master = problem.part(np.flatnonzero(~is_inner), self.first_stage)
        self.master = replace(master, offset=problem.offset)
        link = problem.matrix[self._rows][:, self.first_stage]
        self.links = np.unique(link.indices)  # the sizes, among the master's columns
        self._link = link[:, self.links]
        self._elastic: WarmLP | None = None
        self.latest: Solved | None = None

    @cached_property
    def two_stage(self) -> TwoStageProblem:
        rest = self._problem.part(self._rows, self._columns)
        lower, upper = self.master.lower[self.links], self.master.upper[self.links]
        block = Block(rest, self._link, lower, upper, self.links, scenarios=[0], probabilities=[1])
        return TwoStageProblem(self.master, [block], RiskMeasure(np.ones(1)))

    @cached_property
    def prices(self) -> np.ndarray:
        """Roughly what a unit of each size costs: the most of any column in a row with it."""
        touches, cost = (self.master.matrix != 0).astype(float), np.abs(self.master.cost)
        neighbours = (touches[:, self.links].T @ touches).toarray() > 0
        beside = np.where(neighbours & ~self.master.integer, cost, 0)
        prices = cost[self.links] + beside.max(axis=1)
        return np.where(prices > 0, prices, np.median(prices[prices > 0]) if prices.any() else 1)

    @cached_property
    def least_cost(self) -> float:
        """A bound on the cost of the rest, by the bounds of its columns alone."""
        rest = self.two_stage.blocks[0].problem
        paid = np.flatnonzero(rest.cost)
        return float(rest.cost[paid] @ np.where(rest.cost > 0, rest.lower, rest.upper)[paid])

    def perform(self, tasks: Sequence[Task]) -> list[Outcome]:
        return [self._relax(task.x) for task in tasks]

    def close(self) -> None:
        """There are no threads to end."""

    def joined(self, plan: np.ndarray, solved: Solved) -> np.ndarray:
        assert solved.relaxation.answer.x is not None
        x = np.zeros(self._problem.columns)
        x[self.first_stage] = plan
        x[self._columns] = solved.relaxation.answer.x[: len(self._columns)]
        return x

    def statuses(self, solved: Solved) -> tuple[np.ndarray, np.ndarray]:
        """Extends a basis to the columns and rows of the whole problem."""
        reduced, duals = self._plain.reduced, solved.relaxation.answer.duals
        bounds = reduced.crossing_bounds(solved.relaxation.x, None)
        columns, core = statuses_of(solved.basis)
        columns, slacks = np.split(columns, [reduced.problem.columns])
        core[np.flatnonzero(slacks == BASIC) % max(len(core), 1)] = BASIC
        reduced_costs = reduced.problem.cost - duals @ reduced.problem.matrix
        high = np.where(bounds.lower >= bounds.upper, reduced_costs < 0, columns == AT_UPPER)
        columns = np.where(columns == BASIC, BASIC, np.where(high, AT_UPPER, AT_LOWER))
        # A column that a row holds at its bound is basic, and that row is not.
        source = np.where(high, bounds.upper_from, bounds.lower_from)
        pressed = (columns != BASIC) & (source >= 0)
        columns[pressed] = BASIC
        all_columns = np.full(self._problem.columns, AT_LOWER)
        all_rows = np.full(self._problem.rows, BASIC)
        all_columns[self._columns], all_rows[self._rows[reduced.core_rows]] = columns, core
        all_rows[self._rows[reduced.single_rows[source[pressed]]]] = np.where(
            high[pressed] == (reduced.coefficient[source[pressed]] > 0), AT_UPPER, AT_LOWER
        )
        return all_columns, all_rows

    @cached_property
    def _plain(self) -> WarmLP:
        return WarmLP(self.two_stage.blocks[0], DEVEX)

    def _relax(self, sizes: np.ndarray) -> Outcome:
        """Once some sizes have proved too small, rows may be violated, which only lowers cuts."""
        lp = self._elastic or self._plain
        if (bounds := lp.reduced.bounds(sizes)) is None:
            return Outcome("limit")
        lp.set_bounds(bounds)
        answer = lp.highs.solve(self._control)
        if answer.status == "infeasible" and not self._elastic:
            self._elastic = self._penalised()
            return self._relax(sizes)
        if answer.x is None or answer.duals is None:
            return Outcome("limit")
        relaxation, violations = (
            lp.relaxation(sizes, answer, bounds),
            answer.x[len(self._columns) :],
        )
        self.latest = Solved(relaxation, lp.highs.basis, not (violations > 1e-9).any())
        return Outcome("optimal", [relaxation.value], [benders_cut(relaxation, 0)])

    def _penalised(self) -> WarmLP:
        block, rows = self.two_stage.blocks[0], self._plain.reduced.core_rows
        rest = block.problem
        penalty = _PENALTY * np.abs(self._problem.cost).max() * scale_of_rows(rest.matrix[rows])
        loose = elastic(rest, Slack(rows, penalty))
        loose = replace(loose, cost=np.append(rest.cost, loose.cost[rest.columns :]))
        return WarmLP(replace(block, problem=loose), DEVEX, cost_scale=self._plain.highs.cost_scale)
