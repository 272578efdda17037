"""One leaf of a block. There are too many to keep warm, so only their bases are kept."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from energyplan.solver.adversary.boxes import Boxes
from energyplan.solver.adversary.hunt import Hunt
from energyplan.solver.adversary.recourse import Recourse, Trial
from energyplan.solver.adversary.survey import Survey, Verdict
from energyplan.solver.adversary.verdict import judge
from energyplan.solver.benders.blocks import Block
from energyplan.solver.benders.leaves import with_prices
from energyplan.solver.choices import Picks
from energyplan.solver.control import Control
from energyplan.solver.curve_repair import Route

_REMEMBERED = {True: 12, False: 2}  # cases, by whether it is thorough
_VISITS_BETWEEN_SEARCHES = {True: 61, False: 9}  # to leaves of one shape, by whether it is relaxed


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
    cases: tuple[Picks, Picks]  # the worst, and that which the cuts come from
    cuts: list[LeafCut]
    verdict: Verdict | None = None  # with a solution that meets every rule


@dataclass
class Hints:
    """What the last problem of the same shape has learnt."""

    basis: Any = None
    case: Picks = ()
    visits: int = 0
    route: Route = field(default_factory=Route)


class Leaf:
    def __init__(self, block: Block, allowances: np.ndarray) -> None:
        self.block, self.basis = block, None
        self.allowance = np.flatnonzero(np.isin(block.links, allowances))  # at most one
        self._remembered: list[Picks] = []

    def solve(
        self,
        z: np.ndarray,
        prices: np.ndarray | None,
        control: Control,
        thorough: bool,
        tolerance: float | None,
        hints: Hints,
    ) -> Finding:
        """`z` and `prices` are by link of the leaf. With a `tolerance`, it meets every rule."""
        bought = self.allowance if prices is not None else self.allowance[:0]
        price = np.zeros(0) if prices is None else prices[bought]
        recourse = Recourse(
            with_prices(self.block, bought, price), control, self.basis or hints.basis
        )
        recourse.x, recourse.thorough, recourse.route = z, thorough, hints.route
        verdict: Verdict | None = None
        case: Picks = ()
        if self.block.choices:
            trial, case, verdict = self._opposed(recourse, tolerance, hints)
        elif tolerance is None:
            trial = recourse.relaxed(None)
        else:
            trial, answer = recourse.exact(None, tolerance)
            verdict = Verdict((), answer, answer.objective)
        if tolerance is None or self.basis is None:
            self.basis = hints.basis = recourse.basis
        cuts = [_cut(trial, z, bought, price)]
        x, cost = trial.answer.x, trial.value
        cases = (verdict.picks if verdict else case, case)
        if verdict:
            x, cost = verdict.answer.x, verdict.ceiling
        if x is None or not trial.feasible:
            return Finding(np.inf, 0, cases, cuts)
        used = float(x[self.block.problem.columns :].sum())
        if used > 0 and price.any():  # with this, the cuts tell its cost from its use
            recourse.set_costs(np.append(self.block.problem.cost, 0))
            cuts.append(_cut(recourse.relaxed(None), z, bought, 0 * price))
        return Finding(cost - used * float(price.sum()), used, cases, cuts, verdict)

    def _opposed(
        self, recourse: Recourse, tolerance: float | None, hints: Hints
    ) -> tuple[Trial, Picks, Verdict | None]:
        assert self.block.choices
        hunt, verdict = Hunt(recourse, self.block.choices), None
        # A leaf of the same shape need not have the same budget.
        for picks in (*self._remembered, self.block.choices.greedy(np.array(hints.case, int))):
            hunt.climb(picks, 4 if recourse.thorough else 1 + (tolerance is not None))
        if recourse.thorough:
            hunt.probe()
        elif hints.visits % _VISITS_BETWEEN_SEARCHES[tolerance is None] == 0:
            Boxes(Survey(hunt, 0)).explore()
        hints.visits += 1
        if tolerance is not None and hunt.trials[hunt.ranking[0]].feasible:
            verdict = judge(hunt, tolerance, True)
        worst = hints.case = hunt.ranking[0]
        kept = _REMEMBERED[recourse.thorough]
        self._remembered = list(dict.fromkeys([worst, *self._remembered]))[:kept]
        return hunt.trials[worst], worst, verdict


def _cut(trial: Trial, z: np.ndarray, bought: np.ndarray, price: np.ndarray) -> LeafCut:
    slope = trial.slope.copy()
    slope[bought] = -price * trial.feasible
    return LeafCut(trial.feasible, trial.value - float(trial.slope @ z), slope)
