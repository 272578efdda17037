"""Plans against the worst case, by nested column-and-constraint generation."""

from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.methods.extensive import UNEXPLAINED, without_plan
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.rounds import Job, Rounds, run_rounds
from energyplan.model.diagnosis.survival import explain_case
from energyplan.model.robust.build import build_robust
from energyplan.results.assembly import Run
from energyplan.solver.problem import Answer
from energyplan.solver.twostage.risk import WorstCase

_MOST_SUSPECTS = 4


def solve_robust(job: Job, cutting: bool) -> tuple[xr.Dataset, Run]:
    years, scenarios = (job.case.time.sizes[axis] for axis in ("year", "scenario"))
    worst = WorstCase(np.ones(years * scenarios), set_size=scenarios)
    rounds = run_rounds(job, build_robust, worst, cutting)
    best = rounds.best(lambda: _without_plan(job, rounds))
    run, solved = rounds.run(best), rounds.read_out(best)
    weight = worst.weights(best.scenario_costs).reshape(years, -1)
    return solved.assign(scenario_weight=(("year", "scenario"), weight)), run


def _without_plan(job: Job, rounds: Rounds) -> NoPlanError:
    control, decomposed = job.control, rounds.decomposed
    control.report("finding the cause")
    failures = list(dict.fromkeys(reversed(rounds.context.record.failures)))[:_MOST_SUSPECTS]
    if rounds.status == "infeasible":
        last = rounds.context.record.last_failure
        # If some plan survives each realisation, show how the last plan tried falls short.
        for tried in (None, last.plan) if last else ():
            for member, contingencies in failures:
                part, placement = decomposed.placement_of(member)
                model = build_robust(job.case, job.plan, part.scenarios.tolist())
                if reasons := explain_case(
                    model,
                    placement.label,
                    placement.contingencies[list(contingencies)],
                    tried,
                    control,
                ):
                    return NoPlanError("infeasible", reasons)
    for scenario in range(job.case.time.sizes["scenario"]):
        model = build_robust(job.case, job.plan, [scenario])
        assert model.uncertainty
        if reasons := explain_case(model, None, np.zeros(0, int), None, control):
            return NoPlanError("infeasible", reasons)
        nominal = replace(model, problem=model.problem.under(model.uncertainty.switched(())))
        failure = without_plan(Answer(rounds.status), nominal, control)
        if not failure.reasons[0].startswith(UNEXPLAINED) or control.stopped:
            break
    return failure
