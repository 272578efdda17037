"""A block under one plan, solved for one case after another on a warm HiGHS object."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from energyplan.solver.conflicts import Slack, elastic
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.lp.diving import dive
from energyplan.solver.lp.feasibility import NEARLY_FEASIBLE, least_violation
from energyplan.solver.lp.highs import DEVEX, Highs
from energyplan.solver.lp.lean import Bounds, LeanBlock
from energyplan.solver.lp.scaling import scale_of_rows
from energyplan.solver.nonlinear.curve_repair import Route, on_curves
from energyplan.solver.problem import Answer, Status
from energyplan.solver.twostage.problem import Block


class UnsettledError(Exception):
    """The run was stopped, or the block is unbounded."""

    def __init__(self, status: Status) -> None:
        self.status = status


class WarmRelaxation:
    def __init__(self, block: Block, control: Control, basis: Any = None) -> None:
        self.lean, self.cost = LeanBlock(block), block.problem.cost
        self.highs = Highs(self.lean.problem, {**control.options, "solver": "simplex"})
        if basis is not None:
            self.highs.set_options(DEVEX)
            self.highs.extend_basis(basis)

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
    """Unless it is `thorough`, it takes the first solution that meets every rule."""

    def __init__(self, block: Block, control: Control, basis: Any = None) -> None:
        self.block, self.control, self.thorough = block, control, True
        self.relaxation = WarmRelaxation(block, control, basis)
        self.x, self.route = np.zeros(len(block.links)), Route()
        self.second_dive_from = np.inf  # what the first may add to the cost

    @property
    def basis(self) -> Any:
        basis = self.relaxation.highs.basis
        return basis if basis.valid else None

    def set_costs(self, cost: np.ndarray) -> None:
        self.block = replace(self.block, problem=replace(self.block.problem, cost=cost))
        self.relaxation.cost = cost
        self.relaxation.highs.set_costs(cost)

    @cached_property
    def _elastic(self) -> WarmRelaxation:
        problem, rows = self.block.problem, self.relaxation.lean.core_rows
        slack = Slack(rows, scale_of_rows(problem.matrix)[rows])
        return WarmRelaxation(replace(self.block, problem=elastic(problem, slack)), self.control)

    def relaxed(self, switches: np.ndarray | None) -> Trial:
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

    def exact(
        self, switches: np.ndarray | None, tolerance: float, enough: float = -np.inf
    ) -> tuple[Trial, Answer]:
        """With a solution that meets every rule, within `tolerance` of the best or `enough`."""
        trial = self.relaxed(switches)
        if not trial.feasible or trial.bounds is None:
            return trial, Answer("infeasible")
        answer = self._completed(trial.answer, trial.bounds, switches)
        tolerance = max(tolerance, 1e-9 * abs(trial.value))
        if answer.x is None or (
            self.thorough and answer.objective > max(enough, trial.value + tolerance)
        ):
            inner = self.control.silent(gap=min(0.5, tolerance / max(1, abs(trial.value))))
            searched = solve_direct(self.block.at(self.x).under(switches), inner)
            answer = searched if searched.objective <= answer.objective else answer
        if answer.x is None:
            if self.control.stopped:
                raise UnsettledError("limit")
            return trial, Answer("infeasible")
        problem = self.block.problem
        x = np.where(problem.integer, np.round(answer.x), answer.x)
        return trial, replace(answer, x=x, objective=float(problem.cost @ x))

    def cost_within(self, switches: np.ndarray, limit: float) -> float:
        """That of a solution that meets every rule; infinite if none is found within the limit."""
        if (bounds := self.relaxation.lean.bounds(self.x, switches)) is None:
            return np.inf
        answer = self.relaxation.solve(bounds, self.control)
        if answer.objective > limit:
            return np.inf
        return self._completed(answer, bounds, switches, limit).objective

    def _completed(
        self, answer: Answer, bounds: Bounds, switches: np.ndarray | None, limit: float = np.inf
    ) -> Answer:
        """With whole numbers by a dive, and moved onto the curves."""
        problem, warm = self.block.problem, self.relaxation
        if problem.integer.any():
            lean = replace(warm.lean.problem, cost=warm.cost)
            start = (warm.highs, lean, bounds, problem.integer, answer, self.control)
            relaxed, answer = answer, self._polished(dive(*start), limit)
            if answer.objective - relaxed.objective > self.second_dive_from:
                second = self._polished(dive(*start, both_ways=True), limit)
                answer = min(answer, second, key=lambda each: each.objective)
        else:
            answer = self._polished(answer, limit)
        if answer.x is None or answer.duals is None or answer.objective > limit:
            return Answer("limit")
        answer = replace(answer, duals=warm.lean.all_duals(answer.duals, warm.cost, bounds)[0])
        if not len(problem.curves):
            return answer
        return on_curves(self.block.at(self.x).under(switches), answer, self.control, self.route)

    def _polished(self, answer: Answer, limit: float) -> Answer:
        """A solution that is only compared with a limit is never shown."""
        return answer if limit < np.inf else self.relaxation.highs.polished(answer, self.control)

    def _trial(self, feasible: bool, answer: Answer, by: WarmRelaxation, bounds: Bounds) -> Trial:
        if answer.duals is None:
            raise UnsettledError("limit")
        slope = -(by.lean.all_duals(answer.duals, by.cost, bounds)[0] @ self.block.link)
        return Trial(feasible, answer.objective, slope, answer, by, bounds)
