"""Which plan to try next. The master's own plans jump about, so most trials go only part way."""

import numpy as np

from energyplan.solver.benders.planner import Planner
from energyplan.solver.problem import Answer, relative_gap
from energyplan.solver.twostage.evaluation import Evaluation

PATIENCE = 10  # rounds that may pass without progress
_STEP = 0.3  # of the way from the centre to the master's plan
_LONGEST_STEP, _PROMISE_KEPT = 0.8, 0.5
_BLENDS_IN_A_ROW = 2
_NEAR = 0.01  # the gap from which a whole plan's neighbourhood is worth a close look


class Search:
    """`centre` is the cheapest plan tried, and `leader` the cheapest that is whole enough."""

    def __init__(
        self, planner: Planner, pooled: bool, whole: bool, integer: np.ndarray, bold: bool = False
    ) -> None:
        """A `bold` search lengthens its steps while they gain most of what the master promises."""
        self._bold, self._step = bold, _STEP
        self._planner, self._pooled, self._whole = planner, pooled, whole
        self._integer = integer if whole and integer.any() else None
        self._largest = np.zeros(len(integer))  # that each column has been
        self.centre: Evaluation | None = None
        self.leader: Evaluation | None = None
        self.bound = -np.inf
        self.idle = 0.0  # rounds since the last progress
        self._before = self._range()
        self._blends, self._lowest = 0, np.inf

    @property
    def gap(self) -> float:
        return relative_gap(self._range()[1], self.bound)

    def first_plan(self, centre: np.ndarray | None) -> np.ndarray | None:
        if centre is None or self._integer is None:
            return centre
        return self._planner.nearest(centre, generous=True)

    def next_plan(self, proposal: Answer) -> np.ndarray:
        goal, earlier = proposal.x, self.bound
        assert goal is not None
        self.bound = max(earlier, proposal.bound)
        if self.centre is None:
            return goal
        blend = self.centre.plan + self._step * (goal - self.centre.plan)
        if self._integer is None:
            # Once short steps no longer raise the bound, the master's own plan is worth a try.
            if self.bound - earlier < 1e-3 * (self._range()[1] - self.bound):
                return goal
            return self._settled(blend)
        if self.idle >= 2:
            return goal
        # A blend of whole plans is not whole, but its cuts are good and quickly made.
        if self.gap < _NEAR and not self.idle and self._blends < _BLENDS_IN_A_ROW:
            self._blends += 1
            return blend
        whole = self._planner.nearest(blend, goal if self.idle or not self._blends else None)
        self._blends = 0
        return goal if whole is None else self._settled(whole)

    def record(self, found: Evaluation) -> None:
        before = self.centre.relaxed_cost if self.centre else np.inf
        if self._bold and np.isfinite(before - self.bound):
            kept = before - found.relaxed_cost > _PROMISE_KEPT * self._step * (before - self.bound)
            self._step = min(2 * self._step, _LONGEST_STEP) if kept else _STEP
        self._largest = np.maximum(self._largest, np.abs(found.plan))
        if found.relaxed_cost < before:
            self.centre = found
        is_whole = self._integer is None or not (found.plan[self._integer] % 1).any()
        if (
            is_whole
            and not (self._whole and found.overdrawn)
            and found.relaxed_cost < self._range()[1]
        ):
            self.leader = found
        after = self._range()
        nearer = progressed((self.bound, before), (self.bound, found.relaxed_cost))
        # As prices swing, the same overdrawn plans could overtake each other for ever.
        nearer &= not found.overdrawn or found.relaxed_cost < self._lowest
        self._lowest = min(self._lowest, found.relaxed_cost)
        if progressed(self._before, after) or (nearer and found is self.centre):
            self.idle = 0
        else:  # it may take many cuts to find a feasible plan, or a first bound
            early = found.status == "infeasible" or self.bound == -np.inf
            self.idle += 0.1 if early and found.cuts else 1
        self._before = after

    def _settled(self, plan: np.ndarray) -> np.ndarray:
        """A plan that may become the answer should not build a sliver of everything ever tried."""
        if not self._whole or self.gap > _NEAR:
            return plan
        return self._planner.settled(plan, self._pooled, self.gap * self._largest)

    def _range(self) -> tuple[float, float]:
        return self.bound, self.leader.relaxed_cost if self.leader else np.inf


def progressed(before: tuple[float, float], after: tuple[float, float]) -> bool:
    """Whether the bounds moved by a noticeable part of what was left between them."""
    left = before[1] - before[0]
    if not np.isfinite(left):
        return after != before
    return left - (after[1] - after[0]) > max(1e-3 * abs(left), 1e-11 * abs(before[1]))
