"""The Benders loop. Each stage is dearer than the last, and runs only while the gap is open.

1. Pooled: members that differ in cost alone are solved once, at their mean costs, or a few
   times if there are many.
2. Exact: every member is solved at its own costs.
3. Absorbing: the members whose relaxations are furthest off move into the master, whole.

Stages 1 and 2 search with the master's integers relaxed, and then with them restored. A block with
an adversary is cut in the worst cases found for it. Large blocks with leaves are searched in
shallow rounds, which trust the cuts on the leaves; only the plan that a search ends on visits them.
"""

import numpy as np

from energyplan.solver.benders.absorbing import absorb
from energyplan.solver.benders.evaluation import Evaluation
from energyplan.solver.benders.referee import Ended, Referee
from energyplan.solver.benders.search import Search
from energyplan.solver.problem import Status, relative_gap

_PATIENCE = 10  # rounds that may pass without progress
_ROUNDS_BETWEEN_PLANS = 12
_ROUNDS_TO_COST_A_LARGE_PLAN = 20


class Benders:
    def __init__(self, referee: Referee) -> None:
        self.referee, self.state, self.control = referee, referee.state, referee.control
        self._integer = referee.evaluator.decomposition.master.integer
        self._next_plan_round, self._full_round_seconds = 0, 0.0

    def run(self) -> Status:
        """`limit` means stopped, or stalled."""
        referee, state = self.referee, self.state
        status: Status = "limit"
        can_pool = (
            any(each.members > 1 for each in referee.blocks) and referee.evaluator.odds.is_mean
        )
        stages = [
            (pooled, whole)
            for pooled in (True, False)[not can_pool :]
            for whole in (False, True)
            if referee.cutting
        ]
        try:
            referee.pooled = referee.cutting and can_pool and state.stage < 2
            if state.plan is not None:
                referee.dispatch(state.plan)
                self._next_plan_round = len(state.history) + _ROUNDS_BETWEEN_PLANS
            for stage in range(state.stage, len(stages)):
                state.stage, (referee.pooled, whole) = stage, stages[stage]
                if whole or self._integer.any():
                    (self._search_large if referee.is_large else self._search)(whole)
            state.stage, referee.pooled, referee.priced = len(stages), False, False
            absorb(referee)
        except Ended as ended:
            status = ended.status
        referee.end_round(only_if_new=True)
        return status

    def _search(self, whole: bool) -> None:
        """Until the master and the relaxed blocks agree, as far as that can close the gap."""
        referee, state, gap = self.referee, self.state, self.control.gap
        search = Search(referee.planner, referee.pooled, whole, self._integer)
        tolerance, plan = (0.3 if whole else 1) * gap, search.first_plan(state.centre)
        while search.idle < _PATIENCE:
            if plan is None:
                # The very first plan is whole, so that there is soon one to give if asked to stop.
                plan = search.next_plan(
                    referee.propose(whole or not state.history, 0.15 * tolerance)
                )
                if search.leader and search.gap <= tolerance + 1e-10:
                    if not whole:
                        return
                    if self._is_surprised(search.leader):
                        plan = None
                        continue
                    if not self._may_close(search, tolerance):
                        return
                    tolerance /= 3
            found = referee.evaluate("relax", plan)
            if referee.priced:
                for each in filter(None, (search.centre, search.leader)):
                    referee.allowances.judge(each)  # at the new prices
            search.record(found)
            plan, state.centre = None, search.centre.plan if search.centre else state.centre
            if search.leader:
                self._keep_a_plan(search.leader, whole)
            referee.end_round()
            if whole and search.idle >= _PATIENCE and search.leader:
                search.idle *= not self._is_surprised(search.leader)

    def _search_large(self, whole: bool) -> None:
        referee, state, gap = self.referee, self.state, self.control.gap
        tolerance, idle = 0.3 * gap, 0
        while idle < _PATIENCE and (whole or not self._is_pressed):
            before = (state.bound, referee.objective)
            if whole:
                referee.allowances.keep_margins()
            if (leader := self._shallow_leader(whole, tolerance)) is None:
                return
            referee.allowances.open_prices(leader.unpriced_cost)
            started = self.control.seconds
            found = referee.evaluate("relax", leader.plan)
            self._full_round_seconds = self.control.seconds - started
            referee.end_round()
            distance = relative_gap(found.relaxed_cost, state.bound)
            if not whole and distance < 0.7 * gap:
                return
            # A dispatch with whole numbers costs more than its relaxation.
            latest = referee.latest
            markup = relative_gap(latest.cost, latest.relaxed_cost) if latest else np.inf
            room = gap - (min(markup, 0.8 * gap) if np.isfinite(markup) else 0.35 * gap)
            gain = relative_gap(
                referee.objective, found.relaxed_cost + (gap - room) * abs(found.relaxed_cost)
            )
            due = (
                (distance < room and gain > 0.02 * gap) or self._is_pressed or idle == _PATIENCE - 1
            )
            if whole and due and found.status == "optimal" and not found.overdrawn:
                referee.dispatch(found.plan)
                referee.end_round()
            if relative_gap(found.relaxed_cost, leader.relaxed_cost) < tolerance / 2:
                tolerance = max(tolerance / 2, gap / 30)
            risen = relative_gap(state.bound, before[0]) > gap / 50
            idle = 0 if risen or referee.objective < before[1] else idle + 1

    def _shallow_leader(self, whole: bool, tolerance: float) -> Evaluation | None:
        referee, state = self.referee, self.state
        search = Search(referee.planner, False, whole, self._integer)
        referee.shallow, plan = True, search.first_plan(state.centre)
        for done in range(10 * _PATIENCE):
            if plan is None:
                plan = search.next_plan(referee.propose(whole, 0.3 * tolerance))
                enough = done >= _PATIENCE or search.gap <= tolerance or self._is_pressed
                if (search.leader and enough) or search.idle >= _PATIENCE:
                    break
            search.record(referee.evaluate("relax", plan))
            plan, state.centre = None, search.centre.plan if search.centre else state.centre
            referee.end_round()
        referee.shallow = False
        return search.leader

    def _may_close(self, search: Search, tolerance: float) -> bool:
        """Whether searching on could close the gap."""
        excess = relative_gap(self.referee.objective, self.state.bound) - self.control.gap
        return search.gap > excess and tolerance > self.control.gap / 30

    def _is_surprised(self, leader: Evaluation) -> bool:
        """Costs the plan. An adversary's proof may turn up a case that its hunt had missed."""
        referee = self.referee
        if not referee.dispatch(leader.plan) or not referee.may_surprise:
            return False
        assert referee.latest
        worse = np.inf if referee.latest.overdrawn else referee.latest.relaxed_cost
        if relative_gap(worse, leader.relaxed_cost) < 1e-9:
            return False
        leader.relaxed_cost = leader.unpriced_cost = worse
        return True

    @property
    def _is_pressed(self) -> bool:
        """There is no plan yet, and little more time than it takes to cost one."""
        left = self.control.time_limit - self.control.seconds
        needed = _ROUNDS_TO_COST_A_LARGE_PLAN * self._full_round_seconds
        return not self.referee.best and left < needed

    def _keep_a_plan(self, leader: Evaluation, whole: bool) -> None:
        """Costs the best plan so far if it may end the run, and now and then in case of a stop."""
        referee, rounds, gap = self.referee, len(self.state.history), self.control.gap
        gain, latest = relative_gap(referee.objective, leader.relaxed_cost), referee.latest
        distance = relative_gap(leader.relaxed_cost, self.state.bound)
        # A dispatch with whole numbers costs more than its relaxation.
        markup = relative_gap(latest.cost, latest.relaxed_cost) if latest else 0
        room = gap - min(markup, 0.2 * gap)
        if whole and distance < room and gain > 0.1 * gap:
            self._is_surprised(leader)
        elif rounds >= self._next_plan_round and gain > 10 * gap:
            is_whole = not (leader.plan[self._integer] % 1).any()
            plan = leader.plan if is_whole else referee.planner.nearest(leader.plan, generous=True)
            if plan is not None:
                # Far from the bound, a plan is only a fallback, and not worth each member's time.
                rough = distance > 2 * gap and (referee.pooled or referee.may_surprise)
                referee.dispatch(plan, "sketch" if rough else "dispatch")
            self._next_plan_round = rounds + (_ROUNDS_BETWEEN_PLANS if referee.best else 3)
