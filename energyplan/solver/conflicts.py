"""Finds why a problem has no answer: which rows must give way, or which columns run away."""

import numpy as np
from scipy import sparse

from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.lp.elastic import Slack, elastic
from energyplan.solver.lp.linear import solve_linear
from energyplan.solver.problem import Problem


def least_violation(
    problem: Problem, slack: Slack, control: Control
) -> tuple[np.ndarray, np.ndarray] | None:
    """Finds a point, and how far each row falls short there. A negative amount is an excess."""
    answer = solve_direct(elastic(problem, slack), control.silent(gap=1e-4))
    if answer.x is None:
        return None
    short, over = np.split(answer.x[problem.columns :], 2)
    violation = np.zeros(problem.rows)
    violation[slack.rows] = short - over
    return answer.x[: problem.columns], violation


def runaway_columns(problem: Problem, control: Control) -> np.ndarray:
    """Marks the columns that move along the directions in which the cost falls without end."""
    rises, falls = np.flatnonzero(np.isinf(problem.upper)), np.flatnonzero(np.isinf(problem.lower))
    cost = np.concatenate([problem.cost[rises], -problem.cost[falls]])
    # A small charge on every move keeps bystanders still.
    charge = 1e-5 * np.abs(cost[cost != 0]).min(initial=1e15)
    directions = Problem(
        sparse.hstack([problem.matrix[:, rises], -problem.matrix[:, falls]], format="csr"),
        np.where(np.isinf(problem.row_lower), -np.inf, 0.0),
        np.where(np.isinf(problem.row_upper), np.inf, 0.0),
        cost + charge,
        np.zeros(len(cost)),
        np.ones(len(cost)),
        np.zeros(len(cost), bool),
    )
    moves = np.zeros(problem.columns, bool)
    if (x := solve_linear(directions, control.silent()).x) is not None:
        moves[np.concatenate([rises, falls])[x > 1e-9]] = True
    return moves
