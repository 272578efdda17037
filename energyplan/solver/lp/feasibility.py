"""Feasibility cuts, from the duals of an elastic problem."""

from dataclasses import replace

import numpy as np

from energyplan.solver.conflicts import Slack, elastic
from energyplan.solver.control import Control
from energyplan.solver.lp.highs import Highs
from energyplan.solver.lp.scaling import scale_of_rows
from energyplan.solver.problem import Answer
from energyplan.solver.twostage.problem import Block

NEARLY_FEASIBLE = 1e-6


def least_violation(
    block: Block, x: np.ndarray, control: Control, rows: np.ndarray | None = None
) -> tuple[Answer, float, np.ndarray]:
    """How far the plan x is from feasible, and a bound on that as constant + slope·x.

    With `rows`, only they count, and the rows that bound one of their columns.
    """
    problem, link = block.at(x).relaxed(), block.link
    if rows is not None:
        columns = np.unique(problem.matrix[rows].indices)
        single = np.flatnonzero(np.diff(problem.matrix.indptr) == 1)
        bounding = single[np.isin(problem.matrix.indices[problem.matrix.indptr[single]], columns)]
        rows = np.union1d(rows, bounding)
        problem, link = problem.part(rows, columns), link[rows]
    slack = Slack(np.arange(problem.rows), scale_of_rows(problem.matrix))
    answer = Highs(elastic(problem, slack), {}).run(control)
    if answer.duals is None:
        return answer, 0.0, np.zeros(len(x))
    slope = -(answer.duals @ link)
    return replace(answer, x=None, duals=None), answer.objective - float(slope @ x), slope
