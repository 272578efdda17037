"""Solves a problem in which a few sizes run through thousands of rows, as over a year of hours.

Simplex and interior point both crawl there. With the sizes fixed, most of those rows are mere
bounds. So Benders finds the sizes roughly, and simplex finishes from their basis.
"""

from dataclasses import dataclass, replace

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.benders.loop import benders
from energyplan.solver.benders.stabilisers import Level
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.heuristics.primal import PrimalHeuristic
from energyplan.solver.lp.highs import Highs
from energyplan.solver.lp.linear import has_long_columns
from energyplan.solver.problem import Answer, Problem, SolverError
from energyplan.solver.sizing.fixed_sizes import FixedSizes, Solved
from energyplan.solver.twostage.candidates import Candidates
from energyplan.solver.twostage.context import Context
from energyplan.solver.twostage.cuts import Cut
from energyplan.solver.twostage.evaluation import Evaluation
from energyplan.solver.twostage.master import MasterProblem
from energyplan.solver.twostage.phase import Algorithm, Phase
from energyplan.solver.twostage.second_stage import SecondStage
from energyplan.solver.twostage.stopping import StoppingRule, within


def solve_sizes_first(problem: Problem, is_first_stage: np.ndarray, control: Control) -> Answer:
    """Problems of any other shape go to `solve_direct`, and so do those on which this fails."""
    found = None
    if _is_suited(problem, is_first_stage, control):
        fixed = FixedSizes(problem, is_first_stage, control)
        if 0 < len(fixed.links) <= thresholds.MOST_SIZES:
            try:
                found = _solve(problem, fixed, control)
            except SolverError:  # The whole problem may be better scaled than its parts.
                found = None
    if found and (found.status == "optimal" or control.stopped):
        return found
    direct = solve_direct(problem, control)
    if found is None or direct.status != "limit":
        return direct
    best = min(direct, found, key=lambda each: each.objective)
    return replace(best, bound=max(direct.bound, found.bound)).judged(control.gap)


def _is_suited(problem: Problem, is_first_stage: np.ndarray, control: Control) -> bool:
    """A user's options for HiGHS are meant for one solve of the whole problem."""
    is_plain = not (len(problem.curves) or len(problem.ratios) or control.options)
    return is_plain and not (problem.integer & ~is_first_stage).any() and has_long_columns(problem)


@dataclass(frozen=True)
class _Point:
    plan: np.ndarray
    cost: float
    solved: Solved


class _KeepingLevel(Level):
    """Also keeps the solutions of the centre, and of the best sizes that violate no row."""

    def __init__(self, master: MasterProblem, fixed: FixedSizes, control: Control) -> None:
        super().__init__(master, fixed.prices)
        self._fixed, self._control = fixed, control
        self.best: _Point | None = None
        self.feasible: _Point | None = None

    def update(self, found: Evaluation) -> None:
        super().update(found)
        assert self._fixed.latest
        point = _Point(found.plan, found.relaxed_cost, self._fixed.latest)
        if found is self.centre:
            self.best = point
        if point.solved.is_feasible and not (self.feasible and self.feasible.cost <= point.cost):
            self.feasible = point
        self._control.report(
            "sizing", self.estimate, self.feasible.cost if self.feasible else np.inf
        )


def _solve(problem: Problem, fixed: FixedSizes, control: Control) -> Answer | None:
    context, phase = Context(fixed.two_stage, fixed, control.silent()), Phase(Algorithm.BENDERS)
    master = MasterProblem(context, phase)
    if np.isfinite(fixed.least_cost):
        master.add_cuts([Cut(0, 0, fixed.least_cost, np.zeros(len(fixed.links)))])
    tolerance = thresholds.SIZING_GAP
    if problem.integer.any():  # Simplex cannot improve on the integers afterwards.
        tolerance = min(tolerance, thresholds.INTEGER_SIZING_SHARE * control.gap)
    patience = thresholds.ROUNDS_PER_SIZE * (len(fixed.links) + 1)
    stop = StoppingRule(context.bounds, 1e-7, patience, within(tolerance))
    level, heuristic = (
        _KeepingLevel(master, fixed, control),
        PrimalHeuristic(Candidates(context, phase)),
    )
    ending = benders(master, SecondStage(context, phase), level, heuristic, stop)

    if ending == "converged" and level.best:
        answer = _finish_by_simplex(problem, fixed, level.best, control)
        if answer.x is not None and problem.integer.any():
            return replace(answer, bound=context.bounds.lower).judged(control.gap)
        if answer.x is not None:
            return answer
    if level.feasible is None:
        return None
    x = fixed.joined(level.feasible.plan, level.feasible.solved)
    return Answer("limit", x, problem.objective(x), context.bounds.lower)


def _finish_by_simplex(
    problem: Problem, fixed: FixedSizes, best: _Point, control: Control
) -> Answer:
    """Frees the sizes in a growing box, so that the dual simplex method keeps its basis."""
    linear = problem.with_integers_fixed(fixed.joined(best.plan, best.solved))
    columns, sizes = fixed.first_stage[fixed.links], best.plan[fixed.links]
    outlay = max(fixed.prices @ np.abs(sizes) / len(sizes), 0.01 * abs(best.cost), 1)
    reach = outlay / fixed.prices
    highs = Highs(linear.with_bounds(columns, sizes, sizes), {})
    highs.set_options({"simplex_iteration_limit": max(problem.rows // 10, 1000)})
    highs.set_statuses(*fixed.statuses(best.solved))
    for share in thresholds.SIZING_BOXES:
        lower = np.maximum(sizes - share * reach, linear.lower[columns])
        upper = np.minimum(sizes + share * reach, linear.upper[columns])
        highs.set_bounds(columns, np.minimum(lower, upper), upper)
        if (answer := highs.solve(control)).status == "limit":
            break
        sizes = sizes if answer.x is None else answer.x[columns]
    return answer
