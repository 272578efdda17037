"""Solves a case in a well-conditioned form, and widens that form until the answer is the case's.

Most cases have no loose bound and no prohibitive cost, and are solved once, as they are.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import InputError, listed
from energyplan.methods.fixed_plan import plan_for
from energyplan.methods.loose_bounds import LOOSE, LooseBounds
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.prohibitive_costs import ProhibitiveCosts
from energyplan.methods.rounds import Job
from energyplan.results.assembly import Run, assemble
from energyplan.results.verify.run import verify
from energyplan.solver.problem import SolverError, relative_gap

Method = Callable[[Job], tuple[xr.Dataset, Run]]
_FIRST_MULTIPLE = 100.0  # of an asset's usual size, and of the dearest ordinary price
_WIDEST_MULTIPLE = 1e12
_OVERTIME = 0.25  # of the time used, to cost a stopped run's plan at the case's own prices


@dataclass(frozen=True)
class _Solved:
    arrays: xr.Dataset
    run: Run
    assumed: dict[str, float]


def solve_conditioned(job: Job, method: Method) -> tuple[xr.Dataset, Run]:
    """An assumed bound is raised until it is proven, or the answer no longer changes with it."""
    bounds, control = LooseBounds(job.case, job.plan), job.control
    multiple, may_relax = _FIRST_MULTIPLE, True
    best: _Solved | None = None
    while multiple <= _WIDEST_MULTIPLE:
        working = bounds.working(multiple, best.run.objective if best else np.inf, may_relax)
        try:
            arrays, run = _at_true_costs(replace(job, case=working.case), job.case, method)
        except (NoPlanError, SolverError) as failure:
            status = failure.status if isinstance(failure, NoPlanError) else "failed"
            if working.is_relaxed and status in ("unbounded", "failed") and not control.stopped:
                may_relax, job = False, replace(job, checkpoint=None)
                continue
            if best and status != "unbounded":
                break
            assumed = bounds.assumed(working.limits, np.inf) if status == "infeasible" else {}
            if not assumed or not isinstance(failure, NoPlanError):
                raise
            if multiple > _FIRST_MULTIPLE or control.stopped:
                raise failure.with_reason(f"this assumes that {_in_words(assumed)}") from None
        else:
            if working.is_relaxed and not _holds_in(job.case, arrays, run):
                may_relax, job = False, replace(job, checkpoint=None)
                continue
            assumed = bounds.assumed(working.limits, run.objective)
            earlier, best = best, _better(best, _Solved(arrays, run, assumed))
            gain = relative_gap(earlier.run.objective, run.objective) if earlier else np.inf
            if not assumed or gain <= control.gap + 1e-7 or control.stopped:
                break
        # A checkpoint belongs to one model, and a resumed run begins with the first.
        multiple, job = LOOSE * multiple, replace(job, checkpoint=None)
    else:
        raise InputError(
            f"the cost keeps falling as {listed(assumed)} grow: give them capacity or max_capacity"
        )
    assert best
    if not best.assumed:
        return best.arrays, best.run
    caution = (
        f"lower_bound assumes that {_in_words(best.assumed)}, as no workable bound could be proven;"
        " give each a realistic capacity or max_capacity"
    )
    return best.arrays, replace(best.run, warnings=[*best.run.warnings, caution])


def _better(earlier: _Solved | None, later: _Solved) -> _Solved:
    """The later one has wider bounds, so its proof is worth more, if it has finished."""
    if earlier is None:
        return later
    contradicts = relative_gap(later.run.lower_bound, earlier.run.objective) > 1e-6
    is_poor = later.run.status != "optimal" and later.run.objective >= earlier.run.objective
    return earlier if contradicts or is_poor else later


def _at_true_costs(job: Job, given: Case, method: Method) -> tuple[xr.Dataset, Run]:
    """Raises lowered costs for as long as the plan pays them."""
    costs, control, multiple = ProhibitiveCosts(job.case), job.control, _FIRST_MULTIPLE
    while (lowered := costs.lowered(job.case, multiple)) is not job.case:
        # Where a second solve costs the plan, the two share the gap.
        inner = replace(control, gap=control.gap / 2) if costs.has_unseen_cases else control
        arrays, run = method(replace(job, case=lowered, control=inner))
        pays_none = _holds_in(given, arrays, run)
        if pays_none and not costs.has_unseen_cases:
            return arrays, run
        plan = plan_for(given, assemble(given, arrays, run))[0]
        job = replace(job, checkpoint=None)
        if control.stopped:
            longer = control.overtime(5 + _OVERTIME * control.seconds)
            return _costed(replace(job, plan=plan, control=longer), run, control.gap, method)
        if pays_none:
            strict = costs.forbidden(job.case, multiple)
            try:
                fixed = replace(job, case=strict, plan=plan, control=inner.silent())
                arrays, run = _costed(fixed, run, control.gap, method)
            except NoPlanError:  # some case has to pay after all
                pass
            else:
                if run.status == "optimal" or control.stopped:
                    return arrays, run
        multiple *= LOOSE
    return method(job)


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
