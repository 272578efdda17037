"""Proves that no plan keeps within a dualised budget, as phase one of the simplex method would.

With every cost at 0 and a price on what the blocks use, the master's bound is the price of the
least excess over the budget. Any bound above 0 is thus a proof.
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.benders.loop import benders
from energyplan.solver.benders.stabilisers import Stabiliser
from energyplan.solver.heuristics.primal import PrimalHeuristic
from energyplan.solver.problem import Problem, Status
from energyplan.solver.twostage.candidates import Candidates
from energyplan.solver.twostage.context import Context
from energyplan.solver.twostage.evaluation import Terms
from energyplan.solver.twostage.master import MasterProblem
from energyplan.solver.twostage.phase import Algorithm, Phase
from energyplan.solver.twostage.problem import Block, TwoStageProblem
from energyplan.solver.twostage.risk import RiskMeasure
from energyplan.solver.twostage.second_stage import SecondStage
from energyplan.solver.twostage.state import State
from energyplan.solver.twostage.stopping import StoppingRule
from energyplan.solver.twostage.subproblem import Workers

StartWorkers = Callable[[Sequence[Block]], Workers]

_PRICE = 1e5  # of a unit of excess, which lifts it well clear of the solver's tolerances
_NOISE = 1e-6
_MASTER_GAP = 1e-3


def phase_one(context: Context, start_workers: StartWorkers) -> Status | None:
    """Gives `infeasible` if the budget that all plans have exceeded by most is out of reach."""
    budgets = context.budgets
    missed = np.where(np.isfinite(budgets.least_excess), budgets.least_excess, 0)
    if context.bounds.best or missed.max(initial=0) <= _NOISE:
        return None
    context.bounds.report("checking that the target can be reached")
    budget = int(missed.argmax())
    prices = np.where(np.arange(len(missed)) == budget, _PRICE, 0)
    problem = _without_costs(context.problem, budgets.spread(prices))
    with closing(start_workers(problem.blocks)) as workers:
        state = State(prices=prices, margins=np.zeros(len(prices)))
        own = Context(problem, workers, context.control.silent(gap=_MASTER_GAP), state)
        _minimise_excess(own, context.state.centre)
    if own.bounds.lower <= _PRICE * _NOISE:
        return None
    context.record.out_of_reach = budget, own.bounds.lower / _PRICE
    return "infeasible"


def _minimise_excess(context: Context, near: np.ndarray | None) -> None:
    """Whatever else ends this loop, the run itself will meet that too."""
    phase = Phase(Algorithm.PHASE_ONE, priced=True)
    master, candidates = MasterProblem(context, phase), Candidates(context, phase)
    start = None if near is None else candidates.projection.rounded_up(near)
    if start is not None:
        start = candidates.projection.fortified(start)

    def is_settled(_: float) -> bool:
        """Some plan keeps within the budget, or the bound on the excess is within half of it."""
        return context.record.least_merit <= max(_PRICE * _NOISE, 2 * context.bounds.lower)

    stop = StoppingRule(context.bounds, _MASTER_GAP, thresholds.BENDERS_PATIENCE, is_settled)
    subproblems = SecondStage(context, phase, Terms(context.budgets.spread(context.state.prices)))
    benders(master, subproblems, Stabiliser(master, start), PrimalHeuristic(candidates), stop)


def _without_costs(problem: TwoStageProblem, prices: np.ndarray) -> TwoStageProblem:
    """Keeps only the blocks and children that use a priced budget, which relaxes the problem."""

    def free(own: Problem) -> Problem:
        return replace(own, cost=np.zeros(own.columns), offset=0.0)

    blocks = []
    for block in problem.blocks:
        priced = np.flatnonzero(prices[block.links])
        children = [
            replace(child, problem=free(child.problem))
            for child in block.children
            if np.isin(child.links, priced).any()
        ]
        if children:
            blocks.append(replace(block, problem=free(block.problem), children=children))
    risk = RiskMeasure(problem.risk.probability)
    return replace(problem, master=free(problem.master), blocks=blocks, risk=risk)
