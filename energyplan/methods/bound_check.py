"""The check that a run's lower bound, as the solver found it, is not above its objective."""

from dataclasses import replace

import xarray as xr

from energyplan.case.case import Case
from energyplan.results.assembly import Run
from energyplan.solver.problem import BOUND_TOLERANCE, check_bound, relative_gap


def with_checked_bound(case: Case, solved: xr.Dataset, run: Run) -> Run:
    """Raises `FalseBoundError`. A bound that passes is lowered to the objective, if above it."""
    warnings, excess = list(run.warnings), relative_gap(run.lower_bound, run.objective)
    if not case.lines.weymouth.any():
        weights = solved.get("scenario_weight", case.time.probability)
        size = abs(solved.plan_cost).sum() + (abs(solved.operating_cost) * weights).sum()
        check_bound(run.lower_bound, run.objective, float(size))
    # The solver has checked its bounds from before it enforced the curves. The rest are for the
    # exact equation, which a plan within its tolerance may undercut.
    elif excess > max(case.settings.gap, BOUND_TOLERANCE):
        warnings.append(
            "the plan gains from the 1% by which gas flows may miss their equation: with exact"
            f" flows the cost is at least {run.lower_bound:,.6g}, which is {excess:.2%} more"
        )
    return replace(
        run,
        lower_bound=min(run.lower_bound, run.objective),
        history=[(time, min(bound, run.objective), cost) for time, bound, cost in run.history],
        warnings=warnings,
    )
