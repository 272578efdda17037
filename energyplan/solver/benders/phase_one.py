"""Proves that no plan keeps within a rule of allowances, as phase one of the simplex method would.

With every cost at 0 and a price on what the blocks use, the master's bound is the price of the
least excess over the rule. Any bound above 0 is thus a proof.
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from energyplan.solver.benders.referee import Ended, Referee
from energyplan.solver.benders.search import PATIENCE, Search
from energyplan.solver.checkpoint import State
from energyplan.solver.parallel.workers import Workers
from energyplan.solver.problem import Problem
from energyplan.solver.twostage.evaluation import Evaluator, Terms
from energyplan.solver.twostage.problem import Block, TwoStageProblem
from energyplan.solver.twostage.risk import RiskMeasure

StartWorkers = Callable[[Sequence[Block]], Workers]
_PRICE = 1e5  # of a unit of excess, which lifts it well clear of the solver's tolerances
_NOISE = 1e-6


def refute_allowances(referee: Referee, start_workers: StartWorkers) -> None:
    """Ends the run as infeasible if the rule that plans have missed by most is out of reach."""
    budgets = referee.budgets
    missed = np.where(np.isfinite(budgets.least_excess), budgets.least_excess, 0)
    if not missed.size or missed.max() <= _NOISE:
        return
    referee.report("checking that the target can be reached")
    prices = _PRICE * (np.arange(len(missed)) == missed.argmax())
    part = _without_costs(referee.evaluator.decomposition, budgets.spread(prices))
    with closing(start_workers(part.blocks)) as workers:
        evaluator = Evaluator(part, RiskMeasure(referee.evaluator.risk.probability), workers)
        state = State(prices=prices, margins=0 * prices)
        own = Referee(evaluator, referee.control.silent(gap=1e-3), state, lambda _: None, True)
        _search(own, referee.state.centre)
    if state.bound > _PRICE * _NOISE:
        referee.out_of_reach = int(missed.argmax()), state.bound / _PRICE
        raise Ended("infeasible")


def _search(referee: Referee, near: np.ndarray | None) -> None:
    """Until some plan keeps within the rule, or the bound on the excess is proven and close."""
    state, integer = referee.state, referee.evaluator.decomposition.master.integer
    search = Search(referee.planner, False, True, integer)
    terms = Terms(referee.budgets.spread(state.prices))
    whole = None if near is None else referee.planner.nearest(near, generous=True)
    plan = None if whole is None else referee.planner.fortified(whole)
    least = np.inf
    try:
        while search.idle < PATIENCE and _PRICE * _NOISE < least > 2 * state.bound:
            if plan is not None:
                search.record(found := referee.evaluate("relax", plan, terms))
                least = min(least, found.relaxed_cost)
            proposal = referee.propose(True, 1e-3)
            search.bound, plan = max(search.bound, proposal.bound), proposal.x
    except Ended:  # whatever ended it, the run itself will meet it too
        pass


def _without_costs(decomposition: TwoStageProblem, prices: np.ndarray) -> TwoStageProblem:
    """Only the blocks and leaves that use a priced allowance. Leaving out others only relaxes."""

    def free(problem: Problem) -> Problem:
        return replace(problem, cost=np.zeros(problem.columns), offset=0.0)

    blocks = []
    for block in decomposition.blocks:
        priced = np.flatnonzero(prices[block.links])
        children = [
            replace(child, problem=free(child.problem))
            for child in block.children
            if np.isin(child.links, priced).any()
        ]
        if children:
            blocks.append(replace(block, problem=free(block.problem), children=children))
    return replace(decomposition, master=free(decomposition.master), blocks=blocks)
