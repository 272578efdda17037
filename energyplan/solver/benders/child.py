"""One leaf of a block. There are too many to keep warm, so only their bases are kept."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from energyplan.solver.control import Control
from energyplan.solver.nonlinear.curve_repair import Route
from energyplan.solver.robust.branch_and_bound import Boxes
from energyplan.solver.robust.enumeration import Survey, Verdict
from energyplan.solver.robust.local_search import Hunt
from energyplan.solver.robust.oracle import judge
from energyplan.solver.robust.recourse import Recourse, Trial
from energyplan.solver.twostage.nesting import with_prices
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.uncertainty import Realisation

_REMEMBERED = {True: 12, False: 2}  # cases, by whether it is thorough
_VISITS_BETWEEN_SEARCHES = {True: 61, False: 29}  # to leaves of one trail, by whether it is relaxed


@dataclass(frozen=True)
class LeafCut:
    """constant + slope·(the linked columns) ≤ the leaf's cost, or if it is not `feasible`, ≤ 0."""

    feasible: bool
    constant: float
    slope: np.ndarray


@dataclass(frozen=True)
class Finding:
    cost: float  # infinite if it is infeasible
    used: float  # of its allowance, if that is priced
    cases: tuple[Realisation, Realisation]  # the worst, and that which the cuts come from
    cuts: list[LeafCut]
    verdict: Verdict | None = None  # with a solution that meets every rule


@dataclass(frozen=True)
class Visit:
    z: np.ndarray  # the linked columns
    prices: np.ndarray | None  # by link
    thorough: bool
    hasty: bool  # no wide search for bad cases; and a relaxation may be a guess
    tolerance: float | None  # with one, the solution meets every rule


@dataclass
class Trail:
    """What the last hunt among as many picks has learnt."""

    case: Realisation = ()
    visits: int = 0


@dataclass
class Hints:
    """What the last problem of the same shape has learnt."""

    basis: Any = None
    trail: Trail = field(default_factory=Trail)
    route: Route = field(default_factory=Route)


class Leaf:
    def __init__(self, block: Block, budgets: np.ndarray) -> None:
        self.block, self.basis = block, None
        self.budget = np.flatnonzero(np.isin(block.links, budgets))  # at most one
        self._remembered: list[Realisation] = []
        self._last: dict[bool, tuple[Visit, Finding]] = {}  # by whether it is relaxed

    def solve(self, visit: Visit, control: Control, hints: Hints) -> Finding:
        if visit.prices is not None:  # it buys what it uses, whatever the plan allows
            visit.z[self.budget] = 0
        if visit.thorough:
            return self._solved(visit, control, hints)
        last = self._last.get(visit.tolerance is None)
        if last and self._still_holds(*last, visit):
            return last[1]
        finding = self._solved(visit, control, hints)
        self._last[visit.tolerance is None] = visit, finding
        return finding

    def _still_holds(self, before: Visit, finding: Finding, now: Visit) -> bool:
        if not np.array_equal(before.prices, now.prices):  # type: ignore[arg-type]
            return False
        if now.hasty and now.tolerance is None and not finding.cost and not finding.used:
            return bool((now.z >= before.z).all())  # more of anything seldom brings a loss
        is_closer = (now.tolerance or 0) < (before.tolerance or 0) or before.hasty > now.hasty
        return np.array_equal(before.z, now.z) and not (self.block.uncertainty and is_closer)

    def _solved(self, visit: Visit, control: Control, hints: Hints) -> Finding:
        z, prices, tolerance = visit.z, visit.prices, visit.tolerance
        bought = self.budget if prices is not None else self.budget[:0]
        price = np.zeros(0) if prices is None else prices[bought]
        recourse = Recourse(
            with_prices(self.block, bought, price), control, self.basis or hints.basis
        )
        recourse.x, recourse.thorough, recourse.route = z, visit.thorough, hints.route
        verdict: Verdict | None = None
        case: Realisation = ()
        if self.block.uncertainty:
            trial, case, verdict = self._opposed(recourse, visit, hints.trail)
        elif tolerance is None:
            trial = recourse.relaxed(None)
        else:
            trial, answer = recourse.exact(None, tolerance)
            verdict = Verdict((), answer, answer.objective)
        if tolerance is None or self.basis is None:
            self.basis = hints.basis = recourse.basis
        cuts = [_cut(trial, z, bought, price)]
        x, cost = trial.answer.x, trial.value
        cases = (verdict.contingencies if verdict else case, case)
        if verdict:
            x, cost = verdict.answer.x, verdict.ceiling
        if x is None or not trial.feasible:
            return Finding(np.inf, 0, cases, cuts)
        used = float(x[self.block.problem.columns :].sum())
        # With one more cut, they tell its cost from its use.
        if used > 0 and price.any() and (visit.thorough or tolerance is None):
            recourse.set_costs(np.append(self.block.problem.cost, 0))
            cuts.append(_cut(recourse.relaxed(None), z, bought, 0 * price))
        if verdict:  # a finding is kept, and its duals would double its size
            verdict = replace(verdict, answer=replace(verdict.answer, duals=None))
        return Finding(cost - used * float(price.sum()), used, cases, cuts, verdict)

    def _opposed(
        self, recourse: Recourse, visit: Visit, trail: Trail
    ) -> tuple[Trial, Realisation, Verdict | None]:
        assert self.block.uncertainty
        hunt, verdict, tolerance = Hunt(recourse, self.block.uncertainty), None, visit.tolerance
        # A leaf of the same shape need not have the same budget.
        for contingencies in (
            *self._remembered,
            self.block.uncertainty.greedy(np.array(trail.case, int)),
        ):
            hunt.climb(contingencies, 4 if recourse.thorough else 1 + (tolerance is not None))
        if recourse.thorough:
            hunt.probe()
        elif not (visit.hasty and trail.visits):
            if trail.visits % _VISITS_BETWEEN_SEARCHES[tolerance is None] == 0:
                Boxes(Survey(hunt, 0)).explore()
            trail.visits += 1
        if tolerance is not None and hunt.trials[hunt.ranking[0]].feasible:
            verdict = judge(hunt, tolerance, True)
        worst = trail.case = hunt.ranking[0]
        kept = _REMEMBERED[recourse.thorough]
        self._remembered = list(dict.fromkeys([worst, *self._remembered]))[:kept]
        return hunt.trials[worst], worst, verdict


def _cut(trial: Trial, z: np.ndarray, bought: np.ndarray, price: np.ndarray) -> LeafCut:
    slope = trial.slope.copy()
    slope[bought] = -price * trial.feasible
    return LeafCut(trial.feasible, trial.value - float(trial.slope @ z), slope)
