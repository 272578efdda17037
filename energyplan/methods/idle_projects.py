"""Within its gap, a plan may pay for a project that builds next to nothing. This drops those."""

from dataclasses import replace

import numpy as np

from energyplan.model.constraints.capacity import TOKEN_BUILD
from energyplan.model.core.matrices import Labels
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.problem import Answer, Problem


def without_idle_projects(
    answer: Answer, problem: Problem, labels: Labels, control: Control
) -> Answer:
    """Returns the answer without its idle projects, if that is cheaper and still feasible."""
    if answer.x is None:
        return answer
    x = answer.x.copy()
    for prefix in ("", "energy_"):
        if {f"{prefix}project", f"{prefix}built"} <= labels.columns.keys():
            project, built = (labels.columns[prefix + key].values for key in ("project", "built"))
            x[project[(project >= 0) & (built >= 0) & (x[built] < 2 * TOKEN_BUILD)]] = 0
    if np.array_equal(x, answer.x):
        return answer
    leaner = solve_direct(problem.with_integers_fixed(x), control.overtime(3))
    if leaner.objective >= answer.objective:
        return answer
    return replace(leaner, bound=answer.bound).judged(control.gap)
