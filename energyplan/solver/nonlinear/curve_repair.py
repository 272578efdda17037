"""Moves a solution onto its curves by successive linearisation. It finds plans, never bounds."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from energyplan.solver.control import Control
from energyplan.solver.lp.highs import DEVEX, Highs
from energyplan.solver.lp.scaling import scale_of_costs
from energyplan.solver.nonlinear.curves import Curves
from energyplan.solver.problem import Answer, Problem, entries

_NEWTON_STEPS, _DESCENT_STEPS = 12, 30


@dataclass
class Route:
    """The curves' x, and the basis, at which Newton's method last ended on a similar problem."""

    last: tuple[np.ndarray, Any] | None = None


def on_curves(problem: Problem, answer: Answer, control: Control, route: Route) -> Answer:
    """A solution near this one that meets the curves, with the same integers, if one is found."""
    assert answer.x is not None
    x = rerouted(problem, answer.x, control, 0.9, route)
    if problem.curves.missed(x).any():
        return repaired(problem, x, control)
    return replace(answer, x=x, objective=problem.objective(x))


def rerouted(
    problem: Problem,
    x: np.ndarray,
    control: Control,
    share: float = 0.01,
    route: Route | None = None,
) -> np.ndarray:
    """x with only the curves' own part changed, by Newton's method, and at no higher cost.

    It aims at this share of the tolerance. Curves may still be missed. Each step is as short as it
    can be, except along a `route`: there any step will do, and so one basis serves for most.
    """
    rows, columns = _own_part(problem)
    part, values = problem.part(rows, columns, x), x[columns]
    if part.cost.any():
        part = part.with_rows(sparse.csr_array(part.cost[None]), -np.inf, part.cost @ values)
    part = replace(part, cost=np.zeros(part.columns))
    around, (hint, basis) = values.copy(), (route and route.last) or (np.zeros(0), None)
    if len(hint) == len(part.curves):
        around[part.curves.x] = hint
    for _ in range(_NEWTON_STEPS):
        linear = _on_tangents(part, around, 1) if route else _linearised(part, around, 0, 1, 1e4)
        highs = Highs(linear, DEVEX if route else {})
        if basis is not None:
            highs.basis = basis
        answer = (highs.run if route else highs.solve)(control.silent())
        if answer.x is None:
            break
        values, basis = answer.x[: part.columns], highs.basis
        moved, around = np.abs(values - around)[part.curves.x].max(), values
        if moved < 1e-7 or not part.curves.missed(values, share).any():
            if route:
                route.last = values[part.curves.x], basis
            break
    result = x.copy()
    result[columns] = values
    return result


def _own_part(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns: the flexible ones, and those that nothing else depends on."""
    pattern = problem.matrix.astype(bool)
    flexible = np.zeros(problem.columns, bool)
    flexible[problem.curves.flexible] = True
    touched, is_bound = pattern @ flexible, np.diff(pattern.indptr) == 1
    loose = (touched @ pattern) & ~((~touched & ~is_bound) @ pattern) & ~problem.integer
    return np.flatnonzero(pattern @ (flexible | loose)), np.flatnonzero(flexible | loose)


def repaired(problem: Problem, x: np.ndarray, control: Control) -> Answer:
    """The cheapest point on the curves that is found from x, with the integers as they are in x.

    Each x moves freely within the band where its tangent is accurate. Leaving the band costs
    more with every step, so that the search settles.
    """
    fixed, curves = problem.with_integers_fixed(x), problem.curves
    worth, relaxed_cost = _worth_of_a_group(problem, x), problem.objective(x)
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
            if min(gain, cost - relaxed_cost) <= 0.1 * control.gap * abs(cost):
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


def _worth_of_a_group(problem: Problem, x: np.ndarray) -> float:
    """What is at stake in one group of curves. Even a solution that is free needs a scale."""
    curves, prices = problem.curves, np.abs(problem.cost)
    usual = float(np.median(prices[prices > 0]) * curves.unit.mean()) if prices.any() else 1e3
    return max(float(prices @ np.abs(x)) / len(np.unique(curves.group)), 1e-3 * usual)


def _band(curves: Curves, values: np.ndarray) -> np.ndarray:
    """How far x may move before its tangent is off by half the tolerance."""
    tolerance = curves.tolerance(values)
    # The error grows fastest towards 0, where the curve is flat.
    reach = np.sqrt(tolerance * np.abs(values[curves.x])) - tolerance / 2
    return np.maximum(reach, 0.35 * tolerance)


def _linearised(
    problem: Problem, values: np.ndarray, band: np.ndarray | float, stride: float, penalty: float
) -> Problem:
    """As `_on_tangents`, and each x stays in its band, or pays `stride`."""
    curves, count = problem.curves, len(problem.curves)
    at, each = values[curves.x], np.arange(count)
    up, down = problem.columns + each, problem.columns + count + each
    wider = problem.with_columns(np.full(2 * count, stride))
    near = entries((count, wider.columns), (each, curves.x, 1), (each, up, -1), (each, down, 1))
    return _on_tangents(wider.with_rows(near, at - band, at + band), values, penalty)


def _on_tangents(problem: Problem, values: np.ndarray, penalty: float) -> Problem:
    """Each y follows its tangent, or pays `penalty`."""
    curves, count = problem.curves, len(problem.curves)
    at, each = values[curves.x], np.arange(count)
    slope = np.maximum(2 * np.abs(at), curves.tolerance(values))
    over, under = problem.columns + each, problem.columns + count + each
    wider = problem.with_columns(np.full(2 * count, penalty))
    terms = (each, curves.y, 1), (each, curves.x, -slope), (each, over, -1), (each, under, 1)
    height = at * np.abs(at) - slope * at
    return wider.with_rows(entries((count, wider.columns), *terms), height, height)
