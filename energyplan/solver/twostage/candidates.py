"""All that a heuristic can do: have plans evaluated, and offer them for the upper bound.

It can read the lower bound but cannot move it. The cuts of its evaluations are valid, and are kept.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.twostage.context import Context
from energyplan.solver.twostage.evaluation import Evaluation, Terms
from energyplan.solver.twostage.master import MasterProblem
from energyplan.solver.twostage.phase import Phase
from energyplan.solver.twostage.projection import Projection
from energyplan.solver.twostage.second_stage import SecondStage
from energyplan.solver.twostage.subproblem import Loss, Operation


class Candidates:
    def __init__(self, context: Context, phase: Phase) -> None:
        self.problem, self.control, self.phase = context.problem, context.control, phase
        self.budgets, self.record = context.budgets, context.record
        self._bounds, self._state = context.bounds, context.state
        self._master, self._subproblems = MasterProblem(context, phase), SecondStage(context, phase)
        self.projection = Projection(self._master)

    @property
    def best(self) -> Evaluation | None:
        return self._bounds.best

    @property
    def lower(self) -> float:
        return self._bounds.lower

    @property
    def upper(self) -> float:
        return self._bounds.upper

    @property
    def certified_upper(self) -> float:
        """The most that the best plan will cost once it is certified."""
        if not self.best or not self._is_best_uncertified:
            return self.upper
        left = thresholds.CHILDREN_SHARE * self._subproblems.tolerance("certify")
        return self.upper - max(0, self.best.margin - left)

    @property
    def rounds(self) -> int:
        return len(self._state.history)

    @property
    def is_over(self) -> bool:
        """Whether the gap is closed or the run is stopped, so that no more plans are wanted."""
        return self._bounds.status is not None

    def end_round(self) -> None:
        self._bounds.end_round()

    def relax(self, plan: np.ndarray) -> Evaluation:
        return self._perform("relax", plan, None)

    def recover(self, plan: np.ndarray, terms: Terms) -> Evaluation:
        return self._perform("recover", plan, terms)

    def losses(
        self, plan: np.ndarray, children: Mapping[int, tuple[int, ...]], terms: Terms
    ) -> dict[int, Sequence[Loss]] | None:
        return self._subproblems.losses(plan, children, terms)

    def evaluate(self, plan: np.ndarray, terms: Terms | None = None) -> Evaluation | None:
        """Offers a plan at a quickly found cost. Gives None if there is nothing new to tell."""
        return self._offer("evaluate", plan, terms)

    def certify(self, plan: np.ndarray, terms: Terms | None = None) -> Evaluation | None:
        """Offers a plan at a cost that is fit to end the run with."""
        return self._offer("certify", plan, terms)

    def certify_best(self) -> None:
        if (best := self.best) and self._is_best_uncertified and not self.control.stopped:
            self.record.certified = best
            terms = best.terms if self.problem.has_large_blocks else None
            self._evaluated("certify", best.plan, terms)

    def certify_best_if_it_closes_the_gap(self) -> None:
        if self._bounds.would_close(self.certified_upper):
            self.certify_best()

    def replace_best(self, plan: np.ndarray, allowance: float) -> None:
        """Prefers this plan to the best one, unless it costs more by the allowance."""
        self._bounds.offer(self._perform("certify", plan, None), allowance)

    @property
    def _is_best_uncertified(self) -> bool:
        best = self.best
        return best is not None and best.needs_certifying and best is not self.record.certified

    def _offer(
        self, operation: Operation, plan: np.ndarray, terms: Terms | None
    ) -> Evaluation | None:
        if self.is_over:
            return None
        found = self._evaluated(operation, plan, terms)
        self.certify_best_if_it_closes_the_gap()
        return found

    def _evaluated(
        self, operation: Operation, plan: np.ndarray, terms: Terms | None
    ) -> Evaluation | None:
        """Evaluates each plan only once in the same way."""
        record, phase = self.record, self.phase
        way = (operation, phase.pooled, phase.exhaustive, terms.schedule if terms else 0)
        key = (plan.tobytes(), len(self._state.scenarios), way)
        if key in record.evaluated:
            record.latest = record.evaluated[key] or record.latest
            return record.evaluated[key]
        record.latest = found = self._perform(operation, self.projection.cheapest_like(plan), terms)
        # It is needed again only if it can revise a relaxed cost, and it takes much memory.
        is_kept = self.problem.has_worst_cases and not self.problem.has_large_blocks
        record.evaluated[key] = replace(found, cuts=[]) if is_kept else None
        # Only a certified plan has duals, so it wins a tie.
        may_tie = self.best is not None and self.best.needs_certifying
        self._bounds.offer(found, 1e-9 * abs(self.upper) if may_tie else 0)
        return found

    def _perform(self, operation: Operation, plan: np.ndarray, terms: Terms | None) -> Evaluation:
        found = self._subproblems.perform(operation, plan, terms)
        self._master.add_cuts(found.cuts)
        return found
