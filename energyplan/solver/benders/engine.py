"""The Benders loop. Each stage is dearer than the last, and runs only while the gap is open.

1. Pooled: members that differ in cost alone are solved once, at their mean costs, or a few
   times if there are many.
2. Exact: every member is solved at its own costs.
3. Absorbing: the members whose relaxations are furthest off move into the master, whole.

The first two search with the master's integers relaxed, and then with them restored.

A block with an adversary is cut, or absorbed, in the worst case found for it. Absorbing alone, with
no cuts, is column-and-constraint generation as Zeng and Zhao state it.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from energyplan.solver.benders.allowances import Allowances
from energyplan.solver.benders.evaluation import Evaluation, Evaluator, Question
from energyplan.solver.benders.messages import FEASIBILITY, Copy, Member
from energyplan.solver.benders.nested import SMALL_COLUMNS
from energyplan.solver.benders.planner import Planner
from energyplan.solver.benders.search import Search, progressed
from energyplan.solver.benders.state import State
from energyplan.solver.control import Control
from energyplan.solver.problem import Answer, Status, relative_gap

_PATIENCE = 10  # rounds that may pass without progress
_ROUNDS_BETWEEN_PLANS = 12
_MOST_ABSORBED_COLUMNS = 60_000
_PHASES = {  # by whether it is a relaxation, and whether there is an adversary
    (True, False): "making cuts",
    (False, False): "costing a plan",
    (True, True): "finding bad cases",
    (False, True): "proving the worst case",
}


class _Ended(Exception):
    def __init__(self, status: Status) -> None:
        self.status = status


class Benders:
    def __init__(
        self,
        evaluator: Evaluator,
        control: Control,
        state: State,
        on_round: Callable[[State], None],
        cutting: bool = True,
    ) -> None:
        self.cutting = cutting
        self.evaluator, self.control, self.state, self.on_round = (
            evaluator,
            control,
            state,
            on_round,
        )
        self.first, self.blocks = evaluator.decomposition.master, evaluator.decomposition.blocks
        self.best: Evaluation | None = None
        self.last_failure: Evaluation | None = None
        self._planner = Planner(evaluator.decomposition, evaluator.odds, control, state)
        self._pooled, self._opposed = (
            False,
            any(block.choices or block.leaves for block in self.blocks),
        )
        self._allowances = Allowances(evaluator.decomposition, evaluator.odds.probability, state)
        self._shallow, self._priced = False, bool(self._allowances.rows.size) and cutting
        self._large = any(each.leaves and each.columns > SMALL_COLUMNS for each in self.blocks)
        self.failures: list[Copy] = []  # in the order in which plans failed in them
        self._latest: Evaluation | None = None  # of those with a dispatch
        self._costed: dict[tuple[bytes, Question, bool, int], Evaluation | None] = {}
        self._relaxed_cost = np.inf  # the least of any plan
        self._next_plan_round = 0
        self._seconds_before = state.history[-1][0] if state.history else 0.0

    @property
    def objective(self) -> float:
        return self.best.cost if self.best else np.inf

    @property
    def _is_pressed(self) -> bool:
        """There is no plan yet, and little more time than it takes to cost one."""
        times = [seconds for seconds, _, _ in self.state.history[-2:]]
        if not self._large or self.best or len(times) < 2:
            return False
        return self.control.time_limit - self.control.seconds < 20 * (times[1] - times[0])

    def run(self) -> Status:
        """`limit` means stopped, or stalled."""
        state = self.state
        status: Status = "limit"
        can_pool = any(each.members > 1 for each in self.blocks) and self.evaluator.odds.is_mean
        stages = [
            (pooled, whole) for pooled in (True, False)[not can_pool :] for whole in (False, True)
        ]
        if not self.cutting and not state.absorbed:
            state.stage = len(stages)
            state.absorbed = [
                ((number, member), ())
                for number, block in enumerate(self.blocks)
                for member in range(block.members)
            ]
        try:
            self._pooled = can_pool and state.stage < 2
            if state.plan is not None:
                self._dispatch(state.plan)
                self._next_plan_round = len(state.history) + _ROUNDS_BETWEEN_PLANS
            if not state.history and self._large:
                self._shallow = self.cutting
                if self._shallow:
                    self._search(False)
                self._shallow = False
            for stage in range(state.stage, len(stages)):
                state.stage, (self._pooled, whole) = stage, stages[stage]
                if whole or self.first.integer.any():
                    self._search(whole)
            state.stage, self._pooled, self._priced = len(stages), False, False
            self._absorb()
        except _Ended as ended:
            status = ended.status
        self._end_round(only_if_new=True)
        return status

    def suspects(self) -> list[Member]:
        """The members that could not run the last plan to fail, the worst first."""
        failure = self.last_failure
        if failure is None:
            return []
        violations = {
            cut.block: cut.constant + cut.slope @ failure.plan[self.blocks[cut.block].links]
            for cut in failure.cuts
            if cut.target == FEASIBILITY
        }
        return sorted(failure.failed, key=lambda member: -violations.get(member[0], 0))

    def _search(self, whole: bool) -> None:
        """Until the master and the relaxed blocks agree, as far as that can close the gap."""
        state, gap = self.state, self.control.gap
        search = Search(self._planner, self._pooled, whole, self.first.integer)
        tolerance, plan = (0.3 if whole else 1) * gap, search.first_plan(state.centre)
        while search.idle < _PATIENCE and (whole or not self._is_pressed):
            if plan is None:
                # The very first plan is whole, so that there is soon one to give if asked to stop.
                proposal = self._propose(whole or not state.history, 0.15 * tolerance)
                plan = search.next_plan(proposal)
                if search.leader and search.gap <= tolerance + 1e-10:
                    if not whole:
                        return
                    if self._is_surprised(search.leader, "dispatch"):
                        plan = None
                        continue
                    if not self._may_close(search, tolerance):
                        return
                    tolerance /= 3
            found = self._evaluate("relax", plan)
            if self._priced and not self._shallow and found.status == "optimal":
                self._allowances.learn(found, whole and not (plan[self.first.integer] % 1).any())
                for each in filter(None, (found, search.centre, search.leader)):
                    if np.isfinite(each.relaxed_cost):
                        self._allowances.judge(each)
            search.record(found)
            plan, state.centre = None, search.centre.plan if search.centre else state.centre
            if search.leader and not self._shallow:
                self._keep_a_plan(search.leader, whole)
            self._end_round()
            if whole and search.idle >= _PATIENCE and search.leader:
                search.idle *= not self._is_surprised(search.leader, "dispatch")

    def _may_close(self, search: Search, tolerance: float) -> bool:
        """Whether searching on could close the gap."""
        excess = relative_gap(self.objective, self.state.bound) - self.control.gap
        return search.gap > excess and tolerance > self.control.gap / 30

    def _is_surprised(self, leader: Evaluation, question: Question) -> bool:
        """Costs the plan. An adversary's proof may turn up a case that its hunt had missed."""
        if not self._dispatch(leader.plan, question) or not self._opposed:
            return False
        assert self._latest
        worse = np.inf if self._latest.overdrawn else self._latest.relaxed_cost
        if relative_gap(worse, leader.relaxed_cost) < 1e-9:
            return False
        leader.relaxed_cost = worse
        return True

    def _keep_a_plan(self, leader: Evaluation, whole: bool) -> None:
        """Costs the best plan so far if it may end the run, and now and then in case of a stop."""
        rounds, gap, latest = len(self.state.history), self.control.gap, self._latest
        gain = relative_gap(self.objective, leader.relaxed_cost)
        # A dispatch with whole numbers costs more than its relaxation.
        markup = relative_gap(latest.cost, latest.relaxed_cost) if latest else 0
        room = gap - min(markup, 0.2 * gap)
        if self._large:  # costing a plan takes as long as many rounds
            room = gap - min(markup if latest else 0.4 * gap, 0.7 * gap)
            room = np.inf if self._is_pressed else room
        if (
            whole
            and relative_gap(leader.relaxed_cost, self.state.bound) < room
            and gain > 0.1 * gap
        ):
            self._is_surprised(leader, "dispatch")
        elif not self._large and rounds >= self._next_plan_round and gain > 10 * gap:
            is_whole = not (leader.plan[self.first.integer] % 1).any()
            plan = leader.plan if is_whole else self._planner.nearest(leader.plan, generous=True)
            if plan is not None:
                # Far from the bound, a plan is only a fallback, and not worth each member's time.
                far = relative_gap(leader.relaxed_cost, self.state.bound) > 2 * gap
                self._dispatch(
                    plan, "sketch" if far and (self._pooled or self._opposed) else "dispatch"
                )
            self._next_plan_round = rounds + (_ROUNDS_BETWEEN_PLANS if self.best else 3)

    def _absorb(self) -> None:
        state, idle = self.state, 0
        while idle < _PATIENCE:
            before = (state.bound, self.objective)
            widest = self._widest()
            if self._allowances.rows.size and not state.absorbed:
                rationed = [
                    number for number, each in enumerate(self.blocks) if each.allowances.size
                ]
                widest = list(dict.fromkeys([*widest, *(((each, 0), ()) for each in rationed)]))
            copies = [*state.absorbed, *widest]
            size = sum(self.blocks[block].problem.columns for (block, _), _ in copies)
            size = max(
                size, sum(self.blocks[block].columns for block in {each[0][0] for each in copies})
            )
            if not copies or (self.cutting and size > _MOST_ABSORBED_COLUMNS):
                return
            state.absorbed += widest
            plan = self._propose(True, self.control.gap / 4).x
            assert plan is not None
            self._latest = hunted = self._evaluate("relax", plan)
            far = relative_gap(hunted.relaxed_cost, state.bound) > self.control.gap
            if self.cutting or not far or not self._widest():
                self._dispatch(plan)
            elif not self.best and hunted.status == "optimal":
                self._dispatch(plan, "sketch")
            self._end_round()
            idle = 0 if widest or progressed(before, (state.bound, self.objective)) else idle + 3

    def _widest(self) -> list[Copy]:
        """Members with no dispatch, or else those that hold most of the gap between them."""
        latest, absorbed = self._latest, set(self.state.absorbed)
        if latest is None:
            return []
        new = {
            member: copies
            for member, cases in latest.cases.items()
            if (
                copies := [
                    (member, case)
                    for case in dict.fromkeys(cases)
                    if (member, case) not in absorbed
                ]
            )
        }
        if latest.status != "optimal":
            return [copy for each in latest.failed for copy in new.get(each, ())]
        if not self.cutting:
            return [copy for each in self.evaluator.counting(latest) for copy in new.get(each, ())]
        gaps = {each: gap for each, gap in self.evaluator.gaps(latest).items() if each in new}
        allowed = max(self.control.gap / 2, 1e-10) * max(1, abs(latest.cost))
        widest, remaining = [], sum(gaps.values())
        for member in sorted(gaps, key=lambda each: -gaps[each]):
            if remaining > allowed:
                widest += new[member]
                remaining -= gaps[member]
        return widest

    def _propose(self, whole: bool, gap: float) -> Answer:
        """The master's plan, once it passes the blocks' quick tests."""
        self._report("choosing a plan")
        screened: set[bytes] = set()
        with ThreadPoolExecutor(min(2, self.control.workers)) as threads:
            while True:
                wary = self._priced and whole and self.state.margins.any()
                narrowed = self._allowances.with_margins if wary else None
                proposing = threads.submit(
                    self._planner.propose, self._pooled, whole, gap, narrowed
                )
                proving = None
                if self._pooled or wary:
                    proving = threads.submit(self._planner.true_bound, self._pooled, whole, gap)
                answer = proposing.result()
                if wary and answer.status == "infeasible":
                    self.state.margins *= 0
                    continue
                self._raise_bound(proving.result() if proving else answer.bound)
                if answer.x is None or self.control.stopped:
                    settled = answer.status == "unbounded" or (
                        answer.status == "infeasible" and not self.best
                    )
                    raise _Ended(answer.status if settled else "limit")
                # A cut that is broken by less than the master's tolerance does not move the plan.
                if answer.x.tobytes() in screened or not self._evaluate("screen", answer.x).cuts:
                    return answer
                screened.add(answer.x.tobytes())

    def _dispatch(self, plan: np.ndarray, question: Question = "dispatch") -> bool:
        """False if that has been done before."""
        key = (plan.tobytes(), question, self._pooled, len(self.state.absorbed))
        if key in self._costed:
            self._latest = self._costed[key] or self._latest
            return False
        self._latest = self._evaluate(question, self._planner.cheapest_like(plan))
        # A sketch has no prices, so it gives way to a dispatch that is about as cheap.
        edge = 1e-9 * abs(self.best.cost) if self.best and self.best.is_sketch else 0
        if self._latest.cost < self.objective + edge:
            self.best, self.state.plan = self._latest, self._latest.plan
        self._costed[key] = replace(self._latest, cuts=[]) if self._opposed else None
        self._raise_bound(-np.inf)
        return True

    def _evaluate(self, question: Question, plan: np.ndarray) -> Evaluation:
        if question != "screen":
            self._report(_PHASES[question == "relax", self._opposed])
        state, allowance = self.state, self._allowance(question)
        found = self.evaluator.evaluate(
            question,
            plan,
            self._pooled,
            state.absorbed,
            allowance,
            state.stage > 0,
            self._shallow,
            self._allowances.by_column() if self._priced else None,
        )
        if self._priced and question != "screen" and found.status == "optimal":
            if question != "relax":
                self._allowances.learn(found, True)
            self._allowances.judge(found)
        state.cuts += found.cuts if self.cutting else []
        self._relaxed_cost = min(self._relaxed_cost, found.relaxed_cost)
        if found.failed:
            self.last_failure = found
            self.failures += [
                (member, case) for member in found.failed for case in found.cases[member][::-1]
            ]
        if found.status in ("limit", "unbounded"):
            raise _Ended(found.status)
        return found

    def _allowance(self, question: Question) -> float:
        """A plan that is only a fallback needs no tight bound on its worst case."""
        ends = [each for each in (self.state.bound, self._relaxed_cost) if np.isfinite(each)]
        sizes = np.abs(ends or [1.0])
        if question == "sketch" and (self._large or any(each.choices for each in self.blocks)):
            return float(max(0.05, self.control.gap) * sizes.max())
        return float(0.3 * self.control.gap * max(1, sizes.min()))

    def _raise_bound(self, bound: float) -> None:
        self.state.bound = max(self.state.bound, bound)
        if self.best and relative_gap(self.objective, self.state.bound) <= self.control.gap + 1e-9:
            if self.best.is_sketch:
                self._dispatch(self.best.plan)
            raise _Ended("optimal")

    def _report(self, phase: str) -> None:
        self.control.report(phase, self.state.bound, self.objective, len(self.state.history) + 1)

    def _end_round(self, only_if_new: bool = False) -> None:
        history = self.state.history
        bounds = (min(self.state.bound, self.objective), self.objective)
        if not only_if_new or not history or history[-1][1:] != bounds:
            history.append((self._seconds_before + self.control.seconds, *bounds))
        self.on_round(self.state)
