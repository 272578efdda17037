"""Benders with on-demand accuracy (de Oliveira and Sagastizábal, 2014), for large nested blocks.

Solving a block's children is dear. So the loop runs in shallow rounds, which trust the cuts that
each block has on its children. Only the plan that a run of them ends on gets a full round.
"""

from dataclasses import replace

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.benders.loop import benders
from energyplan.solver.benders.phase_one import StartWorkers, phase_one
from energyplan.solver.benders.sampled_start import sampled_start
from energyplan.solver.benders.stabilisers import InOut, Stabiliser
from energyplan.solver.heuristics.fix_and_optimise import FixAndOptimise
from energyplan.solver.heuristics.primal import PrimalHeuristic
from energyplan.solver.problem import Status, relative_gap
from energyplan.solver.twostage.candidates import Candidates
from energyplan.solver.twostage.context import Context
from energyplan.solver.twostage.evaluation import Evaluation
from energyplan.solver.twostage.master import MasterProblem
from energyplan.solver.twostage.phase import Phase
from energyplan.solver.twostage.second_stage import SecondStage
from energyplan.solver.twostage.stopping import StoppingRule


def first_plan(
    context: Context, phase: Phase, heuristic: FixAndOptimise, start_workers: StartWorkers
) -> Status | None:
    """Makes a plan from a first run of shallow rounds, and the first cuts on the children."""
    if context.bounds.best:  # The run has resumed with one.
        return None
    tolerance = _first_tolerance(context, phase)
    if not context.state.cuts:
        context.state.centre = sampled_start(context, tolerance)
    status, incumbent = _shallow_rounds(context, phase, heuristic, tolerance, None)
    if status or incumbent is None:
        return status
    plan = context.state.centre = _make_a_plan(context, phase, heuristic, incumbent)
    if status := context.bounds.status or phase_one(context, start_workers):
        return status
    context.record.last_full_round = _full_round(context, phase, plan)
    return context.bounds.status


def on_demand_benders(context: Context, phase: Phase, heuristic: FixAndOptimise) -> Status | None:
    """Alternates shallow rounds and a full one. Gives None if the gap is still open."""
    bounds, record, gap = context.bounds, context.record, context.control.gap
    tolerance, idle_rounds = _first_tolerance(context, phase), 0
    while idle_rounds < thresholds.BENDERS_PATIENCE and not bounds.status:
        lower, upper = bounds.lower, bounds.upper
        # Margins keep the master from the plans whose cuts raise the bound.
        if phase.integer and heuristic.has_failed:
            context.budgets.keep_margins()
        else:
            context.budgets.drop_margins()
        start = None if phase.integer else record.last_full_round
        status, incumbent = _shallow_rounds(context, phase, heuristic, tolerance, start)
        if status:
            return status
        if incumbent is None:
            break
        full = record.last_full_round = _full_round(context, phase, incumbent.plan)

        distance = relative_gap(full.relaxed_cost, bounds.lower)
        has_converged = not phase.integer and distance < thresholds.RELAXED_PHASE_SHARE * gap
        is_last = phase.integer and idle_rounds == thresholds.BENDERS_PATIENCE - 1
        if heuristic.is_due(full, is_ripe=phase.integer or has_converged, is_last=is_last):
            _make_a_plan(context, phase, heuristic, full)
        heuristic.certify_best_if_time_is_short()
        if has_converged:
            break
        prices = context.state.prices
        if relative_gap(full.merit(prices), incumbent.merit(prices)) < tolerance / 2:
            tolerance = max(tolerance / 2, thresholds.LEAST_TOLERANCE_SHARE * gap)
        has_risen = relative_gap(bounds.lower, lower) > thresholds.NOTICEABLE_RISE_SHARE * gap
        idle_rounds = 0 if has_risen or bounds.upper < upper else idle_rounds + 1
    if phase.integer:  # The phases after this one take far longer.
        Candidates(context, phase).certify_best()
    return bounds.status


class _HasSlowed:
    """The test of convergence for shallow rounds.

    The bounds never meet while budgets are overpriced, so slow progress counts as convergence too.
    """

    def __init__(
        self, stabiliser: Stabiliser, tolerance: float, least_rounds: int, heuristic: FixAndOptimise
    ) -> None:
        self._stabiliser, self._tolerance, self._heuristic = stabiliser, tolerance, heuristic
        self._start, self._rounds_before = stabiliser.incumbent, stabiliser.rounds
        self._least_rounds, self._gap_before = least_rounds, np.inf

    def __call__(self, gap: float) -> bool:
        stabiliser, tolerance = self._stabiliser, self._tolerance
        rounds = stabiliser.rounds - self._rounds_before
        gain, self._gap_before = self._gap_before - gap, gap
        if stabiliser.incumbent is self._start:  # There is no new plan for a full round yet.
            return rounds >= thresholds.MOST_SHALLOW_ROUNDS
        is_slow = gain < thresholds.SLOW_ROUND_SHARE * tolerance and not stabiliser.idle_rounds
        if (is_slow and rounds >= self._least_rounds) or rounds >= thresholds.BENDERS_PATIENCE:
            return True
        return gap <= tolerance or self._heuristic.is_first_plan_urgent


def _shallow_rounds(
    context: Context,
    phase: Phase,
    heuristic: FixAndOptimise,
    tolerance: float,
    start: Evaluation | None,
) -> tuple[Status | None, Evaluation | None]:
    """Gives the status if the run has ended, or else the incumbent if there is one."""
    master = MasterProblem(context, phase)
    if phase.integer:
        stabiliser = InOut(master, unstabilised_rounds=thresholds.UNSTABILISED_ROUNDS)
    else:
        stabiliser = InOut(master, None if start else context.state.centre)
    if start:
        stabiliser.update(start)
    least_rounds = thresholds.UNSTABILISED_ROUNDS if phase.integer else 2
    has_slowed = _HasSlowed(stabiliser, tolerance, least_rounds, heuristic)
    master_gap = thresholds.ON_DEMAND_MASTER_SHARE * tolerance
    stop = StoppingRule(context.bounds, master_gap, thresholds.BENDERS_PATIENCE, has_slowed)
    subproblems = SecondStage(context, replace(phase, shallow=True))
    certifier = PrimalHeuristic(Candidates(context, phase))
    ending = benders(master, subproblems, stabiliser, certifier, stop)
    if ending not in ("converged", "stalled"):
        return ending, None
    if stabiliser.incumbent:
        context.budgets.start_prices(stabiliser.incumbent.relaxed_cost)
    return None, stabiliser.incumbent


def _full_round(context: Context, phase: Phase, plan: np.ndarray) -> Evaluation:
    found = SecondStage(context, phase).relax(plan)
    MasterProblem(context, phase).add_cuts(found.cuts)
    context.bounds.end_round()
    return found


def _make_a_plan(
    context: Context, phase: Phase, heuristic: FixAndOptimise, near: Evaluation
) -> np.ndarray:
    """The heuristic's schedules leave cuts. Their bound is proven before the long tuning begins."""
    if (scheduled := heuristic.fix_schedules(near)) is None:
        return near.plan
    context.bounds.raise_lower(MasterProblem(context, replace(phase, integer=False)).prove(0))
    return heuristic.optimise(scheduled)


def _first_tolerance(context: Context, phase: Phase) -> float:
    if phase.integer:
        return thresholds.ON_DEMAND_INTEGER_SHARE * context.control.gap
    return thresholds.ON_DEMAND_RELAXED_SHARE * context.control.gap
