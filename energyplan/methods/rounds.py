"""Runs the solver's phases on a decomposed case, with its workers and its checkpoint."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from energyplan.case.case import Case
from energyplan.methods.checkpoint import Checkpoint
from energyplan.methods.cluster import connected
from energyplan.methods.no_plan import NoPlanError
from energyplan.model.decomposition import Build, Decomposed
from energyplan.results.assembly import Run
from energyplan.solver.control import Control
from energyplan.solver.decomposition import solve_in_phases
from energyplan.solver.parallel.workers import ThreadWorkers
from energyplan.solver.problem import Status
from energyplan.solver.strategy import Strategy, choose_strategy
from energyplan.solver.twostage.context import Context
from energyplan.solver.twostage.evaluation import Evaluation
from energyplan.solver.twostage.problem import Block, digest
from energyplan.solver.twostage.risk import RiskMeasure
from energyplan.solver.twostage.state import State
from energyplan.solver.twostage.subproblem import Workers

DECOMPOSITION_FAILED = "the case was solved as one problem, since its decomposition failed"


@dataclass(frozen=True)
class Job:
    case: Case
    plan: xr.Dataset | None
    control: Control
    checkpoint: Checkpoint | None = None
    scheduler: str | None = None


@dataclass(frozen=True)
class Rounds:
    decomposed: Decomposed
    context: Context
    strategy: Strategy
    status: Status
    warnings: list[str]

    def best(self, explain: Callable[[], NoPlanError], misses: Sequence[str] = ()) -> Evaluation:
        """`explain` says why a case is infeasible or unbounded; `misses`, why plans have failed."""
        context, bounds = self.context, self.context.bounds
        if bounds.best is not None and self.status not in ("infeasible", "unbounded"):
            return bounds.best
        if self.status == "limit":
            reasons = [*misses, *([] if context.control.stopped else [self._why_stalled()])]
            failure = NoPlanError("limit", reasons, bounds.lower)
        else:
            failure = explain()
        failure.rounds = len(context.state.history)
        raise failure

    def _why_stalled(self) -> str:
        if self.strategy.fallback is None:
            return "the cuts no longer help, and the case is too large to be solved as one problem"
        return "the solver cannot settle it; numbers of very different sizes are the usual cause"

    def read_out(self, best: Evaluation) -> xr.Dataset:
        solved = self.decomposed.read_out(best)
        margins = np.zeros((solved.sizes["year"], solved.sizes["scenario"]))
        for member, solution in best.solutions.items():
            if solution.margin:
                margins[self.decomposed.year_and_scenario(member)] += solution.margin
        solved.operating_cost.loc["margin"] = margins
        return solved

    def run(self, best: Evaluation) -> Run:
        state = self.context.state
        self.context.control.report("collecting", state.bound, best.cost)
        return Run(
            self.status,
            best.cost,
            state.bound,
            risk_premium=self.context.problem.risk.premium(best.scenario_costs),
            decomposed=self.strategy.phases[0].cutting,
            strategy=str(self.strategy),
            price_plan="fixed",
            history=state.history,
            warnings=list(dict.fromkeys(self.warnings)),
        )


def run_rounds(job: Job, build: Build, risk: RiskMeasure, cutting: bool = True) -> Rounds:
    control, checkpoint, warnings = job.control, job.checkpoint, []
    with _workers(job.scheduler, control) as start_workers:
        try:
            decomposed = Decomposed.build(build, job.case, job.plan, control, risk)
        except TimeoutError:
            raise NoPlanError("limit") from None
        problem = decomposed.partition.problem
        settings = np.array([risk.risk_level, risk.risk_weight, risk.is_mean, cutting])
        fingerprint = problem.fingerprint() + digest(risk.probability, settings)

        def save(state: State) -> None:
            try:
                if checkpoint:
                    checkpoint.save(state, fingerprint)
            except OSError as error:  # no reason to lose the run as well
                warnings.append(f"a checkpoint could not be written: {error.strerror}")

        state = checkpoint.load(fingerprint) if checkpoint else State()
        strategy = choose_strategy(problem, cutting)
        with closing(start_workers(problem.blocks)) as workers:
            context = Context(problem, workers, control, state, save)
            conclusion = solve_in_phases(context, strategy, start_workers)
        if failure := conclusion.failure:
            warnings.append(f"{DECOMPOSITION_FAILED}: {str(failure).partition(', so ')[0]}")
        as_run = replace(strategy, phases=conclusion.phases)
        return Rounds(decomposed, context, as_run, conclusion.status, warnings)


@contextmanager
def _workers(
    scheduler: str | None, control: Control
) -> Iterator[Callable[[Sequence[Block]], Workers]]:
    """Connects at once, so that a wrong address fails before the model is built."""
    if scheduler is None:
        yield lambda blocks: ThreadWorkers(blocks, control)
        return
    with connected(scheduler) as client:
        from energyplan.solver.parallel.dask_workers import DaskWorkers

        yield lambda blocks: DaskWorkers(client, blocks, control)
