"""The Benders loop. Each stage is dearer than the last, and runs only while the gap is open.

1. Pooled: members that differ in cost alone are solved once, at their mean costs, or a few
   times if there are many.
2. Exact: every member is solved at its own costs.
3. Absorbing: the members whose relaxations are furthest off move into the master, whole.
4. The extensive form: if those stall or fail, the cuts are dropped and all members move into the
   master. That is column-and-constraint generation, which ends in finitely many rounds.

Stages 1 and 2 search with the master's integers relaxed, and then with them restored. A block with
an adversary is cut in the worst cases found for it.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from energyplan.solver.benders.absorbing import absorb, fits_in_master
from energyplan.solver.benders.large_search import LargeSearch
from energyplan.solver.benders.phase_one import StartWorkers, refute_allowances
from energyplan.solver.benders.referee import Ended, Referee
from energyplan.solver.benders.search import PATIENCE, Search
from energyplan.solver.heuristics.slivers import Slivers
from energyplan.solver.problem import FalseBoundError, SolverError, Status, relative_gap
from energyplan.solver.twostage.evaluation import Evaluation

_ROUNDS_BETWEEN_PLANS = 12


class Benders:
    def __init__(self, referee: Referee, start_workers: StartWorkers) -> None:
        self._start_workers, self._has_tried_to_refute = start_workers, False
        self.failure: SolverError | None = None  # that made it turn to the extensive form
        self.referee, self.state, self.control = referee, referee.state, referee.control
        self._integer = referee.evaluator.decomposition.master.integer
        self._slivers = Slivers(referee)
        self._next_plan_round, self._round_seconds = 0, 0.0
        self._futile_surprises, self._bound_when_surprised = 0, -np.inf

    def run(self) -> Status:
        """`limit` means that it was stopped, or that no stage that fits in memory ended it."""
        referee, status = self.referee, self._first_stages()
        # Cuts call a problem unbounded when a box has grown very large, which is no proof.
        is_open = status == "limit" or (status == "unbounded" and referee.cutting)
        if is_open and not self.control.stopped and self._has_room:
            referee.drop_cuts(and_bounds=isinstance(self.failure, FalseBoundError))
            status = _status_of(lambda: absorb(referee))
        # In a large case, costing one more plan would take as long as much of the search.
        if status == "optimal" and not referee.is_large and not self.state.absorbed:
            with suppress(Ended, SolverError):  # the plan in hand is good
                self._slivers.remove_from_best()
        referee.end_round(only_if_new=True)
        return status

    @property
    def _has_room(self) -> bool:
        return not self.referee.cutting or fits_in_master(self.referee)

    def _first_stages(self) -> Status:
        try:
            return _status_of(self._run_stages)
        except SolverError as failure:
            if self.control.stopped or not self.referee.cutting or not self._has_room:
                raise
            self.failure = failure
            return "limit"

    def _refute_allowances(self) -> None:
        if self.referee.priced and not self.referee.best and not self._has_tried_to_refute:
            self._has_tried_to_refute = True
            refute_allowances(self.referee, self._start_workers)

    def _run_stages(self) -> None:
        referee, state = self.referee, self.state
        is_large = referee.is_large and referee.cutting
        large = LargeSearch(referee, self._refute_allowances) if is_large else None
        can_pool = (
            any(each.members > 1 for each in referee.blocks)
            and not any(each.children for each in referee.blocks)
            and referee.evaluator.risk.is_mean
        )
        stages = [
            (pooled, whole)
            for pooled in (True, False)[not can_pool :]
            for whole in (False, True)
            if referee.cutting
        ]
        referee.pooled = referee.cutting and can_pool and state.stage < 2
        if state.plan is not None:
            (large.maker.cost if large else referee.dispatch)(state.plan)
            self._next_plan_round = len(state.history) + _ROUNDS_BETWEEN_PLANS
        for stage in range(state.stage, len(stages)):
            state.stage, (referee.pooled, whole) = stage, stages[stage]
            if whole or self._integer.any():
                (large.search if large else self._search)(whole)
        if large:
            referee.finish_sketch()
        self._refute_allowances()
        state.stage, referee.pooled, referee.priced = len(stages), False, False
        absorb(referee)

    def _search(self, whole: bool) -> None:
        """Until the master and the relaxed blocks agree, as far as that can close the gap."""
        referee, state, gap = self.referee, self.state, self.control.gap
        search = Search(referee.planner, referee.pooled, whole, self._integer)
        tolerance, plan = (0.3 if whole else 1) * gap, search.first_plan(state.centre)
        while search.idle < PATIENCE:
            started = self.control.seconds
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
                    referee.budgets.judge(each)  # at the new prices
            search.record(found)
            self._round_seconds = max(self.control.seconds - started, self._round_seconds / 2)
            plan, state.centre = None, search.centre.plan if search.centre else state.centre
            if search.leader:
                self._keep_a_plan(search.leader, whole)
            referee.end_round()
            if whole and search.idle >= PATIENCE and search.leader:
                search.idle *= not self._is_surprised(search.leader) or self._futile_surprises > 0

    def _may_close(self, search: Search, tolerance: float) -> bool:
        """Whether searching on could close the gap."""
        excess = relative_gap(self.referee.objective, self.state.bound) - self.control.gap
        return search.gap > excess and tolerance > self.control.gap / 30

    def _is_surprised(self, leader: Evaluation) -> bool:
        """Costs the plan. An adversary's proof may turn up a case that its hunt had missed."""
        referee = self.referee
        if not referee.may_surprise and not self._is_last_chance:
            leader = self._slivers.removed(leader)
        referee.dispatch(leader.plan)
        if not referee.may_surprise:
            return False
        assert referee.latest
        worse = np.inf if referee.latest.overdrawn else referee.latest.relaxed_cost
        if worse <= leader.relaxed_cost or relative_gap(worse, leader.relaxed_cost) < 1e-9:
            return False
        # What only whole numbers reveal gives no cut, and the same plan would come back for ever.
        bound, before = self.state.bound, self._bound_when_surprised
        risen = bound > before and relative_gap(bound, before) > 1e-9
        self._futile_surprises = 0 if risen else self._futile_surprises + 1
        self._bound_when_surprised = bound
        if self._futile_surprises > PATIENCE:
            return False
        leader.relaxed_cost = leader.unpriced_cost = worse
        return True

    @property
    def _is_last_chance(self) -> bool:
        """After one more round, too little time would be left to cost a plan."""
        referee, left = self.referee, self.control.time_limit - self.control.seconds
        return referee.seconds["dispatch"] / 2 < left < referee.reserve + 1.5 * self._round_seconds

    def _keep_a_plan(self, leader: Evaluation, whole: bool) -> None:
        """Costs the best plan so far if it may end the run, now and then in case of a stop, and
        while there is still time before the limit."""
        referee, rounds, gap = self.referee, len(self.state.history), self.control.gap
        gain, latest = relative_gap(referee.objective, leader.relaxed_cost), referee.latest
        distance = relative_gap(leader.relaxed_cost, self.state.bound)
        # A dispatch with whole numbers costs more than its relaxation.
        markup = relative_gap(latest.cost, latest.relaxed_cost) if latest else 0
        room = gap - min(markup, 0.2 * gap)
        if whole and distance < room and gain > 0.1 * gap:
            self._is_surprised(leader)
        elif (rounds >= self._next_plan_round and gain > 10 * gap) or (
            self._is_last_chance and gain > gap
        ):
            is_whole = not (leader.plan[self._integer] % 1).any()
            plan = leader.plan if is_whole else referee.planner.nearest(leader.plan, generous=True)
            if plan is not None:
                # Far from the bound, a plan is only a fallback, and not worth each member's time.
                rough = distance > 2 * gap and (referee.pooled or referee.may_surprise)
                referee.dispatch(plan, "sketch" if rough else "dispatch")
            self._next_plan_round = rounds + (_ROUNDS_BETWEEN_PLANS if referee.best else 3)


def _status_of(stages: Callable[[], None]) -> Status:
    try:
        stages()
    except Ended as ended:
        return ended.status
    return "limit"
