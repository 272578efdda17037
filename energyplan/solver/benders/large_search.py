"""The search where blocks are large and have leaves, so that a visit to those is dear.

It runs in shallow rounds, which trust the cuts on the leaves. Only the plan that a run of them ends
on gets a full round.
"""

from collections.abc import Callable

import numpy as np

from energyplan.solver.benders.referee import Referee
from energyplan.solver.benders.search import PATIENCE, Search
from energyplan.solver.heuristics.fix_and_optimise import PlanMaker
from energyplan.solver.heuristics.sampled_start import sampled_start
from energyplan.solver.problem import relative_gap
from energyplan.solver.twostage.evaluation import Evaluation

_MASTERS_OWN_PLANS = 3  # tried as they are, before any step only part of the way
_PLAN_GUESS = 3  # making a plan is at first taken to last this many times all that came before
_TIME_TO_SPARE = 1.3  # times what it takes to make a plan


class LargeSearch:
    def __init__(self, referee: Referee, when_plans_fail: Callable[[], None]) -> None:
        self._when_plans_fail = when_plans_fail
        self.referee, self.state, self.control = referee, referee.state, referee.control
        self._integer = referee.evaluator.decomposition.master.integer
        self.maker = PlanMaker(referee)
        self._has_made_a_last_plan, self._wait, self._waited = False, 1, 0

    def search(self, whole: bool) -> None:
        referee, state, gap = self.referee, self.state, self.control.gap
        tolerance, idle, found = (0.6 if whole else 0.3) * gap, 0, None
        if not state.cuts:
            state.centre = sampled_start(referee, tolerance)
        while idle < PATIENCE:
            before = (state.bound, referee.objective)
            # Margins keep the master from the plans whose cuts raise the bound.
            referee.budgets.keep_margins(whole and self.maker.has_failed)
            if (leader := self._shallow_leader(whole, tolerance, found)) is None:
                return
            referee.budgets.open_prices(leader.unpriced_cost)
            is_first, plan = not self.maker.has_tried and not referee.best, leader.plan
            if is_first:
                plan = state.centre = self.maker.make(leader)
                self._when_plans_fail()
            found = referee.evaluate("relax", plan)
            referee.end_round()
            if is_first:
                continue
            has_converged = not whole and relative_gap(found.unpriced_cost, state.bound) < 0.7 * gap
            self._make_a_plan_if_due(found, whole or has_converged, whole and idle == PATIENCE - 1)
            if has_converged:
                return
            if relative_gap(found.relaxed_cost, leader.relaxed_cost) < tolerance / 2:
                tolerance = max(tolerance / 2, gap / 30)
            risen = relative_gap(state.bound, before[0]) > gap / 50
            idle = 0 if risen or referee.objective < before[1] else idle + 1

    def _shallow_leader(
        self, whole: bool, tolerance: float, start: Evaluation | None
    ) -> Evaluation | None:
        referee, state = self.referee, self.state
        search, before = Search(referee.planner, False, whole, self._integer, not whole), np.inf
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
                hurried = self._is_pressed and not referee.best
                enough = slowed or done >= PATIENCE or search.gap <= tolerance or hurried
                if (leader and leader is not start and enough) or search.idle >= PATIENCE:
                    break
            assert plan is not None
            search.record(referee.evaluate("relax", plan))
            plan, state.centre = None, search.centre.plan if search.centre else state.centre
            referee.end_round()
        referee.shallow = False
        return search.leader

    def _make_a_plan_if_due(self, found: Evaluation, is_ripe: bool, is_last: bool) -> None:
        """After each one that is no better, twice as many chances are let pass."""
        referee, before, is_pressed = self.referee, self.referee.objective, self._is_pressed
        gain = relative_gap(referee.prospect, found.unpriced_cost)
        self._waited += is_ripe
        is_wanted = is_pressed or is_last or self._waited >= self._wait
        is_too_late = referee.best and self._seconds_left < self.maker.seconds / _TIME_TO_SPARE
        is_wanted &= not is_too_late
        if is_wanted and found.status == "optimal" and gain > 0.1 * self.control.gap:
            self.maker.make(found)
            # Tuning sees only the schedules that it began with, and may lead away from a plan
            # that others would suit.
            is_unmet = relative_gap(referee.prospect, found.unpriced_cost) > 2 * self.control.gap
            if is_unmet and not found.overdrawn and not is_pressed:
                self.maker.cost_as_it_is(found.plan)
            self._has_made_a_last_plan |= is_pressed
            is_futile = referee.objective >= before and not self.maker.has_failed
            self._wait, self._waited = 2 * self._wait if is_futile else 1, 0
        if is_pressed and not is_too_late:
            referee.finish_sketch()

    @property
    def _is_pressed(self) -> bool:
        """There is little more time left than it takes to make a plan."""
        needed = self.maker.seconds or _PLAN_GUESS * self.control.seconds
        return not self._has_made_a_last_plan and self._seconds_left < _TIME_TO_SPARE * needed

    @property
    def _seconds_left(self) -> float:
        return self.control.time_limit - self.control.seconds
