"""Solves a problem without its curves, and distrusts HiGHS where it is known to mislead."""

from dataclasses import replace
from typing import Any

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.control import Control
from energyplan.solver.lp.highs import Highs
from energyplan.solver.lp.tightening import tightened
from energyplan.solver.problem import Answer, Problem

_TIDY_SECONDS = 3.0
_TIGHT = {"mip_feasibility_tolerance": 1e-9}


def solve_linear(problem: Problem, control: Control, start: np.ndarray | None = None) -> Answer:
    """The integers of the answer are exactly whole, and its duals are those with them fixed."""
    answer = _with_whole_integers(problem, control, start)
    if answer.status != "unbounded":
        return answer
    feasible = _run(replace(problem, cost=np.zeros(problem.columns)), control.silent(), None)
    if feasible.x is not None:
        return answer
    return Answer("limit" if feasible.status == "limit" else "infeasible")


def _run(problem: Problem, control: Control, start: np.ndarray | None) -> Answer:
    # From a start that is optimal already, simplex has next to nothing left to do.
    algorithm = _algorithm(problem) if start is None else {}
    options = {"threads": control.workers, **algorithm, **control.options}
    highs = Highs(problem, options)
    if start is not None:
        highs.start_from(start)
    answer = highs.solve(control)
    if highs.is_mip or answer.status != "optimal":
        return answer
    return control.wait_for(lambda: highs.polished(answer, control)) or answer


def has_long_columns(problem: Problem) -> bool:
    lengths = np.bincount(problem.matrix.indices, minlength=problem.columns)
    return lengths[problem.lower < problem.upper].max(initial=0) >= thresholds.LONG_COLUMN


def _algorithm(problem: Problem) -> dict[str, Any]:
    """Simplex crawls where a few columns run through thousands of rows; interior point does not."""
    if not has_long_columns(problem):
        return {}
    return {"mip_lp_solver": "ipm"} if problem.integer.any() else {"solver": "ipm"}


def _with_whole_integers(
    problem: Problem, control: Control, start: np.ndarray | None, cutoff: float = np.inf
) -> Answer:
    """`cutoff` is the cost of a solution found elsewhere; dearer ones may be overlooked."""
    found = _run(problem, control, start)
    if found.x is None or not problem.integer.any():
        return found
    answer = _rounded(problem, found, control)
    whole = np.round(found.x)
    reach = abs(problem.matrix).max(axis=0).toarray().ravel() if problem.rows else 0
    leak = (
        np.where(problem.integer & (problem.lower < problem.upper), abs(found.x - whole), 0) * reach
    )
    if answer.status == "optimal" or found.status == "limit" or found.bound >= cutoff:
        return answer
    if not leak.any():
        return _more_tightly(problem, answer, control, cutoff)
    # An "integer" of 1e-7 times a big M has let something through: shrink M, or else branch.
    cutoff, column, parts = min(cutoff, answer.objective), int(leak.argmax()), []
    tighter = tightened(problem, cutoff, control.silent())
    for part in [tighter] if tighter else _branches(problem, column, whole[column]):
        parts.append(_with_whole_integers(part, control.silent(), None, cutoff))
        cutoff = min(cutoff, parts[-1].objective)
    bounds = [part.bound for part in parts if part.status != "infeasible"]
    if not bounds:
        return Answer("infeasible")
    best = min([answer, *parts], key=lambda part: part.objective)
    return replace(best, bound=max(found.bound, min(bounds))).judged(control.gap)


def _more_tightly(problem: Problem, answer: Answer, control: Control, cutoff: float) -> Answer:
    """The search has gained by the tolerance on its rows, which the exact LP did not grant."""
    if _TIGHT.items() <= control.options.items():
        return answer
    strict = control.silent(options={**control.options, **_TIGHT})
    again = _with_whole_integers(problem, strict, answer.x, cutoff)
    if again.status == "infeasible":
        return again if answer.x is None else answer
    best = min(answer, again, key=lambda each: each.objective)
    return replace(best, bound=max(answer.bound, again.bound)).judged(control.gap)


def _branches(problem: Problem, column: int, value: float) -> list[Problem]:
    """With the column above the value, below it, and at it."""
    ranges = (
        (value + 1, problem.upper[column]),
        (problem.lower[column], value - 1),
        (value, value),
    )
    return [problem.with_bounds(np.array([column]), *ends) for ends in ranges if ends[0] <= ends[1]]


def _rounded(problem: Problem, found: Answer, control: Control) -> Answer:
    assert found.x is not None
    control.report("pricing", found.bound, found.objective)
    exact = _run(problem.with_integers_fixed(found.x), control.overtime(_TIDY_SECONDS), found.x)
    if exact.x is None:
        x = np.where(problem.integer, np.round(found.x), found.x)
        if exact.status != "limit" or problem.violation(x) > 1e-7:
            return Answer("limit", bound=found.bound)
        exact = Answer("limit", x, problem.objective(x))
    return replace(exact, bound=found.bound).judged(control.gap)
