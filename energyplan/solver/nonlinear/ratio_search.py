"""Solves a problem with ratios: relaxes them for a bound, and makes them exact for a plan."""

from dataclasses import replace
from itertools import count

import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.lp.linear import solve_linear
from energyplan.solver.lp.pieces import solve_in_pieces
from energyplan.solver.nonlinear.ratio_relaxation import Boxes
from energyplan.solver.nonlinear.ratios import Ratios
from energyplan.solver.problem import Answer, Problem, entries

_TIDY_SECONDS = 3.0


def solve_with_ratios(problem: Problem, control: Control) -> Answer:
    """The duals are those of the problem with its ratios linearised at the answer."""
    if len(problem.curves):
        raise ValueError("a problem may hold curves or ratios, but not both")
    boxes, best, bound = Boxes(problem), Answer("limit"), -np.inf
    for refinement in count():
        control.report("refining", bound, best.objective, refinement + 1)
        # Pieces are quicker, but a stop between two of them leaves no plan.
        solve = solve_linear if best.x is None else solve_in_pieces
        relaxed = solve(boxes.relaxation(), control.silent(gap=control.gap / 2))
        if relaxed.status in ("infeasible", "unbounded") and best.x is None:
            return relaxed
        bound = max(bound, relaxed.bound)
        if relaxed.x is None:
            break
        x = relaxed.x[: problem.columns]
        best = min(best, _exact(problem, x, control), key=lambda answer: answer.objective)
        if replace(best, bound=bound).judged(control.gap).status == "optimal" or control.stopped:
            break
        error = _quotients(problem, x) - x[problem.ratios.quotient]
        # Errors that together take up a quarter of the gap can wait.
        slight = control.gap * max(1, abs(relaxed.objective)) / (4 * len(error))
        costly = error * problem.cost[problem.ratios.quotient] > slight
        tries = (which for which in (costly, error > 1e-9) if which.any())
        if not any(boxes.refine(which, x, best.objective, control) for which in tries):
            break
    if best.x is not None:
        tangent = _linearised(problem, best.x).with_integers_fixed(best.x)
        duals = solve_linear(tangent, control.overtime(_TIDY_SECONDS)).duals
        best = replace(best, duals=None if duals is None else duals[: problem.rows])
    return replace(best, bound=bound).judged(control.gap)


def _bottoms(problem: Problem, x: np.ndarray) -> np.ndarray:
    columns = problem.ratios.bottom
    return x[columns].clip(problem.lower[columns], problem.upper[columns])


def _quotients(problem: Problem, x: np.ndarray) -> np.ndarray:
    return problem.ratios.factor * x[problem.ratios.top] / _bottoms(problem, x)


def _exact(problem: Problem, x: np.ndarray, control: Control) -> Answer:
    """The best point with the bottoms and integers of x, which makes every ratio linear."""
    bottoms = _bottoms(problem, x)
    held = _linearised(problem, x).with_bounds(problem.ratios.bottom, bottoms, bottoms)
    found = solve_linear(held.with_integers_fixed(x), control.overtime(_TIDY_SECONDS)).x
    point = (x if found is None else found).copy()
    point[problem.ratios.quotient] = _quotients(problem, point)
    if found is None and problem.violation(point) > 1e-7:
        return Answer("limit")
    return Answer("limit", point, problem.objective(point))


def _linearised(problem: Problem, x: np.ndarray) -> Problem:
    """With each ratio's tangent plane at x in its place."""
    ratios, each = problem.ratios, np.arange(len(problem.ratios))
    quotients, bottoms = _quotients(problem, x), _bottoms(problem, x)
    planes = entries(
        (len(each), problem.columns),
        (each, ratios.quotient, 1),
        (each, ratios.top, -ratios.factor / bottoms),
        (each, ratios.bottom, quotients / bottoms),
    )
    plain = replace(problem, ratios=Ratios.none()).with_bounds(ratios.quotient, -np.inf, np.inf)
    return plain.with_rows(planes, quotients, quotients)
