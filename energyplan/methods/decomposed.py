"""Solves a case by Benders decomposition."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.case.findings import InputError
from energyplan.methods.checkpoint import Checkpoint
from energyplan.methods.extensive import UNEXPLAINED, odds_of, without_plan
from energyplan.methods.no_plan import NoPlanError
from energyplan.model.build import build
from energyplan.model.decomposition import Decomposed, one_year
from energyplan.results.assembly import Run
from energyplan.solver.benders.blocks import Block, digest
from energyplan.solver.benders.engine import Benders
from energyplan.solver.benders.evaluation import Evaluator
from energyplan.solver.benders.state import State
from energyplan.solver.benders.workers import ClusterError, ThreadWorkers, Workers
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.problem import Answer, SolverError, Status

_DIAGNOSED_WHOLE = 150_000  # entry-steps
_MOST_SUSPECTS = 4


def solve_decomposed(
    case: Case,
    plan: xr.Dataset | None,
    control: Control,
    checkpoint: Checkpoint | None,
    scheduler: str | None,
) -> tuple[xr.Dataset, Run]:
    odds, warnings = odds_of(case), []
    with _workers(scheduler, control) as start_workers:
        try:
            decomposed = Decomposed.build(case, plan, control)
        except TimeoutError:
            raise NoPlanError("limit") from None
        decomposition = decomposed.decomposition
        risk = np.array([odds.risk_level, odds.risk_weight])
        fingerprint = decomposition.fingerprint() + digest(odds.probability, risk)

        def save(state: State) -> None:
            try:
                if checkpoint:
                    checkpoint.save(state, fingerprint)
            except OSError as error:  # no reason to lose the run as well
                warnings.append(f"a checkpoint could not be written: {error.strerror}")

        state = checkpoint.load(fingerprint) if checkpoint else State()
        with closing(start_workers(decomposition.blocks)) as workers:
            benders = Benders(Evaluator(decomposition, odds, workers), control, state, save)
            status = benders.run()
    if benders.best is None or status in ("infeasible", "unbounded"):
        failure = _without_plan(status, benders, decomposed, case, plan)
        failure.rounds = len(state.history)
        raise failure
    best = benders.best
    exact = not any(len(block.problem.curves) for block in decomposition.blocks)
    if exact and state.bound - best.cost > 1e-5 * max(1, abs(best.cost)):
        raise SolverError(
            "the bound is above the cost of a plan, so it is withheld; try --decompose never"
        )
    control.report("collecting", state.bound, best.cost)
    costs = benders.evaluator.scenario_costs(
        {key: each.cost for key, each in best.dispatches.items()}
    )
    run = Run(
        status,
        best.cost,
        min(state.bound, best.cost),
        risk_premium=odds.premium(costs),
        decomposed=True,
        price_plan="fixed",
        history=[(time, min(low, best.cost), high) for time, low, high in state.history],
        warnings=list(dict.fromkeys(warnings)),
    )
    return decomposed.read_out(best), run


@contextmanager
def _workers(
    scheduler: str | None, control: Control
) -> Iterator[Callable[[Sequence[Block]], Workers]]:
    """Connects at once, so that a wrong address fails before the model is built."""
    if scheduler is None:
        yield lambda blocks: ThreadWorkers(blocks, control)
        return
    try:
        from energyplan.solver.benders.dask_workers import DaskWorkers, connect
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install energyplan with its extra [cluster]"
        ) from None
    try:
        client = connect(scheduler)
    except ClusterError as error:
        raise InputError(str(error)) from None
    try:
        yield lambda blocks: DaskWorkers(client, blocks, control)
    finally:
        client.close(timeout=3)


def _without_plan(
    status: Status, benders: Benders, decomposed: Decomposed, case: Case, plan: xr.Dataset | None
) -> NoPlanError:
    control = benders.control
    if status == "limit":
        stalled = [] if control.stopped else ["the decomposition stalled; try --decompose never"]
        return NoPlanError("limit", stalled, benders.state.bound)
    if case.entry_steps <= _DIAGNOSED_WHOLE:
        model = build(case, plan)
        if status == "unbounded":  # an unbounded relaxation may yet be infeasible
            found = solve_direct(
                odds_of(case).weigh(model.problem, model.scenario), control.silent()
            )
            if found.x is not None:
                return NoPlanError("limit", ["the decomposition stalled; try --decompose never"])
            status = "infeasible" if found.status == "infeasible" else status
        return without_plan(Answer(status), model, control)
    # Too large to examine as a whole: look at single years and scenarios that failed.
    suspects = dict.fromkeys(map(decomposed.year_and_scenario, benders.suspects()))
    for year, scenario in list(suspects)[:_MOST_SUSPECTS] or [(-1, 0)]:
        model = build(case, plan, [scenario])
        if year >= 0 or status == "infeasible":
            model = one_year(model, year)
        failure = without_plan(Answer(status), model, control)
        if not failure.reasons[0].startswith(UNEXPLAINED) or control.stopped:
            break
    return failure
