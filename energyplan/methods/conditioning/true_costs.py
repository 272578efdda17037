"""Solves with prohibitive costs lowered, and raises them until the answer is the case's."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.methods.conditioning.loose_bounds import LOOSE
from energyplan.methods.conditioning.prohibitive_costs import ProhibitiveCosts
from energyplan.methods.fixed_plan import plan_for
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.rounds import Job
from energyplan.results.assembly import Run, assemble
from energyplan.results.verify.run import verify
from energyplan.solver.problem import relative_gap

Method = Callable[[Job], tuple[xr.Dataset, Run]]
_MULTIPLES = [float(LOOSE) ** power for power in range(1, 8)]  # of the dearest ordinary price
_OVERTIME = 0.25  # of the time used, to cost a stopped run's plan at the case's own prices


def at_true_costs(job: Job, given: Case, method: Method) -> tuple[xr.Dataset, Run]:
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
            pays_none = holds_in(given, arrays, run)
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


def holds_in(case: Case, arrays: xr.Dataset, run: Run) -> bool:
    """Whether the plan keeps the case's own bounds, and costs what is stated at its own prices."""
    unproven = replace(run, status="limit", lower_bound=run.objective)
    return not verify(assemble(case, arrays, unproven)).faults
