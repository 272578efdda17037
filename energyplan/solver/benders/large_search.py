"""The search where blocks are large and have leaves, so that a visit to those is dear.

It runs in shallow rounds, which trust the cuts on the leaves. Only the plan that a run of them ends
on gets a full round.
"""

import numpy as np

from energyplan.solver.benders.evaluation import Evaluation
from energyplan.solver.benders.referee import Referee
from energyplan.solver.benders.search import PATIENCE, Search
from energyplan.solver.problem import relative_gap

# Costing a plan is at first taken to last this many times the building and the first search.
_COSTING_GUESS = 2.5
_MASTERS_OWN_PLANS = 3  # tried as they are, before any step only part of the way
_QUICK_SECONDS = 60  # a fallback that takes no longer is always worth having
_TIME_TO_SPARE = 1.3  # times what it takes to cost a plan


class LargeSearch:
    def __init__(self, referee: Referee) -> None:
        self.referee, self.state, self.control = referee, referee.state, referee.control
        self._integer = referee.evaluator.decomposition.master.integer
        self._costing_seconds = 0.0
        self._has_tried_a_fallback = self._has_made_a_last_plan = False

    def search(self, whole: bool) -> None:
        referee, state, gap = self.referee, self.state, self.control.gap
        tolerance, idle, found = (0.6 if whole else 0.3) * gap, 0, None
        while idle < PATIENCE and (whole or not self._is_pressed):
            before = (state.bound, referee.objective)
            if whole:
                referee.allowances.keep_margins()
            if (leader := self._shallow_leader(whole, tolerance, found)) is None:
                return
            referee.allowances.open_prices(leader.unpriced_cost)
            self._costing_seconds = self._costing_seconds or _COSTING_GUESS * self.control.seconds
            if self._costing_seconds < _QUICK_SECONDS or (self._is_pressed and not whole):
                self._cost_a_fallback()
            found = referee.evaluate("relax", leader.plan)
            referee.end_round()
            if not whole and relative_gap(found.unpriced_cost, state.bound) < 0.7 * gap:
                return
            if whole:
                self._cost_if_due(found, idle == PATIENCE - 1)
            if relative_gap(found.relaxed_cost, leader.relaxed_cost) < tolerance / 2:
                tolerance = max(tolerance / 2, gap / 30)
            risen = relative_gap(state.bound, before[0]) > gap / 50
            idle = 0 if risen or referee.objective < before[1] else idle + 1

    def _shallow_leader(
        self, whole: bool, tolerance: float, start: Evaluation | None
    ) -> Evaluation | None:
        referee, state = self.referee, self.state
        search, before = Search(referee.planner, False, whole, self._integer), np.inf
        referee.shallow, plan = True, None if whole or start else state.centre
        if start and not whole:
            search.record(start)
        for done in range(10 * PATIENCE):
            if plan is None:
                proposal = referee.propose(whole, 0.3 * tolerance)
                plan = search.next_plan(proposal)
                # While allowances are priced too high, the two bounds never meet.
                slowed = done > 1 and before - search.gap < 0.7 * tolerance and not search.idle
                before, leader = search.gap, search.leader
                if whole and done < _MASTERS_OWN_PLANS:
                    plan, slowed = proposal.x, False
                enough = slowed or done >= PATIENCE or search.gap <= tolerance or self._is_pressed
                if (leader and leader is not start and enough) or search.idle >= PATIENCE:
                    break
            assert plan is not None
            search.record(referee.evaluate("relax", plan))
            plan, state.centre = None, search.centre.plan if search.centre else state.centre
            referee.end_round()
        referee.shallow = False
        return search.leader

    def _cost_if_due(self, found: Evaluation, is_last: bool) -> None:
        is_sound = found.status == "optimal" and not found.overdrawn
        if is_sound and (is_last or self._may_end_the_run(found)):
            self._cost(found.plan)
        elif is_sound and self._is_pressed:
            self._has_made_a_last_plan = True
            self._cost(found.plan)
        elif self._is_pressed:
            self._cost_a_fallback()

    def _cost_a_fallback(self) -> None:
        """A plan that is likely to meet every limit, to give if the run is stopped."""
        referee = self.referee
        if referee.best or self._has_tried_a_fallback:
            return
        self._has_tried_a_fallback = True
        whole = referee.propose(True, 0.3 * self.control.gap).x
        assert whole is not None
        self._cost(referee.planner.fortified(whole))

    def _cost(self, plan: np.ndarray) -> None:
        started = self.control.seconds
        if self.referee.dispatch(plan):
            self._costing_seconds = self.control.seconds - started
            self.referee.end_round()

    def _may_end_the_run(self, found: Evaluation) -> bool:
        """A dispatch with whole numbers costs more than its relaxation, by about as before."""
        referee, gap = self.referee, self.control.gap
        latest = referee.latest
        markup = relative_gap(latest.cost, latest.relaxed_cost) if latest else np.inf
        markup = min(markup, 0.8 * gap) if np.isfinite(markup) else 0.35 * gap
        expected = found.relaxed_cost + markup * abs(found.relaxed_cost)
        gain = relative_gap(referee.objective, expected)
        return relative_gap(expected, self.state.bound) < gap and gain > 0.02 * gap

    @property
    def _is_pressed(self) -> bool:
        """There is little more time left than it takes to cost a plan."""
        left = self.control.time_limit - self.control.seconds
        return not self._has_made_a_last_plan and left < _TIME_TO_SPARE * self._costing_seconds
