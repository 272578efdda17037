"""Fix-and-optimise (Helber and Sahling, 2010), which makes plans for large blocks with children.

It fixes each block's integer schedule first, and then tunes the part of the plan that only the
children depend on. So it is known what the plan costs, and that it keeps within its budgets, before
the children are solved exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.heuristics.groups import Groups, Sample
from energyplan.solver.heuristics.tuning import Rating, Tuner
from energyplan.solver.problem import relative_gap
from energyplan.solver.twostage.candidates import Candidates
from energyplan.solver.twostage.evaluation import Evaluation, Terms


@dataclass(frozen=True)
class Trial:
    """A plan whose children have been relaxed under the fixed schedules."""

    plan: np.ndarray
    rating: Rating
    found: Evaluation | None = None  # unless only a sample of the children was solved


@dataclass(frozen=True)
class Scheduled:
    near: Evaluation  # what the search had reached
    rounded: np.ndarray  # the integer plan made from that
    trial: Trial


class FixAndOptimise:
    def __init__(self, candidates: Candidates) -> None:
        self._candidates, self._control = candidates, candidates.control
        self._groups = Groups(candidates.problem, candidates.budgets)
        self._tuner = Tuner(candidates.problem, self._groups, candidates.control)
        self.has_failed = False  # to keep within the budgets, at the last try
        self._tries, self._terms = 0, Terms()
        self._spare, self._precision = thresholds.BUDGET_SPARE, 0.0
        self._worth = np.zeros(len(candidates.budgets.rows))  # of each budget, to the tuner
        self._wait, self._waited = 1, 0  # in chances to make a plan
        self._scheduling_seconds, self._has_made_a_last_plan = 0.0, False

    def is_due(self, found: Evaluation, is_ripe: bool, is_last: bool) -> bool:
        """Tells whether to make a plan near this one, which `is_ripe` if the search has settled."""
        candidates = self._candidates
        if is_ripe:
            self._waited += 1
        if candidates.is_over or found.status != "optimal" or self._is_too_late:
            return False
        gain = relative_gap(candidates.certified_upper, found.relaxed_cost)
        is_wanted = self.is_short_of_time or is_last or self._waited >= self._wait
        return is_wanted and gain > thresholds.WORTHWHILE_GAIN_SHARE * self._control.gap

    def fix_schedules(self, near: Evaluation) -> Scheduled | None:
        """Rounds the plan, and has each block dive for a schedule under it."""
        cost = max(1, abs(near.relaxed_cost))
        self._precision = thresholds.TUNING_PRECISION * self._control.gap * cost
        if (plan := self._rounded(near.plan)) is None:
            return None
        plan = self._without_slivers(plan)
        guess = self._tuner.propose(plan, thresholds.TUNING_MARGIN, self._precision, False).x
        self._begin_schedules()
        started, trial = self._control.seconds, self._try(plan if guess is None else guess)
        self._scheduling_seconds = self._control.seconds - started
        return Scheduled(near, plan, trial)

    def optimise(self, scheduled: Scheduled) -> np.ndarray:
        """Tunes the plan to the schedules, and offers it. Returns it even if it breaks a rule."""
        candidates, before = self._candidates, self._candidates.upper
        is_first, self._tries = not self._tries and not candidates.best, self._tries + 1
        is_last = self.is_short_of_time
        trial = self._tuned_on_a_sample(scheduled.trial) if is_first else scheduled.trial
        trial = self._tuned(trial, self._try, thresholds.TUNING_MARGIN)
        if not self._is_feasible(trial) and not candidates.best:
            trial = self._try(candidates.projection.fortified(scheduled.trial.plan))
        self._offer(trial.found)
        self.has_failed = not candidates.best or not self._is_feasible(trial)
        worth = self._tuner.prices(scheduled.rounded)
        self._worth = np.zeros(len(self._worth)) if worth is None else worth
        if is_first and worth is not None:
            candidates.budgets.adopt(worth)
        if not is_first:
            if not is_last and self._has_strayed_from(scheduled.near):
                self.offer_as_it_is(scheduled.near.plan)
            # After each plan that is no better, twice as many chances are let pass.
            is_futile = candidates.upper >= before and not self.has_failed
            self._wait, self._waited = 2 * self._wait if is_futile else 1, 0
            self._has_made_a_last_plan |= is_last
        return trial.plan

    def offer_as_it_is(self, plan: np.ndarray) -> None:
        """Offers the plan untuned, if it keeps within its budgets under new schedules."""
        if not self._candidates.is_over and (rounded := self._rounded(plan)) is not None:
            self._begin_schedules()
            self._offer(self._try(rounded).found)

    def certify_best_if_time_is_short(self) -> None:
        if self.is_short_of_time and not self._is_too_late:
            self._candidates.certify_best()

    def _has_strayed_from(self, near: Evaluation) -> bool:
        """Tuning sees only its own schedules, and may lead away from a plan that others suit."""
        distance = relative_gap(self._candidates.certified_upper, near.relaxed_cost)
        is_far = distance > thresholds.FALLBACK_DISTANCE * self._control.gap
        return is_far and not near.is_over_budget

    def _rounded(self, plan: np.ndarray) -> np.ndarray | None:
        is_integer = self._candidates.problem.is_integer(plan)
        return plan if is_integer else self._candidates.projection.nearest(plan)

    def _without_slivers(self, plan: np.ndarray) -> np.ndarray:
        problem, projection = self._candidates.problem, self._candidates.projection
        first, largest = problem.master, plan[problem.own_linking].max(initial=0)
        reach = thresholds.SLIVER_SIZE * np.minimum(first.upper - first.lower, largest)
        plan = projection.best_within(plan, np.where(plan > first.lower, reach, 0))
        least_cost = thresholds.SLIVER_COST * self._precision
        leaner = projection.without_slivers(plan, thresholds.SLIVER_SIZE * largest, least_cost)
        return plan if leaner is None else leaner

    def _begin_schedules(self) -> None:
        """The schedules should spare the budgets as far as that is cheaper than tuning."""
        budgets = self._candidates.budgets
        worth = np.where(self._worth > 0, self._worth, budgets.prices)
        prices = budgets.spread(worth) if self._candidates.phase.priced else None
        self._terms = Terms(prices, self._terms.schedule + 1)

    def _try(self, plan: np.ndarray) -> Trial:
        found = self._candidates.recover(plan, self._terms)
        if found.status == "limit":
            return Trial(plan, Rating(np.inf, 0))
        rating = self._tuner.record(plan, self._groups.sums(found.losses), is_sample=False)
        self._candidates.end_round()
        return Trial(plan, rating if found.status == "optimal" else Rating(np.inf, 0), found)

    def _tuned_on_a_sample(self, trial: Trial) -> Trial:
        """The first plan has far to go, so it is tuned roughly on a few children of each group."""
        if not trial.found or not (sample := self._groups.sample(trial.found.losses)):
            return trial
        margin = thresholds.SAMPLED_TUNING_MARGIN
        rough = self._tuned(trial, lambda plan: self._try_on(sample, plan), margin)
        if self._is_feasible(rough) and self._has_no_time_for(thresholds.TUNING_ROUND_TIME):
            self._candidates.evaluate(rough.plan, self._terms)
        return self._try(rough.plan)

    def _try_on(self, sample: Sample, plan: np.ndarray) -> Trial:
        if (losses := self._candidates.losses(plan, sample.children, self._terms)) is None:
            return Trial(plan, Rating(np.inf, 0))
        sums = self._groups.sums(losses, sample)
        return Trial(plan, self._tuner.record(plan, sums, is_sample=True))

    def _tuned(self, trial: Trial, trying: Callable[[np.ndarray], Trial], aim: float) -> Trial:
        """Gives the cheapest feasible plan that it finds, or else the last.

        The tuner's cuts promise too much of each single choice. So choices are at first only added,
        which soon gives a feasible plan, and may be undone once no more of them pay.
        """
        best, margin, seen = None, self._spare + aim, {self._choices(trial.plan)}
        only_adding = True
        for done in range(thresholds.MOST_TUNING_ROUNDS):
            if self._is_feasible(trial) and not (best and best.rating.cost <= trial.rating.cost):
                best = trial
            if self._must_stop_tuning(trial, best, done):
                break
            is_hasty = self._has_no_time_for(thresholds.HASTY_TUNING_TIME)
            if not best and (is_hasty or done >= thresholds.PATIENT_TUNING_ROUNDS):
                margin = min(2 * margin, thresholds.WIDEST_TUNING_MARGIN)
            plan = self._new_plan(trial, best, margin, seen, only_adding)
            if plan is None and only_adding:
                only_adding = False
                plan = self._new_plan(trial, best, margin, seen, only_adding)
            if plan is None:
                break
            seen.add(self._choices(plan))
            trial = trying(plan)
        return best or trial

    def _must_stop_tuning(self, trial: Trial, best: Trial | None, done: int) -> bool:
        is_full = trial.found is not None
        if best and is_full and done >= thresholds.PATIENT_TUNING_ROUNDS:
            return True
        if best and self._has_no_time_for(thresholds.HASTY_TUNING_TIME):
            return True
        is_late = done > 0 and is_full and self._has_no_time_for(thresholds.TUNING_ROUND_TIME)
        return is_late or self._candidates.is_over

    def _new_plan(
        self, trial: Trial, best: Trial | None, margin: float, seen: set[bytes], only_adding: bool
    ) -> np.ndarray | None:
        """Gives the tuner's plan, if it has not been tried and promises to beat the best."""
        proposal = self._tuner.propose(trial.plan, margin, self._precision, only_adding)
        enough = best.rating.cost - self._precision if best else np.inf
        if proposal.x is None or proposal.objective >= enough or self._choices(proposal.x) in seen:
            return None
        return proposal.x

    def _offer(self, found: Evaluation | None) -> None:
        """Has the plan evaluated exactly, if it keeps within its budgets and promises a gain."""
        candidates, budgets = self._candidates, self._candidates.budgets
        if found and found.status == "infeasible" and not candidates.best:
            # Without a fixed schedule, a block looks for one that its children can live with.
            candidates.evaluate(found.plan, Terms(self._terms.prices))
        if not found or found.status != "optimal" or found.is_over_budget:
            return
        if not self._would_gain(found.relaxed_cost):
            return
        if (exact := candidates.evaluate(found.plan, self._terms)) is None:
            return
        if exact.is_over_budget:  # The children's integers have used more.
            self._spare += budgets.spare(found) - budgets.spare(exact)
        elif exact is not candidates.best and self._would_gain(exact.cost - exact.margin):
            candidates.certify(found.plan, self._terms)
        candidates.end_round()

    def _would_gain(self, cost: float) -> bool:
        gain = relative_gap(self._candidates.certified_upper, cost)
        return cost < np.inf and gain >= thresholds.TUNED_GAIN_SHARE * self._control.gap

    def _is_feasible(self, trial: Trial) -> bool:
        return trial.rating.cost < np.inf and trial.rating.spare >= self._spare

    def _choices(self, plan: np.ndarray) -> bytes:
        return (plan[self._groups.free].round(6) + 0.0).tobytes()

    # Without a time limit, none of the following is ever true.

    @property
    def is_short_of_time(self) -> bool:
        """Whether little more time is left than it takes to make a plan."""
        needed = self._plan_seconds or thresholds.FIRST_PLAN_TIME * self._control.seconds
        is_short = self._control.seconds_left < thresholds.PLAN_TIME_MARGIN * needed
        return is_short and not self._has_made_a_last_plan

    @property
    def is_first_plan_urgent(self) -> bool:
        return self.is_short_of_time and not self._candidates.best

    @property
    def _is_too_late(self) -> bool:
        least = self._plan_seconds / thresholds.PLAN_TIME_MARGIN
        return self._candidates.best is not None and self._control.seconds_left < least

    @property
    def _plan_seconds(self) -> float:
        steps = 1 + thresholds.HASTY_TUNING_TIME + thresholds.EVALUATION_TIME
        return steps * self._scheduling_seconds

    def _has_no_time_for(self, tuning_time: float) -> bool:
        needed = (tuning_time + thresholds.EVALUATION_TIME) * self._scheduling_seconds
        return self._control.seconds_left < needed
