"""Makes a plan that meets every rule from one that a large search has reached.

The blocks' whole schedules come first, and the plan is then tuned to them. So it is known, before
the leaves are solved exactly, what it costs and that it keeps within its allowances.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from energyplan.solver.benders.referee import Referee
from energyplan.solver.heuristics.kinds import Kinds, Sample
from energyplan.solver.heuristics.tuning import Rating, Tuner
from energyplan.solver.problem import relative_gap
from energyplan.solver.twostage.evaluation import Evaluation, Terms

_PATIENT_ROUNDS, _MOST_ROUNDS = 8, 24  # after the first, a sound plan is wanted soon
# Shares of a limit: what a plan must leave, and what more tuning aims at, with all leaves or some.
_SPARE, _MARGIN, _SAMPLED_MARGIN = 0.004, 0.01, 0.03
_WIDEST_MARGIN = 0.2
_SLIVER = 0.002  # of what a column can be
_TRIFLE = 0.05  # of the precision: a build that costs less is not worth having
_PRECISION, _WORTH_COSTING = 0.025, 0.12  # of the gap
# In times what the last schedules and their first recoveries took.
_COSTING, _HASTY_TUNING, _LAST_ROUND = 0.85, 0.45, 0.2


@dataclass(frozen=True)
class _Tried:
    plan: np.ndarray
    rating: Rating
    found: Evaluation | None = None  # unless only a sample was solved


class PlanMaker:
    def __init__(self, referee: Referee) -> None:
        self.referee, self.control = referee, referee.control
        self._decomposition, risk = referee.evaluator.decomposition, referee.evaluator.risk
        self._kinds = Kinds(self._decomposition, risk.probability, referee.budgets)
        self._tuner = Tuner(self._decomposition, self._kinds, referee.budgets.rows, self.control)
        self.has_tried, self.has_failed, self._scheduling_seconds = False, False, 0.0
        self._spare, self._slack = _SPARE, 0.0
        self._worth = np.zeros(len(referee.budgets.rows))  # of each limit, to the tuner
        self._terms = Terms(None)

    @property
    def seconds(self) -> float:
        """The least that a further plan would take, once one has been tried."""
        return (1 + _HASTY_TUNING + _COSTING) * self._scheduling_seconds

    def make(self, near: Evaluation) -> np.ndarray:
        """Returns the plan that it ended on, which need not meet every rule."""
        referee, is_first, self.has_tried = self.referee, not self.has_tried, True
        self._slack = _PRECISION * self.control.gap * max(1, abs(near.unpriced_cost))
        if (plan := self._whole(near.plan)) is None:
            return near.plan
        plan = self._without_slivers(plan)
        guess = self._tuner.propose(plan, _MARGIN, self._slack, keeping=False).x
        self._begin_schedules()
        tried = self._made_from(plan if guess is None else guess, is_first)
        self._cost_if_due(tried.found)
        self.has_failed = not referee.best or not self._is_sound(tried)
        worth = self._tuner.prices(plan)
        self._worth = 0 * self._worth if worth is None else worth
        if is_first and worth is not None:
            referee.budgets.adopt(worth)
        return tried.plan

    def cost(self, plan: np.ndarray) -> None:
        """A plan from a checkpoint, which has no cuts on leaves."""
        self.referee.evaluate("relax", plan)
        self.cost_as_it_is(plan)

    def cost_as_it_is(self, plan: np.ndarray) -> None:
        """If it still keeps within its allowances with the schedules that it now gets."""
        if (whole := self._whole(plan)) is not None:
            self._begin_schedules()
            self._cost_if_due(self._try(whole).found)

    def _whole(self, plan: np.ndarray) -> np.ndarray | None:
        is_whole = not (plan[self._decomposition.master.integer] % 1).any()
        return plan if is_whole else self.referee.planner.nearest(plan)

    def _without_slivers(self, plan: np.ndarray) -> np.ndarray:
        """A search's plan is a blend, with a trace of all that was ever tried."""
        master, largest = (
            self._decomposition.master,
            plan[self._decomposition.own_linking].max(initial=0),
        )
        reach = _SLIVER * np.minimum(master.upper - master.lower, largest) * (plan > master.lower)
        plan = self.referee.planner.settled(plan, False, reach)
        trifle = _TRIFLE * self._slack
        leaner = self.referee.planner.without_slivers(plan, False, _SLIVER * largest, trifle)
        return plan if leaner is None else leaner

    def _begin_schedules(self) -> None:
        """They should spare the limits as far as that is cheaper than tuning."""
        worth = np.where(self._worth > 0, self._worth, self.referee.state.prices)
        prices = self.referee.budgets.spread(worth) if self.referee.priced else None
        self._terms = Terms(prices, self._terms.schedule + 1)

    def _made_from(self, plan: np.ndarray, is_first: bool) -> _Tried:
        referee, started, tried = self.referee, self.control.seconds, self._try(plan)
        self._scheduling_seconds = self.control.seconds - started
        referee.prove()
        if is_first and tried.found and (sample := self._kinds.sample(tried.found.losses)):
            rough = self._tuned(tried, lambda plan: self._try_some(plan, sample), _SAMPLED_MARGIN)
            if self._is_sound(rough) and self._is_short_of(_LAST_ROUND):
                referee.dispatch(rough.plan, "sketch", self._terms)
            tried = self._try(rough.plan)
        tried = self._tuned(tried, self._try, _MARGIN)
        if self._is_sound(tried) or referee.best:
            return tried
        return self._try(referee.planner.fortified(plan))

    def _try(self, plan: np.ndarray) -> _Tried:
        found = self.referee.evaluate("recover", plan, self._terms)
        rating = self._tuner.record(plan, self._kinds.sums(found.losses), is_sample=False)
        self.referee.end_round()
        return _Tried(plan, rating if found.status == "optimal" else Rating(np.inf, 0), found)

    def _try_some(self, plan: np.ndarray, sample: Sample) -> _Tried:
        sums = self._kinds.sums(self.referee.losses(plan, sample.children, self._terms), sample)
        return _Tried(plan, self._tuner.record(plan, sums, is_sample=True))

    def _tuned(self, tried: _Tried, trying: Callable[[np.ndarray], _Tried], aim: float) -> _Tried:
        """The cheapest sound plan that is found, or else the last.

        The planes promise too much of each single choice. So choices are first only added, which
        soon gives a sound plan, and may be undone once no more pay.
        """
        best, margin, seen = None, self._spare + aim, {self._choices(tried.plan)}
        keeping = True
        for done in range(_MOST_ROUNDS):
            if self._is_sound(tried) and not (best and best.rating.cost <= tried.rating.cost):
                best = tried
            hasty = self._is_short_of(_HASTY_TUNING)
            tired = hasty or (best and best.found and done >= _PATIENT_ROUNDS and tried.found)
            if (best and tired) or (done and tried.found and self._is_short_of(_LAST_ROUND)):
                break
            if not best and (hasty or done >= _PATIENT_ROUNDS):
                margin = min(2 * margin, _WIDEST_MARGIN)
            for kept in (True, False)[not keeping :]:
                keeping, proposal = kept, self._tuner.propose(tried.plan, margin, self._slack, kept)
                enough = best.rating.cost - self._slack if best else np.inf
                plan = proposal.x if proposal.objective < enough else None
                if plan is not None and self._choices(plan) not in seen:
                    break
            else:
                break
            seen.add(self._choices(plan))
            tried = trying(plan)
        return best or tried

    def _cost_if_due(self, found: Evaluation | None) -> None:
        referee, budgets, gap = self.referee, self.referee.budgets, self.control.gap
        if found and found.status == "infeasible" and not referee.best:
            # A block's dispatch goes on until it has a schedule that its leaves can live with.
            referee.dispatch(found.plan, "sketch", Terms(self._terms.prices))
        if not found or found.status != "optimal" or found.overdrawn:
            return
        if relative_gap(referee.prospect, found.unpriced_cost) < _WORTH_COSTING * gap:
            return
        referee.dispatch(found.plan, "sketch", self._terms)
        sketch = referee.latest
        assert sketch
        if sketch.overdrawn:  # whole switches have used more
            self._spare += budgets.spare(found) - budgets.spare(sketch)
        elif sketch is not referee.best and sketch.cost < np.inf:  # perhaps by its margin alone
            least = sketch.cost - referee.evaluator.margin(sketch)
            if relative_gap(referee.prospect, least) > _WORTH_COSTING * gap:
                referee.dispatch(found.plan, "dispatch", self._terms)
        referee.end_round()

    def _is_sound(self, tried: _Tried) -> bool:
        return tried.rating.cost < np.inf and tried.rating.spare >= self._spare

    def _choices(self, plan: np.ndarray) -> bytes:
        return (plan[self._kinds.free].round(6) + 0.0).tobytes()

    def _is_short_of(self, tuning: float) -> bool:
        left = self.control.time_limit - self.control.seconds
        return left < (tuning + _COSTING) * self._scheduling_seconds
