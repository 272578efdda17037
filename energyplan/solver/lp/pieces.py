"""Solves the unconnected pieces of a mixed-integer problem apart.

Searched as one, their trees multiply; searched apart, they add up.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from energyplan.solver.control import Control
from energyplan.solver.lp.linear import solve_linear
from energyplan.solver.problem import Answer, Problem


def solve_in_pieces(problem: Problem, control: Control) -> Answer:
    piece_of_row, piece_of_column = _pieces(problem)
    if piece_of_column.max(initial=0) < 2:
        return solve_linear(problem, control)
    x = np.where(problem.lower == problem.upper, problem.lower, 0)
    duals, bound, unbounded = np.zeros(problem.rows), problem.offset, False
    for piece in range(piece_of_column.max() + 1):
        rows, columns = (np.flatnonzero(each == piece) for each in (piece_of_row, piece_of_column))
        # Costs of either sign may cancel in the sum, so each piece gets a narrower gap.
        answer = solve_linear(problem.part(rows, columns, x), control.silent(gap=control.gap / 10))
        if answer.status == "unbounded":  # unless a later piece is infeasible
            unbounded = True
        elif answer.x is None:
            return Answer(answer.status)
        else:
            x[columns], bound = answer.x, bound + answer.bound
            duals[rows] = np.nan if answer.duals is None else answer.duals
    if unbounded:
        return Answer("unbounded")
    known = None if np.isnan(duals).any() else duals
    return Answer("limit", x, problem.objective(x), bound, known).judged(control.gap)


def _pieces(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Pieces with integers count from 1; all the rest is piece 0. A fixed column joins nothing."""
    free = problem.lower < problem.upper
    links = problem.matrix @ sparse.diags_array(free.astype(float))
    links.eliminate_zeros()
    count, component = csgraph.connected_components(
        sparse.block_array([[None, links], [links.T, None]]), directed=False
    )
    searched = np.unique(component[problem.rows :][problem.integer & free])
    number = np.zeros(count, int)
    number[searched] = np.arange(1, len(searched) + 1)
    return number[component[: problem.rows]], number[component[problem.rows :]]
