"""Solves a whole problem at once, curves and ratios included."""

from dataclasses import replace
from itertools import count

import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.lp.linear import solve_linear
from energyplan.solver.lp.pieces import solve_in_pieces
from energyplan.solver.nonlinear.curve_relaxation import Breakpoints
from energyplan.solver.nonlinear.curve_repair import repaired, rerouted
from energyplan.solver.nonlinear.ratio_search import solve_with_ratios
from energyplan.solver.problem import Answer, Problem, check_bound


def solve_direct(problem: Problem, control: Control) -> Answer:
    """Relax the curves for a bound, move onto them for a plan, and refine only where that fails."""
    if len(problem.ratios):
        return solve_with_ratios(problem, control)
    if not len(problem.curves):
        return solve_linear(problem, control)
    curves, breakpoints = problem.curves, Breakpoints(problem)
    best, bound, first_bound = Answer("limit"), -np.inf, -np.inf
    for refinement in count():
        control.report("refining", bound, best.objective, refinement + 1)
        relaxed = solve_in_pieces(breakpoints.relaxation(), control.silent(gap=control.gap / 2))
        if relaxed.status in ("infeasible", "unbounded") and best.x is None:
            return relaxed
        if relaxed.status == "infeasible":  # only the tolerance admits the plan in hand
            break
        stalled = relaxed.bound - bound < 0.2 * (best.objective - relaxed.bound) < np.inf
        bound = max(bound, relaxed.bound)
        first_bound = first_bound if refinement else bound
        if relaxed.x is None:
            break
        x = relaxed.x[: problem.columns]
        duals = None if relaxed.duals is None else relaxed.duals[: problem.rows]
        moved = rerouted(problem, x, control.overtime(2))
        for candidate in (moved, x):
            if not curves.missed(candidate).any():
                best = _cheaper(
                    best, Answer("limit", candidate, problem.objective(candidate), duals=duals)
                )
                if replace(best, bound=bound).gap <= control.gap:
                    break
        if replace(best, bound=bound).gap > control.gap:
            best = _cheaper(best, repaired(problem, moved, control))
        if replace(best, bound=bound).judged(control.gap).status == "optimal" or control.stopped:
            break
        failing = np.isin(curves.group, curves.group[curves.missed(moved)]) | stalled
        missed = curves.missed(x)
        if not (breakpoints.refine(missed & failing, x) or breakpoints.refine(missed, x)):
            break
    if best.x is not None:
        # Later bounds are for the exact curves, which a plan within their tolerance may undercut.
        check_bound(first_bound, best.objective, problem.turnover(best.x))
    return replace(best, bound=bound).judged(control.gap)


def _cheaper(first: Answer, second: Answer) -> Answer:
    return second if second.objective < first.objective else first
