"""Solves a problem in which a few integers decide much, and very many decide little."""

from dataclasses import replace

import numpy as np

from energyplan.solver.control import Control, Progress
from energyplan.solver.direct import solve_direct
from energyplan.solver.lp.linear import solve_linear
from energyplan.solver.lp.pieces import solve_in_pieces
from energyplan.solver.problem import Answer, Problem

_SEARCH_SHARE = 0.85  # of the time that is left; the rest is kept for making the answer whole
_TIDY_SECONDS = 5.0


def solve_in_two_phases(problem: Problem, leading: np.ndarray, control: Control) -> Answer:
    """Relaxes the integers outside the `leading` columns for a bound, and then restores them.

    Where that leaves the gap open, the whole problem is searched from the best answer so far.
    """
    if not (problem.integer & ~leading).any():
        return solve_direct(problem, control)
    limit = control.seconds + _SEARCH_SHARE * (control.time_limit - control.seconds)
    relaxed = solve_direct(
        replace(problem, integer=problem.integer & leading),
        replace(_bounding(control), gap=control.gap / 20, time_limit=limit),
    )
    if relaxed.status == "infeasible":
        return relaxed
    best = Answer("limit", bound=relaxed.bound)
    if relaxed.x is not None:
        control.report("rounding", best.bound)
        found = _restored(problem, leading, relaxed.x, control.overtime(_TIDY_SECONDS))
        best = _better(best, found, -np.inf, control)
    if best.status == "optimal" or control.stopped:
        return best
    whole = _search(problem, _knowing(control, best), best.x)
    if best.x is None and whole.status in ("infeasible", "unbounded"):
        return whole
    return _better(best, whole, whole.bound, control)


def _restored(problem: Problem, leading: np.ndarray, x: np.ndarray, control: Control) -> Answer:
    """With all that leads held fast, the rest falls into small pieces."""
    held = problem.with_bounds(leading, x[leading], x[leading])
    found = (solve_direct if len(problem.curves) else solve_in_pieces)(held, control)
    if found.x is None:
        decided = leading & problem.integer
        return solve_direct(problem.with_bounds(decided, x[decided], x[decided]), control)
    refitted = solve_direct(problem.with_integers_fixed(found.x), control)
    # The duals of the pieces are those of a plan that cannot respond.
    return replace(found, duals=None) if refitted.x is None else refitted


def _search(problem: Problem, control: Control, start: np.ndarray | None) -> Answer:
    if len(problem.curves):
        return solve_direct(problem, control)
    return solve_linear(problem, control, start)


def _better(best: Answer, other: Answer, bound: float, control: Control) -> Answer:
    cheaper = other if other.x is not None and other.objective < best.objective else best
    return replace(cheaper, bound=max(best.bound, bound)).judged(control.gap)


def _bounding(control: Control) -> Control:
    """For a relaxation, whose bound is that of the run but whose objective is not."""
    return replace(control, on_progress=lambda now: control.report("bounding", now.lower_bound))


def _knowing(control: Control, best: Answer) -> Control:
    def report(now: Progress) -> None:
        bound, objective = max(now.lower_bound, best.bound), min(now.objective, best.objective)
        control.report(now.phase, bound, objective)

    return replace(control, on_progress=report)
