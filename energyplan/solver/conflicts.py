"""Why a problem has no answer: which rows must give way, or which columns run away."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.lp.linear import solve_linear
from energyplan.solver.problem import Problem, entries


@dataclass(frozen=True)
class Slack:
    """Rows that may give way, and by how much on each side."""

    rows: np.ndarray
    weight: np.ndarray | float = 1.0
    most_short: np.ndarray | float = np.inf
    most_over: np.ndarray | float = np.inf


def elastic(problem: Problem, slack: Slack) -> Problem:
    """Minimises the violation alone. Its last columns are the shortfalls, then the excesses."""
    count, each = len(slack.rows), np.arange(len(slack.rows))
    short = np.where(np.isfinite(problem.row_lower[slack.rows]), slack.most_short, 0)
    over = np.where(np.isfinite(problem.row_upper[slack.rows]), slack.most_over, 0)
    columns = entries(
        (problem.rows, 2 * count), (slack.rows, each, 1), (slack.rows, count + each, -1)
    )
    free = replace(problem, cost=np.zeros(problem.columns), offset=0.0)
    cost = np.tile(np.broadcast_to(slack.weight, count), 2)
    return free.with_columns(cost, upper=np.concatenate([short, over]), entries=columns)


def least_violation(
    problem: Problem, slack: Slack, control: Control
) -> tuple[np.ndarray, np.ndarray] | None:
    """A point, and how far each row falls short there (negative: goes over), if one exists."""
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
