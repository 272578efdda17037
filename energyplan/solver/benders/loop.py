"""The Benders loop (Benders, 1962; Van Slyke and Wets, 1969), stabilised and multi-cut."""

from energyplan.solver.benders.stabilisers import Stabiliser
from energyplan.solver.heuristics.primal import PrimalHeuristic
from energyplan.solver.twostage.master import MasterProblem, Proposal
from energyplan.solver.twostage.second_stage import SecondStage
from energyplan.solver.twostage.stopping import Ending, StoppingRule


def benders(
    master: MasterProblem,
    subproblems: SecondStage,
    stabiliser: Stabiliser,
    heuristic: PrimalHeuristic,
    stop: StoppingRule,
) -> Ending:
    """Adds cuts to the master until the stopping rule ends the loop, and returns why it did.

    Each round solves the subproblems at the stabiliser's plan for cuts, solves the master for a
    lower bound and its next proposal, and lets the heuristic offer plans for the upper bound.
    """
    plan = stabiliser.take_start()
    while True:
        if plan is not None:
            evaluation = subproblems.relax(plan)
            master.add_cuts(evaluation.cuts)  # optimality cuts and feasibility cuts
            if evaluation.status in ("limit", "unbounded"):
                return evaluation.status
            stabiliser.update(evaluation)

        proposal = _screened_proposal(master, subproblems, stop)
        stop.bounds.raise_lower(proposal.bound)
        stabiliser.raise_estimate(proposal.estimate)
        heuristic.offer_plans(stabiliser.incumbent)
        if plan is not None:
            stop.bounds.end_round()

        if ending := stop.ending(proposal, stabiliser.idle_rounds, stabiliser.gap):
            return ending
        plan = stabiliser.next_plan(proposal)


def _screened_proposal(
    master: MasterProblem, subproblems: SecondStage, stop: StoppingRule
) -> Proposal:
    """Solves the master again and again, until its plan passes the subproblems' quick tests."""
    screened: set[bytes] = set()
    while True:
        proposal = master.solve(stop.master_gap)
        # A cut that is violated by less than the master's tolerance does not move the plan.
        if proposal.plan is None or proposal.plan.tobytes() in screened:
            return proposal
        if not (feasibility_cuts := subproblems.screen(proposal.plan)):
            return proposal
        master.add_cuts(feasibility_cuts)
        stop.bounds.raise_lower(proposal.bound)
        screened.add(proposal.plan.tobytes())
