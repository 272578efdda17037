"""Solves a case by Benders decomposition."""

import xarray as xr

from energyplan.methods.extensive import UNEXPLAINED, risk_measure_of, without_plan
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.rounds import Job, Rounds, run_rounds
from energyplan.model.build import build
from energyplan.model.decomposition import one_year
from energyplan.results.assembly import Run
from energyplan.solver.problem import Answer

_DIAGNOSED_WHOLE = 150_000  # entry-steps
_MOST_SUSPECTS = 4


def solve_decomposed(job: Job) -> tuple[xr.Dataset, Run]:
    rounds = run_rounds(job, build, risk_measure_of(job.case))
    best = rounds.best(lambda: _without_plan(job, rounds))
    run = rounds.run(best)
    return rounds.decomposed.read_out(best), run


def _without_plan(job: Job, rounds: Rounds) -> NoPlanError:
    case, plan, control, status = job.case, job.plan, job.control, rounds.status
    if case.entry_steps <= _DIAGNOSED_WHOLE:
        return without_plan(Answer(status), build(case, plan), control)
    # Too large to examine as a whole: look at single years and scenarios that failed.
    suspects = dict.fromkeys(
        map(rounds.decomposed.year_and_scenario, rounds.context.record.suspects())
    )
    for year, scenario in list(suspects)[:_MOST_SUSPECTS] or [(-1, 0)]:
        model = build(case, plan, [scenario])
        if year >= 0 or status == "infeasible":
            model = one_year(model, year)
        failure = without_plan(Answer(status), model, control)
        if not failure.reasons[0].startswith(UNEXPLAINED) or control.stopped:
            break
    return failure
