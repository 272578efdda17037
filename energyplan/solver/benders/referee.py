"""Has plans proposed and evaluated, keeps the best one and the bounds, and ends the run."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from energyplan.solver.benders.nested import LEAVES_SHARE, SMALL_COLUMNS
from energyplan.solver.benders.planner import Planner
from energyplan.solver.checkpoint import State
from energyplan.solver.control import Control
from energyplan.solver.problem import Answer, Status, check_bound, relative_gap
from energyplan.solver.twostage.budgets import DualisedBudgets
from energyplan.solver.twostage.evaluation import Evaluation, Evaluator, Manner, Question, Terms
from energyplan.solver.twostage.tasks import FEASIBILITY, Copy, Loss, Member

_PHASES = {  # by whether it is a relaxation, and whether there is an adversary
    (True, False): "making cuts",
    (False, False): "costing a plan",
    (True, True): "finding bad cases",
    (False, True): "proving the worst case",
}
_TUNING = "tuning a plan"
_LEAST_RESERVE = 0.05  # of the time limit, before any plan has been costed
_TIME_TO_SPARE = 1.5  # times what it last took to cost a plan


class Ended(Exception):
    def __init__(self, status: Status) -> None:
        self.status = status


class Referee:
    def __init__(
        self,
        evaluator: Evaluator,
        control: Control,
        state: State,
        on_round: Callable[[State], None],
        cutting: bool,
    ) -> None:
        decomposition, risk = evaluator.decomposition, evaluator.risk
        self.evaluator, self.control, self.state = evaluator, control, state
        self.blocks, self.cutting, self._on_round = decomposition.blocks, cutting, on_round
        self.planner = Planner(decomposition, risk, control, state)
        self.budgets = DualisedBudgets(decomposition, risk.probability, state)
        self.pooled = self.shallow = False
        self.priced = cutting and bool(self.budgets.rows.size)
        # Whether costing a plan can turn up cases or cuts that its relaxation had missed.
        self.may_surprise = any(block.uncertainty or block.children for block in self.blocks)
        # Whether costing a plan takes as long as many rounds.
        self.is_large = any(each.children and each.columns > SMALL_COLUMNS for each in self.blocks)
        self.best: Evaluation | None = None
        self.latest: Evaluation | None = None  # of those with a dispatch
        self.last_failure: Evaluation | None = None
        self.failures: list[Copy] = []  # in the order in which plans failed in them
        self.out_of_reach: tuple[int, float] | None = None  # a rule of allowances, and by how much
        self.exhaustive = False  # see `Task`
        self.seconds = {"relax": 0.0, "dispatch": 0.0}  # that the last of each took
        self._bound_without_curves = -np.inf if state.absorbed else state.bound
        self._costed: dict[tuple[bytes, Question, bool, int, int], Evaluation | None] = {}
        self._last_sketch_finished: Evaluation | None = None
        self._seconds_before = state.history[-1][0] if state.history else 0.0

    @property
    def objective(self) -> float:
        return self.best.cost if self.best else np.inf

    @property
    def prospect(self) -> float:
        """The most that the best plan will cost, once its worst cases are bounded closely."""
        if not self.best or not self.best.is_sketch or self.best is self._last_sketch_finished:
            return self.objective
        left = LEAVES_SHARE * self._tolerance("dispatch")
        return self.objective - max(0, self.evaluator.margin(self.best) - left)

    @property
    def reserve(self) -> float:
        """The time to keep for costing a plan before the time limit."""
        return _TIME_TO_SPARE * (self.seconds["dispatch"] or 2 * self.seconds["relax"])

    def drop_cuts(self, and_bounds: bool) -> None:
        """From here on, the master learns only from the members that are moved into it."""
        state = self.state
        self.cutting = self.pooled = self.priced = self.shallow = False
        self.exhaustive, state.cuts = True, []
        self._costed.clear()
        if and_bounds:
            state.bound = self._bound_without_curves = -np.inf
            state.history = [(time, -np.inf, cost) for time, _, cost in state.history]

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

    def propose(self, whole: bool, gap: float) -> Answer:
        """The master's plan, once it passes the blocks' quick tests."""
        self.report("choosing a plan")
        planner, screened = self.planner, set()
        if self.state.absorbed and np.isfinite(limit := self.control.time_limit):
            planner.keep_time(max(self.reserve + self.seconds["relax"], _LEAST_RESERVE * limit))
        with ThreadPoolExecutor(min(2, self.control.workers)) as threads:
            while True:
                wary = self.priced and whole and self.state.margins.any()
                narrowed = self.budgets.with_margins if wary else None
                proposing = threads.submit(planner.propose, self.pooled, whole, gap, narrowed)
                proving = None
                if self.pooled or wary:
                    proving = threads.submit(planner.true_bound, self.pooled, whole, gap)
                answer = proposing.result()
                if wary and answer.status == "infeasible":
                    self.state.margins *= 0
                    continue
                self._raise_bound(proving.result() if proving else answer.bound)
                if answer.x is None or self.control.stopped:
                    settled = answer.status == "unbounded" or (
                        answer.status == "infeasible" and not self.best
                    )
                    raise Ended(answer.status if settled else "limit")
                # A cut that is broken by less than the master's tolerance does not move the plan.
                if answer.x.tobytes() in screened or not self.evaluate("screen", answer.x).cuts:
                    return answer
                screened.add(answer.x.tobytes())

    def prove(self) -> None:
        """Raises the bound to what the cuts now give."""
        self._raise_bound(self.planner.true_bound(self.pooled, False, 0))

    def dispatch(
        self, plan: np.ndarray, question: Question = "dispatch", terms: Terms | None = None
    ) -> bool:
        """False if that has been done before."""
        schedule = terms.schedule if terms else 0
        key = (plan.tobytes(), question, self.pooled, len(self.state.absorbed), schedule)
        if key in self._costed:
            self.latest = self._costed[key] or self.latest
            return False
        self.latest = found = self.evaluate(question, self.planner.cheapest_like(plan), terms)
        # A sketch has no prices, so it gives way to a dispatch that is about as cheap.
        edge = 1e-9 * abs(self.best.cost) if self.best and self.best.is_sketch else 0
        if found.cost < self.objective + edge:
            self.best, self.state.plan = found, found.plan
        keeping = self.may_surprise and not self.is_large
        self._costed[key] = replace(found, cuts=[]) if keeping else None
        self._raise_bound(-np.inf)
        return True

    def finish_sketch(self) -> None:
        if self.best and self.best.is_sketch and self.best is not self._last_sketch_finished:
            self._last_sketch_finished = self.best
            self.dispatch(self.best.plan, terms=self.best.terms if self.is_large else None)

    def evaluate(
        self, question: Question, plan: np.ndarray, terms: Terms | None = None
    ) -> Evaluation:
        """At the present prices of the allowances, unless others are given."""
        state, manner = self.state, self._manner(question, terms)
        if question != "screen":
            phase = _PHASES[question == "relax", any(each.uncertainty for each in self.blocks)]
            deep = self.is_large and question == "relax" and not self.shallow
            phase = "making cuts in full" if deep else phase
            self.report(_TUNING if question == "recover" else phase)
        started, found = self.control.seconds, self.evaluator.evaluate(question, plan, manner)
        if found.status == "optimal" and question in ("relax", "sketch", "dispatch"):
            kind = "relax" if question == "relax" else "dispatch"
            self.seconds[kind] = self.control.seconds - started
        found.is_sketch |= question == "sketch" and self.is_large
        if self.priced and question != "screen" and found.status == "optimal":
            integer = self.evaluator.decomposition.master.integer
            if not manner.shallow:
                self.budgets.note(found)
            if not manner.shallow and terms is None:
                self.budgets.learn(found, state.stage > 0 and not (plan[integer] % 1).any())
            self.budgets.judge(found)
            found.overdrawn &= not manner.shallow
        state.cuts += found.cuts if self.cutting else []
        self.planner.cost = min(self.planner.cost, found.relaxed_cost)
        if found.failed:
            self.last_failure = found
            self.failures += [
                (each, case) for each in found.failed for case in found.cases[each][::-1]
            ]
        if found.status in ("limit", "unbounded"):
            raise Ended(found.status)
        return found

    def losses(
        self, plan: np.ndarray, children: Mapping[int, tuple[int, ...]], terms: Terms
    ) -> dict[int, Sequence[Loss]]:
        self.report(_TUNING)
        if (found := self.evaluator.losses(plan, self._manner("recover", terms), children)) is None:
            raise Ended("limit")
        return found

    def end_round(self, only_if_new: bool = False) -> None:
        history = self.state.history
        bounds = (self.state.bound, self.objective)
        if not only_if_new or not history or history[-1][1:] != bounds:
            history.append((self._seconds_before + self.control.seconds, *bounds))
        self._on_round(self.state)

    def _manner(self, question: Question, terms: Terms | None) -> Manner:
        shallow = self.shallow and question in ("screen", "relax")
        return Manner(
            pooled=self.pooled,
            closely=self.state.stage > 0,
            shallow=shallow,
            absorbed={member for member, _ in self.state.absorbed},
            tolerance=self._tolerance(question),
            terms=terms or Terms(self.budgets.by_column(shallow) if self.priced else None),
            exhaustive=self.exhaustive,
            best_schedule=self.best.terms.schedule if self.best else 0,
        )

    def _tolerance(self, question: Question) -> float:
        """A plan that is only a fallback needs no tight bound on its worst case."""
        ends = [each for each in (self.state.bound, self.planner.cost) if np.isfinite(each)]
        sizes = np.abs(ends or [1.0])
        if question == "sketch" and (
            self.is_large or any(each.uncertainty for each in self.blocks)
        ):
            return float(max(0.05, self.control.gap) * sizes.max())
        return float(0.3 * self.control.gap * max(1, sizes.min()))

    def _raise_bound(self, bound: float) -> None:
        self.state.bound = max(self.state.bound, bound)
        # A bound for the exact curves may be above the cost of a plan within their tolerance.
        if not any(self.blocks[block].has_curves for (block, _), _ in self.state.absorbed):
            self._bound_without_curves = self.state.bound
        if self.best and self._bound_without_curves > self.objective:
            size = self.evaluator.turnover(self.best)
            check_bound(self._bound_without_curves, self.objective, size)
        if relative_gap(self.prospect, self.state.bound) <= self.control.gap + 1e-9:
            self.finish_sketch()
        if relative_gap(self.objective, self.state.bound) <= self.control.gap + 1e-9:
            raise Ended("optimal")

    def report(self, phase: str) -> None:
        self.control.report(phase, self.state.bound, self.objective, len(self.state.history) + 1)
