"""Bounds all cases of a block, in the way that suits its set."""

from math import comb

import numpy as np

from energyplan.solver.robust.branch_and_bound import Boxes
from energyplan.solver.robust.enumeration import Survey, Verdict, all_cases
from energyplan.solver.robust.inner_loop import Proof
from energyplan.solver.robust.local_search import Hunt

# Sets up to this size are solved case by case: with a linear recourse, and with any other.
_LISTED = {True: 200, False: 3000}
_FEW_ATTACKS = 5000


def judge(hunt: Hunt, tolerance: float, thorough: bool, exhaustive: bool = False) -> Verdict:
    uncertainty, problem, survey = (
        hunt.uncertainty,
        hunt.recourse.block.problem,
        Survey(hunt, tolerance),
    )
    linear = not problem.integer.any() and not len(problem.curves)
    if uncertainty.is_interdiction:
        boxes = Boxes(survey)
        many = comb(int(hunt.acts.sum()), boxes.depth) > _FEW_ATTACKS
        if many and linear and np.isfinite(uncertainty.penalty):
            verdict = Proof(survey, thorough).by_penalty()
            if verdict is not None:
                return verdict
        return boxes.verdict()
    cases = all_cases(uncertainty, np.flatnonzero(hunt.acts), _LISTED[linear or not thorough])
    if cases is None:
        return Proof(survey, thorough, exhaustive).verdict()
    for case in (hunt.ranking[0], *cases):
        if not survey.survives(case):
            break
    return survey.verdict()
