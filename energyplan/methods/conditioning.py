"""Solves a case in a well-conditioned form, and widens that form until the answer is the case's.

Most cases have no loose bound and no prohibitive cost, and are solved once, as they are.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import InputError, listed
from energyplan.methods.fixed_plan import plan_for
from energyplan.methods.loose_bounds import LOOSE, LooseBounds, Reach
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.prohibitive_costs import ProhibitiveCosts
from energyplan.methods.rounds import Job
from energyplan.results.assembly import Run, assemble
from energyplan.results.verify.run import verify
from energyplan.solver.problem import SolverError, relative_gap

Method = Callable[[Job], tuple[xr.Dataset, Run]]
_MULTIPLES = [float(LOOSE) ** power for power in range(1, 8)]  # of the dearest ordinary price
# A project may pay off only on a scale that no load shows. So the second solve goes at once to
# about the largest flow that HiGHS handles reliably.
_REACHES = [Reach(_MULTIPLES[0]), *(Reach(each, 500 * each) for each in _MULTIPLES[1:])]
_WIDEST_IF_INFEASIBLE = 1e6
# A wider solve is worse conditioned. Where there is a plan, it gets this long: times the time used
# so far, and seconds at least.
_PATIENCE, _PATIENCE_SECONDS = 5, 60
_OVERTIME = 0.25  # of the time used, to cost a stopped run's plan at the case's own prices


@dataclass(frozen=True)
class _Solved:
    arrays: xr.Dataset
    run: Run
    assumed: dict[str, float]


def solve_conditioned(job: Job, method: Method) -> tuple[xr.Dataset, Run]:
    """An assumed bound is raised until it is proven, or the answer no longer changes with it."""
    attempts, control = _Attempts(job, method), job.control
    best: _Solved | None = None
    infeasible: NoPlanError | None = None
    for reach in _REACHES:
        try:
            found = attempts.solved(reach, best.run.objective if best else np.inf)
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
            if reach.multiple >= _WIDEST_IF_INFEASIBLE or control.stopped:
                raise infeasible from None
            continue
        gain = relative_gap(best.run.objective, found.run.objective) if best else np.inf
        best = _better(best, found)
        if not found.assumed or gain <= control.gap + 1e-7 or control.stopped:
            return _with_caution(best)
    raise InputError(
        f"the cost keeps falling as {listed(attempts.assumed)} grow: give them capacity or"
        " max_capacity"
    )


class _Attempts:
    def __init__(self, job: Job, method: Method) -> None:
        self._job, self._method, self._bounds = job, method, LooseBounds(job.case, job.plan)
        self._may_relax = True
        self.assumed: dict[str, float] = {}  # in the last attempt

    def solved(self, reach: Reach, known_cost: float) -> _Solved:
        """The bounds that were left out are put back if the answer shows that they matter."""
        job, working = self._job, self._bounds.working(reach, known_cost, self._may_relax)
        # A checkpoint belongs to one model, and a resumed run begins with the first.
        self._job = replace(job, checkpoint=None)
        if np.isfinite(known_cost):
            seconds = job.control.seconds + max(_PATIENCE * job.control.seconds, _PATIENCE_SECONDS)
            limit = min(job.control.time_limit, seconds)
            job = replace(job, control=replace(job.control, time_limit=limit))
        try:
            arrays, run = _at_true_costs(replace(job, case=working.case), job.case, self._method)
        except NoPlanError as failure:
            self.assumed = self._bounds.assumed(working.limits, known_cost)
            failure.lower_bound = None if self.assumed else failure.lower_bound
            if failure.status != "unbounded" or not working.is_relaxed:
                raise
        else:
            if not working.is_relaxed or _holds_in(job.case, arrays, run):
                self.assumed = self._bounds.assumed(working.limits, run.objective)
                return _Solved(arrays, run, self.assumed)
        self._may_relax = False
        return self.solved(reach, known_cost)


def _with_caution(solved: _Solved) -> tuple[xr.Dataset, Run]:
    if not solved.assumed:
        return solved.arrays, solved.run
    caution = (
        f"lower_bound assumes that {_in_words(solved.assumed)}, as no workable bound could be"
        " proven; give each a realistic capacity or max_capacity"
    )
    return solved.arrays, replace(solved.run, warnings=[*solved.run.warnings, caution])


def _better(earlier: _Solved | None, later: _Solved) -> _Solved:
    """The later one has wider bounds, so its proof is worth more, if it has finished."""
    if earlier is None:
        return later
    contradicts = relative_gap(later.run.lower_bound, earlier.run.objective) > 1e-6
    is_poor = later.run.status != "optimal" and later.run.objective >= earlier.run.objective
    return earlier if contradicts or is_poor else later


def _at_true_costs(job: Job, given: Case, method: Method) -> tuple[xr.Dataset, Run]:
    """Raises lowered costs for as long as the plan pays them."""
    costs, control = ProhibitiveCosts(job.case), job.control
    # Where a second solve costs the plan, the two share the gap.
    inner = replace(control, gap=control.gap / 2) if costs.has_unseen_cases else control
    last: tuple[xr.Dataset, Run] | None = None  # a plan, and its run at lowered costs
    try:
        for multiple in _MULTIPLES:
            if (lowered := costs.lowered(job.case, multiple)) is job.case:
                break
            try:
                arrays, run = method(replace(job, case=lowered, control=inner))
            except NoPlanError as failure:
                if failure.status != "unbounded":  # which it may be at the lowered costs alone
                    raise
                job = replace(job, checkpoint=None)
                continue
            pays_none = _holds_in(given, arrays, run)
            if pays_none and not costs.has_unseen_cases:
                return arrays, run
            last = plan_for(given, assemble(given, arrays, run))[0], run
            job = replace(job, checkpoint=None)
            if pays_none:
                strict = costs.forbidden(job.case, multiple)
                fixed = replace(job, case=strict, plan=last[0], control=inner.silent())
                with suppress(NoPlanError):  # some case has to pay after all
                    arrays, run = _costed(fixed, run, control.gap, method)
                    if run.status == "optimal" or control.stopped:
                        return arrays, run
            if control.stopped:
                raise NoPlanError("limit")
        return method(job)
    except NoPlanError as failure:
        if failure.status != "limit" or last is None:
            raise
    longer = control.overtime(5 + _OVERTIME * control.seconds)
    return _costed(replace(job, plan=last[0], control=longer), last[1], control.gap, method)


def _costed(job: Job, relaxed: Run, gap: float, method: Method) -> tuple[xr.Dataset, Run]:
    """The cost of the job's fixed plan, with the bound and the history of a relaxed run."""
    arrays, run = method(job)
    is_proven = relative_gap(run.objective, relaxed.lower_bound) <= gap + 1e-9
    history = [(seconds, bound, np.inf) for seconds, bound, _ in relaxed.history]
    history += [(job.control.seconds, relaxed.lower_bound, run.objective)] if history else []
    return arrays, replace(
        run,
        status="optimal" if is_proven else "limit",
        lower_bound=relaxed.lower_bound,
        price_plan="fixed",
        history=history,
    )


def _holds_in(case: Case, arrays: xr.Dataset, run: Run) -> bool:
    """Whether the plan keeps the case's own bounds, and costs what is stated at its own prices."""
    unproven = replace(run, status="limit", lower_bound=run.objective)
    return not verify(assemble(case, arrays, unproven)).faults


def _in_words(assumed: dict[str, float]) -> str:
    return listed(f"{name} needs at most {limit:,.0f}" for name, limit in assumed.items())
