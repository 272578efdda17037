"""Solves a case in a well-conditioned form, and widens that form until the answer is the case's.

Most cases have no loose bound and no prohibitive cost, and are solved once, as they are.
"""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from energyplan.case.findings import InputError, listed
from energyplan.methods.conditioning.loose_bounds import LOOSE, Assumption, LooseBounds
from energyplan.methods.conditioning.prohibitive_costs import Method, at_true_costs, holds_in
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.rounds import Job
from energyplan.results.assembly import Run
from energyplan.results.layout import ASSUMES
from energyplan.solver import thresholds
from energyplan.solver.problem import SolverError, relative_gap

# A project may pay off only on a scale that no load shows. So the second solve goes at once to
# about the largest flow that HiGHS handles reliably.
_ASSUMPTIONS = [
    Assumption(100),
    *(Assumption(1e4 * LOOSE**power, 5e6 * LOOSE**power) for power in range(5)),
]
_WIDEST_IF_INFEASIBLE = 1e6


@dataclass(frozen=True)
class _Solved:
    arrays: xr.Dataset
    run: Run
    assumed: dict[str, float]


def solve_conditioned(job: Job, method: Method) -> tuple[xr.Dataset, Run]:
    """Solves a job, and raises each assumed bound until it is proven or no longer matters."""
    attempts, control = _Attempts(job, method), job.control
    best: _Solved | None = None
    infeasible: NoPlanError | None = None
    for assumption in _ASSUMPTIONS:
        try:
            found = attempts.solved(assumption, best.run.objective if best else np.inf)
        except (NoPlanError, SolverError) as failure:
            if isinstance(failure, NoPlanError) and failure.status == "unbounded":
                raise
            if best:
                return _with_caution(best)
            if not isinstance(failure, NoPlanError) or failure.status == "limit":
                raise infeasible or failure from None
            if not attempts.assumed:
                raise
            infeasible = failure.with_reason(f"this assumes that {_in_words(attempts.assumed)}")
            if assumption.multiple >= _WIDEST_IF_INFEASIBLE or control.stopped:
                raise infeasible from None
            continue
        gain = relative_gap(best.run.objective, found.run.objective) if best else np.inf
        best = found if _is_better(found, best, gain > control.gap) else best
        assert best
        if not found.assumed or gain <= control.gap + 1e-7 or control.stopped:
            return _with_caution(best)
    raise InputError(
        f"the cost keeps falling as {listed(attempts.assumed)} grow: give them capacity or"
        " max_capacity"
    )


class _Attempts:
    def __init__(self, job: Job, method: Method) -> None:
        self._job, self._method, self._bounds = job, method, LooseBounds(job.case, job.plan)
        self._may_relax = self._may_give_up = True
        self.assumed: dict[str, float] = {}  # in the last attempt

    def solved(self, assumption: Assumption, known_cost: float) -> _Solved:
        """Solves once, and again with the dropped bounds if the answer shows that they matter."""
        job, working = self._job, self._bounds.working(assumption, known_cost, self._may_relax)
        # A checkpoint belongs to one model, and a resumed run begins with the first.
        self._job = replace(job, checkpoint=None)
        if is_brief := self._may_give_up and np.isfinite(known_cost):
            job = replace(
                job, control=replace(job.control, most_nodes=thresholds.WIDER_SOLVE_NODES)
            )
        try:
            arrays, run = at_true_costs(replace(job, case=working.case), job.case, self._method)
        except NoPlanError as failure:
            self.assumed = self._bounds.assumed(working.limits, known_cost)
            failure.lower_bound = None if self.assumed else failure.lower_bound
            if failure.status != "unbounded" or not working.is_relaxed:
                raise
        else:
            has_gained = relative_gap(known_cost, run.objective) > job.control.gap
            if is_brief and has_gained and run.status == "limit" and not self._job.control.stopped:
                self._may_give_up = False
                return self.solved(assumption, run.objective)
            if not working.is_relaxed or holds_in(job.case, arrays, run):
                self.assumed = self._bounds.assumed(working.limits, run.objective)
                return _Solved(arrays, run, self.assumed)
        self._may_relax = False
        return self.solved(assumption, known_cost)


def _with_caution(solved: _Solved) -> tuple[xr.Dataset, Run]:
    if not solved.assumed:
        return solved.arrays, solved.run
    caution = (
        f"{ASSUMES} {_in_words(solved.assumed)}, as no workable bound could be"
        " proven; give each a realistic capacity or max_capacity"
    )
    return solved.arrays, replace(solved.run, warnings=[*solved.run.warnings, caution])


def _is_better(later: _Solved, earlier: _Solved | None, is_cheaper: bool) -> bool:
    """Tells whether to keep the later answer.

    The later one has wider bounds, so its proof is worth more, if it has finished.
    """
    if earlier is None:
        return True
    contradicts = relative_gap(later.run.lower_bound, earlier.run.objective) > 1e-6
    return not contradicts and (later.run.status == "optimal" or is_cheaper)


def _in_words(assumed: dict[str, float]) -> str:
    return listed(f"{name} needs at most {limit:,.0f}" for name, limit in assumed.items())
