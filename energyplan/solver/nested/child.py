"""One child of a block. There are too many to keep warm, so only their bases are kept."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.control import Control
from energyplan.solver.lp.warm import Relaxation, WarmLP
from energyplan.solver.nonlinear.curve_repair import Route
from energyplan.solver.robust.branch_and_bound import BranchAndBound
from energyplan.solver.robust.enumeration import WorstCaseBound, WorstSoFar
from energyplan.solver.robust.local_search import LocalSearch
from energyplan.solver.robust.recourse import Recourse
from energyplan.solver.robust.worst_case import bound_worst_case
from energyplan.solver.twostage.cuts import Cut, benders_cut
from energyplan.solver.twostage.nesting import with_prices
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.uncertainty import Realisation


@dataclass(frozen=True)
class Request:
    x: np.ndarray  # the child's linking variables
    prices: np.ndarray | None  # of the budgets, by link
    thorough: bool
    hasty: bool  # There is no wide search for bad realisations, and a relaxation may be a guess.
    tolerance: float | None  # With one, the solution meets every rule. Without, it is relaxed.

    @property
    def is_relaxed(self) -> bool:
        return self.tolerance is None


@dataclass(frozen=True)
class Finding:
    cost: float  # infinite if the child is infeasible
    used: float  # of its budget, if that is priced
    worst: Realisation
    worst_relaxed: Realisation  # which the cuts come from
    cuts: list[Cut]  # Their `block` is the child's number.
    bound: WorstCaseBound | None = None  # with a solution that meets every rule


@dataclass
class AttackHint:
    """What local search last found for a child with as many contingencies."""

    worst: Realisation = ()
    searches: int = 0


@dataclass
class Hints:
    """Warm starts from the last problem of the same shape."""

    basis: Any = None
    attack: AttackHint = field(default_factory=AttackHint)
    route: Route = field(default_factory=Route)


class Child:
    def __init__(self, block: Block, number: int, budgets: np.ndarray) -> None:
        self.block, self._number, self._basis = block, number, None
        self.budget = np.flatnonzero(np.isin(block.links, budgets))  # at most one of its links
        self._remembered: list[Realisation] = []
        self._last: dict[bool, tuple[Request, Finding]] = {}  # by whether it is relaxed

    def solve(self, request: Request, control: Control, hints: Hints) -> Finding:
        if request.prices is not None:  # It buys what it uses, whatever its share in the plan.
            request.x[self.budget] = 0
        if request.thorough:
            return self._solved(request, control, hints)
        last = self._last.get(request.is_relaxed)
        if last and self._still_holds(*last, request):
            return last[1]
        finding = self._solved(request, control, hints)
        self._last[request.is_relaxed] = request, finding
        return finding

    def _still_holds(self, before: Request, finding: Finding, now: Request) -> bool:
        if not np.array_equal(before.prices, now.prices):  # type: ignore[arg-type]
            return False
        if now.hasty and now.is_relaxed and not finding.cost and not finding.used:
            return bool((now.x >= before.x).all())  # More of anything seldom brings a loss.
        is_closer = (now.tolerance or 0) < (before.tolerance or 0)
        is_closer |= before.hasty and not now.hasty
        return np.array_equal(before.x, now.x) and not (self.block.uncertainty and is_closer)

    def _solved(self, request: Request, control: Control, hints: Hints) -> Finding:
        bought = self.budget if request.prices is not None else self.budget[:0]
        price = np.zeros(0) if request.prices is None else request.prices[bought]
        priced = with_prices(self.block, bought, price)
        lp = WarmLP(priced, control.options, self._basis or hints.basis)
        recourse = Recourse(lp, request.x, control, request.thorough, hints.route)
        relaxation, realisation, bound = self._worst_case(recourse, request, hints.attack)
        if request.is_relaxed or self._basis is None:
            self._basis = hints.basis = lp.basis
        cuts = [self._cut(relaxation, bought, price)]
        x, cost, worst = relaxation.answer.x, relaxation.value, realisation
        if bound:
            x, cost, worst = bound.answer.x, bound.value, bound.realisation
        if x is None or not relaxation.feasible:
            return Finding(np.inf, 0, worst, realisation, cuts)
        used = float(x[self.block.problem.columns :].sum())
        if used > 0 and price.any() and (request.thorough or request.is_relaxed):
            # With a second cut, at no price, the parent can tell the child's cost from its use.
            lp.set_costs(np.append(self.block.problem.cost, 0))
            cuts.append(self._cut(recourse.relax(), bought, np.zeros(len(price))))
        if bound:  # A finding is kept, and its duals would double its size.
            bound = replace(bound, answer=replace(bound.answer, duals=None))
        return Finding(cost - used * float(price.sum()), used, worst, realisation, cuts, bound)

    def _worst_case(
        self, recourse: Recourse, request: Request, hint: AttackHint
    ) -> tuple[Relaxation, Realisation, WorstCaseBound | None]:
        """Gives the worst relaxation found, its realisation, and a bound if one is asked for."""
        if not self.block.uncertainty:
            if request.tolerance is None:
                return recourse.relax(), (), None
            relaxation, answer = recourse.solve(None, request.tolerance)
            return relaxation, (), WorstCaseBound((), answer, answer.objective)
        search, bound = self._searched(recourse, request, hint), None
        if request.tolerance is not None and search.relaxations[search.worst].feasible:
            bound = bound_worst_case(search, request.tolerance)
        worst = hint.worst = search.worst
        kept = thresholds.REMEMBERED_BY_LARGE_CHILD
        kept = thresholds.REMEMBERED_BY_SMALL_CHILD if request.thorough else kept
        self._remembered = list(dict.fromkeys([worst, *self._remembered]))[:kept]
        return search.relaxations[worst], worst, bound

    def _searched(self, recourse: Recourse, request: Request, hint: AttackHint) -> LocalSearch:
        assert self.block.uncertainty
        search = LocalSearch(recourse, self.block.uncertainty)
        # The child that gave the hint need not have had the same budget.
        starts = (*self._remembered, self.block.uncertainty.greedy(np.array(hint.worst, int)))
        if request.thorough:
            search.from_starts(starts)
            return search
        for start in starts:
            search.climb(start, steps=1 if request.is_relaxed else 2)
        if not (request.hasty and hint.searches):
            interval = thresholds.CERTIFIED_SEARCH_INTERVAL
            interval = thresholds.RELAXED_SEARCH_INTERVAL if request.is_relaxed else interval
            if hint.searches % interval == 0:
                BranchAndBound(WorstSoFar(search, 0)).explore()
            hint.searches += 1
        return search

    def _cut(self, relaxation: Relaxation, bought: np.ndarray, price: np.ndarray) -> Cut:
        """The cut bounds the child's cost plus the price of its share of the budget."""
        cut = benders_cut(relaxation, self._number)
        slope = cut.slope.copy()
        slope[bought] = -price if relaxation.feasible else 0
        return replace(cut, slope=slope)
