"""Elastic problems, whose rows may be violated at a cost (Chinneck, 2008).

Feasibility cuts come from their duals, which are more reliable than HiGHS's dual rays.
"""

from dataclasses import dataclass, replace

import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.lp.highs import Highs
from energyplan.solver.lp.parametric import ParametricProblem
from energyplan.solver.lp.scaling import scale_of_rows
from energyplan.solver.problem import Answer, Problem, entries

NEARLY_FEASIBLE = 1e-6


@dataclass(frozen=True)
class Slack:
    """The rows that may be violated, and by how much on each side."""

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


def infeasibility(
    parametric: ParametricProblem, x: np.ndarray, control: Control, rows: np.ndarray | None = None
) -> tuple[Answer, np.ndarray]:
    """Finds the least violation of the relaxation at x, and its subgradient in x.

    With `rows`, only those count, and the rows that bound one of their columns.
    """
    problem, link = parametric.at(x).relaxed(), parametric.link
    if rows is not None:
        columns = np.unique(problem.matrix[rows].indices)
        single = np.flatnonzero(np.diff(problem.matrix.indptr) == 1)
        bounding = single[np.isin(problem.matrix.indices[problem.matrix.indptr[single]], columns)]
        rows = np.union1d(rows, bounding)
        problem, link = problem.part(rows, columns), link[rows]
    slack = Slack(np.arange(problem.rows), scale_of_rows(problem.matrix))
    answer = Highs(elastic(problem, slack), {}).run(control)
    if answer.duals is None:
        return answer, np.zeros(len(x))
    return replace(answer, x=None, duals=None), -(answer.duals @ link)
