"""Moves a solution onto its curves by successive linearisation. It finds plans, never bounds."""

from dataclasses import replace

import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.curves import Curves
from energyplan.solver.highs import Highs, scale_of_costs
from energyplan.solver.problem import Answer, Problem, entries

_DESCENT_STEPS = 30


def on_curves(problem: Problem, answer: Answer, control: Control) -> Answer:
    """A solution near this one that meets the curves, with the same integers, if one is found."""
    assert answer.x is not None
    x = rerouted(problem, answer.x, control, 5)
    if problem.curves.missed(x).any():
        return repaired(problem, x, control)
    return replace(answer, x=x, objective=problem.objective(x))


def rerouted(problem: Problem, x: np.ndarray, control: Control, steps: int = 12) -> np.ndarray:
    """x with only its flexible columns changed, by Newton's method. Curves may still be missed."""
    columns = problem.curves.flexible
    touched = np.zeros(problem.columns)
    touched[columns] = 1
    part = problem.part(np.flatnonzero(abs(problem.matrix) @ touched), columns, x)
    part = replace(part, cost=np.zeros(part.columns))
    values, basis = x[columns], None
    for _ in range(steps):
        highs = Highs(_linearised(part, values, 0, 1, 1e4), {})
        if basis is not None:
            highs.basis = basis
        answer = highs.solve(control.silent())
        if answer.x is None:
            break
        moved = np.abs(answer.x[part.curves.x] - values[part.curves.x]).max()
        values, basis = answer.x[: part.columns], highs.basis
        if moved < 1e-7 or not part.curves.missed(values, 0.01).any():
            break
    result = x.copy()
    result[columns] = values
    return result


def repaired(problem: Problem, x: np.ndarray, control: Control) -> Answer:
    """The cheapest point on the curves that is found from x, with the integers as they are in x.

    Each x moves freely within the band where its tangent is accurate. Leaving the band costs
    more with every step, so that the search settles.
    """
    fixed, curves = problem.with_integers_fixed(x), problem.curves
    worth = max(float(np.abs(problem.cost) @ np.abs(x)), 1e-9) / len(np.unique(curves.group))
    best, basis, scale = Answer("limit"), None, scale_of_costs(problem.cost)
    for step in range(_DESCENT_STEPS):
        stride = worth * min(1e-3 * 3**step, 1e3)
        linear = _linearised(fixed, x, _band(curves, x), stride, 1e5 * worth)
        highs = Highs(linear, {}, min(scale, scale_of_costs(linear.cost) * 1e3))
        if basis is not None:
            highs.basis = basis
        answer = highs.solve(control.silent())
        if answer.x is None or answer.duals is None:
            break
        moved = np.abs(answer.x[curves.x] - x[curves.x]).max()
        x, basis = answer.x[: problem.columns], highs.basis
        if not curves.missed(x).any():
            cost = problem.objective(x)
            gain = best.objective - cost
            if gain > 0:
                best = Answer("limit", x, cost, duals=answer.duals[: problem.rows])
            if gain <= 0.1 * control.gap * abs(cost):
                break
        if moved < 1e-7 and step > 12:
            break
    return best


def held_near(problem: Problem, x: np.ndarray) -> Problem:
    """A linear problem with x among its solutions, which all meet the curves about as well."""
    curves, each = problem.curves, np.arange(len(problem.curves))
    if not len(curves):
        return problem
    at, band, shape = x[curves.x], _band(curves, x), (len(curves), problem.columns)
    slope = np.maximum(2 * np.abs(at), curves.tolerance(x))
    height = x[curves.y] - slope * at
    tangent = entries(shape, (each, curves.y, 1), (each, curves.x, -slope))
    near = problem.with_rows(entries(shape, (each, curves.x, 1)), at - band, at + band)
    return replace(near.with_rows(tangent, height, height), curves=curves.none())


def _band(curves: Curves, values: np.ndarray) -> np.ndarray:
    """How far x may move before its tangent is off by half the tolerance."""
    tolerance = curves.tolerance(values)
    return np.maximum(0.8 * np.sqrt(tolerance * np.abs(values[curves.x])), 0.4 * tolerance)


def _linearised(
    problem: Problem, values: np.ndarray, band: np.ndarray | float, stride: float, penalty: float
) -> Problem:
    """Each y follows its tangent, or pays `penalty`; each x stays in its band, or pays `stride`."""
    curves, count = problem.curves, len(problem.curves)
    at, each = values[curves.x], np.arange(count)
    slope = np.maximum(2 * np.abs(at), curves.tolerance(values))
    up, down, over, under = (problem.columns + part * count + each for part in range(4))
    wider = problem.with_columns(np.repeat([stride, stride, penalty, penalty], count))
    shape = (count, wider.columns)
    near = entries(shape, (each, curves.x, 1), (each, up, -1), (each, down, 1))
    tangent = entries(
        shape, (each, curves.y, 1), (each, curves.x, -slope), (each, over, -1), (each, under, 1)
    )
    height = at * np.abs(at) - slope * at
    return wider.with_rows(near, at - band, at + band).with_rows(tangent, height, height)
