"""A block under one plan, solved for one case after another on a warm HiGHS object."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from energyplan.solver.benders.blocks import Block
from energyplan.solver.benders.dive import dive
from energyplan.solver.benders.feasibility import NEARLY_FEASIBLE, least_violation
from energyplan.solver.benders.lean import Bounds, LeanBlock
from energyplan.solver.conflicts import Slack, elastic
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.highs import Highs, scale_of_rows
from energyplan.solver.problem import Answer, Status


class UnsettledError(Exception):
    """The run was stopped, or the block is unbounded."""

    def __init__(self, status: Status) -> None:
        self.status = status


class WarmRelaxation:
    def __init__(self, block: Block, control: Control) -> None:
        self.lean, self.cost = LeanBlock(block), block.problem.cost
        self.highs = Highs(self.lean.problem, {**control.options, "solver": "simplex"})

    def solve(self, bounds: Bounds, control: Control) -> Answer:
        rows = self.lean.linked_rows
        self.highs.set_bounds(np.arange(len(self.cost)), bounds.lower, bounds.upper)
        self.highs.set_row_bounds(rows, bounds.row_lower[rows], bounds.row_upper[rows])
        answer = self.highs.run_warm(control)
        if answer.status == "limit":
            raise UnsettledError("limit")
        return answer


@dataclass(frozen=True)
class Trial:
    """The linear relaxation in one case. If that is infeasible, `value` is by how much."""

    feasible: bool
    value: float
    slope: np.ndarray  # of the value, in the linked columns
    answer: Answer
    solved_by: WarmRelaxation | None = None
    bounds: Bounds | None = None

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.feasible, self.value


class Recourse:
    def __init__(self, block: Block, control: Control) -> None:
        self.block, self.control = block, control
        self.relaxation = WarmRelaxation(block, control)
        self.x = np.zeros(len(block.links))

    @cached_property
    def _elastic(self) -> WarmRelaxation:
        problem, rows = self.block.problem, self.relaxation.lean.core_rows
        slack = Slack(rows, scale_of_rows(problem.matrix)[rows])
        return WarmRelaxation(replace(self.block, problem=elastic(problem, slack)), self.control)

    def relaxed(self, switches: np.ndarray) -> Trial:
        x, control, plain = self.x, self.control, self.relaxation
        if (bounds := plain.lean.bounds(x, switches)) is None:
            under = replace(self.block, problem=self.block.problem.under(switches))
            answer, _, slope = least_violation(under, x, control)
            if answer.status == "limit":
                raise UnsettledError("limit")
            return Trial(False, answer.objective, slope, answer)
        answer = plain.solve(bounds, control)
        if answer.x is None:
            wider = self._elastic.lean.bounds(x, switches)
            assert wider is not None
            violated = self._elastic.solve(wider, control)
            if violated.objective > NEARLY_FEASIBLE:
                return self._trial(False, violated, self._elastic, wider)
            answer = plain.highs.run_leniently(control, NEARLY_FEASIBLE)
            if answer.x is None and answer.status == "infeasible":
                return self._trial(False, violated, self._elastic, wider)
            if answer.x is None:
                raise UnsettledError(answer.status)
        return self._trial(True, answer, plain, bounds)

    def exact(self, switches: np.ndarray, allowance: float) -> tuple[Trial, Answer]:
        """With a solution that meets every rule, and costs at most `allowance` too much."""
        trial, problem, warm = self.relaxed(switches), self.block.problem, self.relaxation
        if not trial.feasible or trial.bounds is None:
            return trial, Answer("infeasible")
        answer = trial.answer
        if problem.integer.any():
            lean = warm.lean.problem
            answer = dive(warm.highs, lean, trial.bounds, problem.integer, answer, self.control)
        allowance = max(allowance, 1e-9 * abs(trial.value))
        whole = self.block.at(self.x).under(switches)
        inner = self.control.silent(gap=min(0.5, allowance / max(1, abs(trial.value))))
        if answer.x is not None and len(problem.curves):
            answer = solve_direct(whole.with_integers_fixed(answer.x), inner)
        elif answer.duals is not None:
            duals = warm.lean.all_duals(answer.duals, problem.cost, trial.bounds)[0]
            answer = replace(answer, duals=duals)
        if answer.objective > trial.value + allowance and problem.integer.any():
            searched = solve_direct(whole, inner)
            answer = searched if searched.objective <= answer.objective else answer
        if answer.x is None:
            if self.control.stopped:
                raise UnsettledError("limit")
            return trial, Answer("infeasible")
        x = np.where(problem.integer, np.round(answer.x), answer.x)
        return trial, replace(answer, x=x, objective=float(problem.cost @ x))

    def _trial(self, feasible: bool, answer: Answer, by: WarmRelaxation, bounds: Bounds) -> Trial:
        if answer.duals is None:
            raise UnsettledError("limit")
        slope = -(by.lean.all_duals(answer.duals, by.cost, bounds)[0] @ self.block.link)
        return Trial(feasible, answer.objective, slope, answer, by, bounds)
