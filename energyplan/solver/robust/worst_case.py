"""Bounds the worst case of one block, by the method that suits its uncertainty set."""

from math import comb

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.robust.branch_and_bound import BranchAndBound
from energyplan.solver.robust.enumeration import WorstCaseBound, WorstSoFar, all_realisations
from energyplan.solver.robust.inner_loop import (
    CLOSE,
    QUICK,
    Effort,
    bound_by_penalty,
    inner_column_and_constraint_generation,
)
from energyplan.solver.robust.local_search import LocalSearch


def bound_worst_case(
    search: LocalSearch, tolerance: float, effort: Effort = CLOSE
) -> WorstCaseBound:
    """Begins with the worst realisation that the local search has found."""
    problem, so_far = search.block.problem, WorstSoFar(search, tolerance)
    is_linear = not problem.integer.any() and not len(problem.curves)
    if search.uncertainty.is_interdiction:
        tree = BranchAndBound(so_far)
        is_deep = comb(int(search.acts.sum()), tree.depth) > thresholds.MOST_BRANCHED_ATTACKS
        if is_deep and is_linear and np.isfinite(search.uncertainty.penalty):
            return bound_by_penalty(so_far) or tree.bound()
        return tree.bound()
    most = thresholds.MOST_ENUMERATED_INTEGER
    most = thresholds.MOST_ENUMERATED_LINEAR if is_linear or effort is QUICK else most
    realisations = all_realisations(search.uncertainty, np.flatnonzero(search.acts), most)
    if realisations is None:
        return inner_column_and_constraint_generation(so_far, effort)
    so_far.solve_all([search.worst, *realisations])
    return so_far.bound()
