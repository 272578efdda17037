"""A phase of Benders decomposition in which every round solves every subproblem."""

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.benders.loop import benders
from energyplan.solver.benders.stabilisers import InOut, Stabiliser
from energyplan.solver.heuristics.primal import EvaluateIncumbent
from energyplan.solver.problem import Status, relative_gap
from energyplan.solver.twostage.candidates import Candidates
from energyplan.solver.twostage.context import Context
from energyplan.solver.twostage.master import MasterProblem
from energyplan.solver.twostage.phase import Phase
from energyplan.solver.twostage.second_stage import SecondStage
from energyplan.solver.twostage.stopping import StoppingRule, within


def standard_benders(context: Context, phase: Phase) -> Status | None:
    """Runs Benders for as long as cuts can narrow the gap. Gives None if the gap is still open.

    With integers, the incumbent is certified whenever the loop ends. The loop goes on if that
    reveals a violated scenario, or if a closer tolerance could close the gap.
    """
    bounds, gap = context.bounds, context.control.gap
    master, subproblems = MasterProblem(context, phase), SecondStage(context, phase)
    stabiliser = InOut(master, context.state.centre)
    heuristic = EvaluateIncumbent(Candidates(context, phase))
    tolerance = thresholds.INTEGER_PHASE_SHARE * gap if phase.integer else gap
    lower_before, futile_scenarios = -np.inf, 0
    while True:
        master_gap = thresholds.MASTER_SHARE * tolerance
        stop = StoppingRule(bounds, master_gap, thresholds.BENDERS_PATIENCE, within(tolerance))
        ending = benders(master, subproblems, stabiliser, heuristic, stop)
        if ending not in ("converged", "stalled"):
            return ending
        if not phase.integer or stabiliser.incumbent is None:
            return None
        revised_cost = heuristic.certify(stabiliser.incumbent)
        if bounds.status:
            return bounds.status
        if revised_cost is not None:
            # What only integers reveal gives no cut, and the same plan would come back for ever.
            has_risen = bounds.lower > lower_before + 1e-9 * max(1, abs(bounds.lower))
            lower_before, futile_scenarios = bounds.lower, 0 if has_risen else futile_scenarios + 1
            if futile_scenarios > (stop.patience if ending == "converged" else 0):
                return None
            stabiliser.revise_incumbent(revised_cost)
        elif ending == "converged" and _could_close(context, stabiliser, tolerance):
            tolerance *= thresholds.TIGHTENING
        else:
            return None


def _could_close(context: Context, stabiliser: Stabiliser, tolerance: float) -> bool:
    """Tells whether more cuts could take away what the gap has too much."""
    bounds, gap = context.bounds, context.control.gap
    excess = relative_gap(bounds.upper, bounds.lower) - gap
    return stabiliser.gap > excess and tolerance > thresholds.LEAST_TOLERANCE_SHARE * gap
