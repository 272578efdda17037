"""Takes slivers out of a plan: what is left, in a blend of plans, of builds that were given up."""

import numpy as np

from energyplan.solver.benders.referee import Referee
from energyplan.solver.twostage.evaluation import Evaluation

_MOST_TRIES = 3
_AFFORDED = 0.1  # of the gap: what a plan without slivers may cost more


class Slivers:
    def __init__(self, referee: Referee) -> None:
        self._referee, self._linked = referee, referee.evaluator.decomposition.linking
        self._seen: set[bytes] = set()

    def removed(self, found: Evaluation) -> Evaluation:
        """The same plan, unless one without slivers has about as low a relaxed cost.

        Each try that fails leaves cuts, from which the master learns what is needed after all.
        """
        referee = self._referee
        for _ in range(_MOST_TRIES if self._key(found.plan) not in self._seen else 0):
            self._seen.add(self._key(found.plan))
            if (plan := referee.planner.without_slivers(found.plan, referee.pooled)) is None:
                break
            leaner = referee.evaluate("relax", plan)
            if not leaner.overdrawn and leaner.relaxed_cost <= self._most(found.relaxed_cost):
                self._seen.add(self._key(plan))
                return leaner
        return found

    def remove_from_best(self) -> None:
        """For a run whose gap is closed, and stays so."""
        referee, best = self._referee, self._referee.best
        if best is None or (leaner := self.removed(best)) is best:
            return
        costed = referee.evaluate("dispatch", leaner.plan)
        if costed.cost <= self._most(best.cost):
            referee.best, referee.state.plan = costed, costed.plan

    def _most(self, cost: float) -> float:
        """No more than keeps a gap closed that was."""
        gap, bound = self._referee.control.gap, self._referee.state.bound
        allowed = gap * max(1, min(abs(cost), abs(bound)))
        return max(cost, min(cost + _AFFORDED * allowed, bound + allowed))

    def _key(self, plan: np.ndarray) -> bytes:
        return plan[self._linked].tobytes()
