"""Column-and-constraint generation (C&CG), as Zeng and Zhao (2013) state it: the outer loop.

The master holds a full copy of the second stage for each scenario found so far, integers included,
so the loop ends exactly, in finitely many rounds. Its inner loop is in inner_loop.py.
"""

from energyplan.solver.robust.oracle import Oracle
from energyplan.solver.twostage.master import MasterProblem
from energyplan.solver.twostage.stopping import Ending, StoppingRule, has_progressed


def column_and_constraint_generation(
    master: MasterProblem, oracle: Oracle, stop: StoppingRule
) -> Ending:
    """Adds scenarios to the master until the stopping rule ends the loop, and returns why it did.

    Each round solves the master for a lower bound and a plan. The oracle then finds that plan's
    worst case, which gives an upper bound and the next scenarios.
    """
    bounds, idle_rounds = stop.bounds, 0
    while (scenarios := oracle.new_scenarios()) is not None:
        before = bounds.lower, bounds.upper
        master.add_scenarios(scenarios)
        proposal = master.solve(stop.master_gap)
        bounds.raise_lower(proposal.bound)
        if ending := stop.ending(proposal, idle_rounds):
            return ending

        status = oracle.examine(proposal)
        if ending := bounds.status or status:
            return ending
        bounds.end_round()
        has_gained = scenarios or has_progressed(before, (bounds.lower, bounds.upper))
        idle_rounds = 0 if has_gained else idle_rounds + 1
    return "stalled"
