"""Plans against events and attacks that come unannounced."""

import numpy as np
import xarray as xr

from energyplan.methods.extensive import risk_measure_of
from energyplan.methods.no_recovery import nearest_misses, without_recovery
from energyplan.methods.rounds import Job, run_rounds
from energyplan.model.resilience.build import build_resilience
from energyplan.model.resilience.moments import Moments
from energyplan.results.assembly import Run


def solve_resilience(job: Job, cutting: bool) -> tuple[xr.Dataset, Run]:
    rounds = run_rounds(job, build_resilience, risk_measure_of(job.case), cutting)
    best = rounds.best(lambda: without_recovery(job, rounds), nearest_misses(job.case, rounds))
    run, solved = rounds.run(best), rounds.read_out(best)
    moments = Moments(job.case)
    chance = moments.frequency * ~moments.event.is_attack * job.case.time.probability
    total = float(chance.sum()) or np.nan
    return solved.assign(mean_index=(solved.recovery_index * chance).sum(chance.dims) / total), run
