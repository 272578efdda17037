"""Solves a case by its method."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import InputError
from energyplan.case.methods import as_method_sees_it, method_of
from energyplan.case.sections.priority import REMEDY
from energyplan.methods.bound_check import with_checked_bound
from energyplan.methods.checkpoint import Checkpoint
from energyplan.methods.conditioning.prohibitive_costs import Method
from energyplan.methods.conditioning.widening import solve_conditioned
from energyplan.methods.decomposed import solve_decomposed
from energyplan.methods.extensive import solve_extensive
from energyplan.methods.fixed_plan import plan_for
from energyplan.methods.pricing import solve_pricing
from energyplan.methods.resilience import solve_resilience
from energyplan.methods.robust import solve_robust
from energyplan.methods.rounds import Job
from energyplan.methods.vulnerability.ranking import with_ranked_events
from energyplan.results.assembly import assemble, cautions
from energyplan.results.files import read_result
from energyplan.results.verify.run import verify
from energyplan.solver import thresholds
from energyplan.solver.control import Control, available_cores
from energyplan.solver.problem import SolverError


def solve(
    case: Case,
    *,
    plan: xr.Dataset | str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
) -> xr.Dataset:
    """Solves a case with its own `solver` settings. `plan` fixes investment to an earlier result's.

    `scheduler` is the address of a Dask scheduler to decompose it on.
    Raises `NoPlanError` if the case is infeasible or unbounded, or no plan was found in time.
    """
    earlier = plan if plan is None or isinstance(plan, xr.Dataset) else read_result(plan)
    return solve_under(control_for(case), case, earlier, scheduler=scheduler)


def control_for(case: Case) -> Control:
    settings = case.settings
    return Control(
        settings.gap,
        settings.time_limit or math.inf,
        settings.workers or available_cores(),
        settings.options,
    )


def solve_under(
    control: Control,
    case: Case,
    earlier: xr.Dataset | None = None,
    checkpoint: Checkpoint | None = None,
    scheduler: str | None = None,
) -> xr.Dataset:
    if case.priority and not method_of(case).is_plain:
        raise InputError(f"the method {case.settings.method} has no priority prices; {REMEDY}")
    # A study may ask for a wider gap than the case does, and the result must say so.
    case = replace(case, settings=replace(case.settings, gap=control.gap))
    case = as_method_sees_it(case)
    plan, warnings = (None, []) if earlier is None else plan_for(case, earlier)
    case, about_ranking = with_ranked_events(case, control, solve_under)
    control.report("building")
    job = Job(case, plan, control, checkpoint, scheduler)
    solved, run = solve_conditioned(job, SOLVERS[case.settings.method](job))
    control.report("checking", run.lower_bound, run.objective)
    run = with_checked_bound(case, solved, run)
    run = replace(
        run,
        seconds=control.seconds,
        plan_fixed=plan is not None,
        price_plan="fixed" if plan is not None else run.price_plan,
        stopped_by=_stopped_by(control) if run.status == "limit" else "",
        warnings=[*warnings, *about_ranking, *run.warnings, *cautions(case, solved)],
    )
    result = assemble(case, solved, run)
    if faults := verify(result).faults:
        raise SolverError(
            "the solver's answer fails the independent check, so it is withheld; numbers of very"
            " different sizes in the case are the usual cause\n" + "\n".join(map(str, faults))
        )
    return result


def _extensive_or_benders(job: Job) -> Method:
    resumable = bool(job.checkpoint and job.checkpoint.resumable)
    if decomposes(job.case, job.scheduler is not None or resumable):
        return solve_decomposed
    return lambda own: solve_extensive(own.case, own.plan, own.control)


def _is_cut(case: Case, from_size: int) -> bool:
    """Tells whether a method that adds worst cases in rounds also uses Benders cuts."""
    choice = case.settings.decompose
    return case.entry_steps >= from_size if choice == "auto" else choice == "always"


# Each entry picks the function that solves a job. Conditioning may call that several times.
SOLVERS: dict[str, Callable[[Job], Method]] = {
    "deterministic": _extensive_or_benders,
    "stochastic": _extensive_or_benders,
    "robust": lambda job: partial(
        solve_robust, cutting=_is_cut(job.case, thresholds.ROBUST_CUTS_FROM)
    ),
    "resilience": lambda job: partial(
        solve_resilience, cutting=_is_cut(job.case, thresholds.RESILIENCE_CUTS_FROM)
    ),
    "pricing": lambda _: solve_pricing,
}


def decomposes(case: Case, needed: bool) -> bool:
    choice, sizes = case.settings.decompose, case.time.sizes
    if case.priority:
        if needed or choice == "always":
            raise InputError(
                "a case with priority_prices cannot be decomposed, so it cannot take"
                " --decompose always, --scheduler or --resume"
            )
        return False
    if choice == "never" and needed:
        raise InputError("--scheduler and --resume are for decomposed runs, but decompose is never")
    if choice != "auto" or needed:
        return choice != "never"
    if sizes["year"] * sizes["scenario"] >= thresholds.MANY_BLOCKS:
        return case.entry_steps >= thresholds.DECOMPOSE_FROM
    return case.entry_steps >= thresholds.DECOMPOSE_FEW_BLOCKS_FROM


def _stopped_by(control: Control) -> str:
    if control.interrupt.is_set():
        return "interrupt"
    return "time_limit" if control.stopped else "stall"
