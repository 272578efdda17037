"""Finds a supplier's best plant and prices, with its customers' choices, as one problem."""

import xarray as xr

from energyplan.case.findings import InputError
from energyplan.methods.extensive import without_plan
from energyplan.methods.idle_projects import without_idle_projects
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.rounds import Job
from energyplan.model.core.reading import Reading
from energyplan.model.pricing import build_pricing, read_pricing
from energyplan.results.assembly import Run
from energyplan.solver.two_phase import solve_in_two_phases

_MUST_SERVE = (
    "all that customers choose must be served, and pricing.prices may be too low to turn them away"
)


def solve_pricing(job: Job) -> tuple[xr.Dataset, Run]:
    case, control = job.case, job.control
    resumes = job.checkpoint is not None and job.checkpoint.resume
    if case.settings.decompose == "always" or job.scheduler is not None or resumes:
        raise InputError(
            "the method pricing is not decomposed, so it cannot take --decompose always,"
            " --scheduler or --resume"
        )
    model = build_pricing(case, job.plan)
    control.report("solving")
    # The plan, the prices and the choices lead; commitment and the like follow.
    answer = solve_in_two_phases(model.problem, model.block < 0, control)
    answer = without_idle_projects(answer, model.problem, model.labels, control)
    if answer.x is None:
        failure = without_plan(answer, model, control)
        wanted = case.pricing.need_node.values
        if any(f"node {node} is " in reason for reason in failure.reasons for node in wanted):
            raise NoPlanError(failure.status, [*failure.reasons, _MUST_SERVE])
        raise failure
    answer = answer.judged(control.gap)
    assert answer.x is not None
    solved = read_pricing(Reading(model.labels, answer.x, answer.duals))
    return solved, Run(answer.status, answer.objective, answer.bound)
