"""The primal heuristics of the Benders loop, which decide when to evaluate its incumbent."""

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.heuristics.slivers import without_slivers
from energyplan.solver.problem import relative_gap
from energyplan.solver.twostage.candidates import Candidates
from energyplan.solver.twostage.evaluation import Evaluation


class PrimalHeuristic:
    """Offers no plan of its own. It only certifies the best one, once that would close the gap."""

    def __init__(self, candidates: Candidates) -> None:
        self._candidates = candidates

    def offer_plans(self, incumbent: Evaluation | None) -> None:
        """The loop calls this after each solve of the master."""
        self._candidates.certify_best_if_it_closes_the_gap()


class EvaluateIncumbent(PrimalHeuristic):
    """Evaluates the incumbent if it may end the run, now and then as a fallback in case of a stop,
    and while there is still time before the limit."""

    def __init__(self, candidates: Candidates) -> None:
        super().__init__(candidates)
        self._round_ended, self._round_seconds = candidates.control.seconds, 0.0

    def offer_plans(self, incumbent: Evaluation | None) -> None:
        super().offer_plans(incumbent)
        candidates, gap = self._candidates, self._candidates.control.gap
        took = candidates.control.seconds - self._round_ended
        self._round_seconds = max(took, self._round_seconds / 2)
        if incumbent and not candidates.is_over:
            merit = incumbent.merit(candidates.budgets.prices)
            gain = relative_gap(candidates.upper, merit)
            distance = relative_gap(merit, candidates.lower)
            if self._may_end_the_run(distance) and gain > thresholds.WORTHWHILE_GAIN_SHARE * gap:
                self.certify(incumbent)
            elif self._is_fallback_due(gain):
                self._keep_a_fallback(incumbent, distance)
        self._round_ended = candidates.control.seconds

    def certify(self, incumbent: Evaluation) -> float | None:
        """Offers the incumbent. If that reveals a violated scenario, gives its new relaxed cost."""
        candidates = self._candidates
        if not candidates.problem.has_worst_cases:
            leaner = incumbent if self._is_last_chance else without_slivers(candidates, incumbent)
            candidates.certify(leaner.plan)
            return None
        if (found := candidates.certify(incumbent.plan)) is None:
            return None
        cost = np.inf if found.is_over_budget else found.relaxed_cost
        return cost if relative_gap(cost, incumbent.relaxed_cost) >= 1e-9 else None

    def _may_end_the_run(self, distance: float) -> bool:
        """An integer solution costs more than its relaxation, by about as much as the last did."""
        candidates, gap = self._candidates, self._candidates.control.gap
        latest = candidates.record.latest
        markup = relative_gap(latest.cost, latest.relaxed_cost) if latest else 0
        room = gap - min(markup, thresholds.MOST_MARKUP_SHARE * gap)
        return candidates.phase.integer and distance < room

    def _is_fallback_due(self, gain: float) -> bool:
        candidates, gap = self._candidates, self._candidates.control.gap
        if self._is_last_chance:
            return gain > gap
        has_waited = candidates.rounds >= candidates.record.next_fallback_round
        return has_waited and gain > thresholds.FALLBACK_GAIN * gap

    def _keep_a_fallback(self, incumbent: Evaluation, distance: float) -> None:
        candidates, problem = self._candidates, self._candidates.problem
        plan: np.ndarray | None = incumbent.plan
        if not problem.is_integer(incumbent.plan):
            plan = candidates.projection.rounded_up(incumbent.plan)
        if plan is not None:
            # Far from the bound, a plan is not worth the time that certifying it would add.
            is_far = distance > thresholds.FALLBACK_DISTANCE * candidates.control.gap
            if is_far and (candidates.phase.pooled or problem.has_worst_cases):
                candidates.evaluate(plan)
            else:
                candidates.certify(plan)
        wait = thresholds.ROUNDS_BETWEEN_FALLBACKS
        wait = wait if candidates.best else thresholds.ROUNDS_BETWEEN_FIRST_TRIES
        candidates.record.next_fallback_round = candidates.rounds + wait

    @property
    def _is_last_chance(self) -> bool:
        """Whether one more round would leave too little time to evaluate a plan."""
        record, left = self._candidates.record, self._candidates.control.seconds_left
        needed = record.time_reserve + thresholds.TIME_MARGIN * self._round_seconds
        return record.evaluating_seconds / 2 < left < needed
