"""The warm LP: a linear relaxation on a live HiGHS object, solved for one plan after another."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.lp.diving import dive
from energyplan.solver.lp.elastic import NEARLY_FEASIBLE, Slack, elastic, infeasibility
from energyplan.solver.lp.highs import DEVEX, Highs
from energyplan.solver.lp.parametric import ParametricProblem
from energyplan.solver.lp.presolve import ReducedBounds, ReducedProblem
from energyplan.solver.lp.scaling import scale_of_rows
from energyplan.solver.problem import Answer, Status


class NoSolutionError(Exception):
    """An LP is unbounded, or the run was stopped. It ends the task of one subproblem."""

    def __init__(self, status: Status) -> None:
        self.status = status


@dataclass(frozen=True)
class Relaxation:
    """A solved linear relaxation. If it is infeasible, `value` is its least violation."""

    x: np.ndarray  # the linking variables
    feasible: bool
    value: float
    slope: np.ndarray  # a subgradient of the value in x
    answer: Answer
    solved_by: WarmLP | None = None
    bounds: ReducedBounds | None = None

    @property
    def rank(self) -> tuple[bool, float]:
        """A key by which any infeasible relaxation is worse than all feasible ones."""
        return not self.feasible, self.value


class WarmLP:
    def __init__(
        self,
        parametric: ParametricProblem,
        options: dict[str, Any],
        basis: Any = None,
        cost_scale: float = 0,
    ) -> None:
        self.parametric, self._options = parametric, options
        self.reduced, self.cost = ReducedProblem(parametric), parametric.problem.cost
        self.highs = Highs(self.reduced.problem, {**options, "solver": "simplex"}, cost_scale)
        if basis is not None:
            self.highs.set_options(DEVEX)
            self.highs.extend_basis(basis)

    @property
    def basis(self) -> Any:
        basis = self.highs.basis
        return basis if basis.valid else None

    @property
    def dual_tolerance(self) -> float:
        return self.highs.dual_tolerance

    def set_costs(self, cost: np.ndarray) -> None:
        self.cost = cost
        self.highs.set_costs(cost)

    def set_bounds(self, bounds: ReducedBounds) -> None:
        rows = self.reduced.linked_rows
        self.highs.set_bounds(np.arange(len(self.cost)), bounds.lower, bounds.upper)
        self.highs.set_row_bounds(rows, bounds.row_lower[rows], bounds.row_upper[rows])

    def solve(self, bounds: ReducedBounds, control: Control) -> Answer:
        self.set_bounds(bounds)
        answer = self.highs.run(control)
        if answer.status == "limit":
            raise NoSolutionError("limit")
        return answer

    def relax(
        self, x: np.ndarray, control: Control, switches: np.ndarray | None = None
    ) -> Relaxation:
        """Solves the LP at x or, if that is infeasible, its elastic problem."""
        if (bounds := self.reduced.bounds(x, switches)) is None:
            plain = replace(self.parametric, problem=self.parametric.problem.under(switches))
            answer, slope = infeasibility(plain, x, control)
            if answer.status == "limit":
                raise NoSolutionError("limit")
            return Relaxation(x, False, answer.objective, slope, answer)
        answer = self.solve(bounds, control)
        if answer.x is None:
            violated = self._least_violation(x, control, switches)
            if violated.value > NEARLY_FEASIBLE:
                return violated
            # The plan is feasible but for rounding, or the warm start has misled HiGHS.
            answer = self.highs.run_leniently(control, NEARLY_FEASIBLE)
            if answer.status == "infeasible":
                return violated
        return self.relaxation(x, answer, bounds)

    def relaxation(self, x: np.ndarray, answer: Answer, bounds: ReducedBounds) -> Relaxation:
        """Adds the subgradient to an answer of this LP."""
        if answer.duals is None:
            raise NoSolutionError(answer.status)
        slope = -(self.all_duals(answer.duals, bounds) @ self.parametric.link)
        return Relaxation(x, True, answer.objective, slope, answer, self, bounds)

    def all_duals(self, duals: np.ndarray, bounds: ReducedBounds) -> np.ndarray:
        """Extends this LP's duals to the rows that presolve has turned into bounds."""
        return self.reduced.all_duals(duals, self.cost, bounds)[0]

    def dive(
        self, relaxed: Answer, bounds: ReducedBounds, control: Control, to_nearest: bool = False
    ) -> Answer:
        """Looks for an integer solution, and leaves the integers fixed at it."""
        integer = self.parametric.problem.integer
        if not integer.any():
            return relaxed
        problem = replace(self.reduced.problem, cost=self.cost)
        return dive(self.highs, problem, bounds, integer, relaxed, control, to_nearest)

    def _least_violation(
        self, x: np.ndarray, control: Control, switches: np.ndarray | None
    ) -> Relaxation:
        lp = self._elastic
        bounds = lp.reduced.bounds(x, switches)
        assert bounds is not None
        return replace(lp.relaxation(x, lp.solve(bounds, control), bounds), feasible=False)

    @cached_property
    def _elastic(self) -> WarmLP:
        problem, rows = self.parametric.problem, self.reduced.core_rows
        slack = Slack(rows, scale_of_rows(problem.matrix)[rows])
        return WarmLP(replace(self.parametric, problem=elastic(problem, slack)), self._options)
