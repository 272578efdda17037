"""Solves a two-stage problem by running the phases of a strategy. Start reading the solver here."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from energyplan.solver import thresholds
from energyplan.solver.benders.on_demand import first_plan, on_demand_benders
from energyplan.solver.benders.phase_one import StartWorkers, phase_one
from energyplan.solver.benders.standard import standard_benders
from energyplan.solver.heuristics.fix_and_optimise import FixAndOptimise
from energyplan.solver.heuristics.slivers import remove_slivers_from_best
from energyplan.solver.problem import FalseBoundError, SolverError, Status
from energyplan.solver.robust.loop import column_and_constraint_generation
from energyplan.solver.robust.oracle import WidestGapOracle, WorstCaseOracle
from energyplan.solver.strategy import Strategy
from energyplan.solver.twostage.candidates import Candidates
from energyplan.solver.twostage.context import Context
from energyplan.solver.twostage.master import MasterProblem
from energyplan.solver.twostage.phase import Algorithm, Phase
from energyplan.solver.twostage.stopping import StoppingRule


@dataclass(frozen=True)
class Conclusion:
    status: Status  # `limit` means that the run was stopped, or that no phase could end it.
    phases: tuple[Phase, ...]  # those of the strategy, and its fallback if that was run
    failure: SolverError | None = None  # that made the run turn to its fallback


def solve_in_phases(
    context: Context, strategy: Strategy, start_workers: StartWorkers
) -> Conclusion:
    """The best plan and the bounds are in the context afterwards."""
    runner, fallback, failure = _PhaseRunner(context, start_workers), strategy.fallback, None
    phases, has_cuts = strategy.phases, strategy.phases[0].cutting
    try:
        status = runner.run_all(phases)
    except SolverError as error:
        if context.control.stopped or not has_cuts or fallback is None:
            raise
        status, failure = "limit", error
    # Cuts call a problem unbounded when a box has grown very large, which is no proof.
    is_open = status == "limit" or (status == "unbounded" and has_cuts)
    if is_open and fallback and not context.control.stopped:
        context.state.cuts = []
        if isinstance(failure, FalseBoundError):
            context.bounds.forget_lower()
        status, phases = runner.run(fallback) or "limit", (*phases, fallback)
    context.bounds.end_run()
    return Conclusion(status, phases, failure)


class _PhaseRunner:
    def __init__(self, context: Context, start_workers: StartWorkers) -> None:
        self._context, self._start_workers = context, start_workers

    def run_all(self, phases: tuple[Phase, ...]) -> Status:
        state = self._context.state
        if state.plan is not None:
            self._evaluate_stored_plan(phases)
        for phase in phases:
            if phase.position >= state.position:
                state.position = phase.position
                if status := self.run(phase):
                    return status
        return "limit"

    def run(self, phase: Phase) -> Status | None:
        """Gives None if the gap is still open, and a later phase may close it."""
        context = self._context
        status = context.bounds.status or self._run_algorithm(phase)
        if status == "optimal":
            candidates = Candidates(context, phase)
            candidates.certify_best()
            # In a large problem, one more evaluation would take as long as much of the search.
            if not context.problem.has_large_blocks and not context.state.scenarios:
                with suppress(SolverError):  # The plan in hand is good.
                    remove_slivers_from_best(candidates)
        return status

    def _run_algorithm(self, phase: Phase) -> Status | None:
        context = self._context
        match phase.algorithm:
            case Algorithm.BENDERS:
                return standard_benders(context, phase)
            case Algorithm.FIRST_PLAN:
                return first_plan(context, phase, self._fix_and_optimise, self._start_workers)
            case Algorithm.ON_DEMAND:
                return on_demand_benders(context, phase, self._fix_and_optimise)
            case Algorithm.PHASE_ONE:
                return phase_one(context, self._start_workers)
            case Algorithm.CCG:
                return _generate_scenarios(context, phase)

    def _evaluate_stored_plan(self, phases: tuple[Phase, ...]) -> None:
        """A checkpoint holds the best plan, but neither its solutions nor the cuts on children."""
        context, plan = self._context, self._context.state.plan
        assert plan is not None
        with_cuts = [each for each in phases if each.algorithm is not Algorithm.CCG] or phases
        phase = next(
            (each for each in with_cuts if each.position >= context.state.position), with_cuts[-1]
        )
        candidates = Candidates(context, phase)
        if phase.cutting and context.problem.has_large_blocks:
            candidates.relax(plan)
            self._fix_and_optimise.offer_as_it_is(plan)
        else:
            candidates.certify(plan)
        context.record.next_fallback_round = candidates.rounds + thresholds.ROUNDS_BETWEEN_FALLBACKS

    @cached_property
    def _fix_and_optimise(self) -> FixAndOptimise:
        """Its cuts and schedules pass from one phase to the next."""
        phase = Phase(Algorithm.ON_DEMAND, priced=bool(self._context.problem.budget_rows.size))
        return FixAndOptimise(Candidates(self._context, phase))


def _generate_scenarios(context: Context, phase: Phase) -> Status | None:
    kind = WidestGapOracle if phase.cutting else WorstCaseOracle
    oracle = kind(Candidates(context, phase), context.state)
    master_gap = thresholds.EXACT_SOLVE_SHARE * context.control.gap
    stop = StoppingRule(context.bounds, master_gap, thresholds.CCG_PATIENCE)
    ending = column_and_constraint_generation(MasterProblem(context, phase), oracle, stop)
    return None if ending in ("converged", "stalled") else ending
