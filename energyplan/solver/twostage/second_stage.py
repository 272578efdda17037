"""All the subproblems together, as one phase solves them. Workers do the solving."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.twostage.context import Context
from energyplan.solver.twostage.cuts import Cut
from energyplan.solver.twostage.evaluation import Evaluation, Terms
from energyplan.solver.twostage.phase import Phase
from energyplan.solver.twostage.subproblem import Loss, Operation, Task


class SecondStage:
    """Its operations are those of `Subproblem`.

    The prices of the budgets follow what the plans use, unless fixed `terms` are given.
    """

    def __init__(self, context: Context, phase: Phase, terms: Terms | None = None) -> None:
        self._context, self._problem, self.phase = context, context.problem, phase
        self._terms = terms

    def screen(self, plan: np.ndarray) -> list[Cut]:
        return self._solve("screen", plan, Terms()).cuts

    def relax(self, plan: np.ndarray) -> Evaluation:
        return self.perform("relax", plan, self._terms)

    def perform(self, operation: Operation, plan: np.ndarray, terms: Terms | None) -> Evaluation:
        context, phase, record = self._context, self.phase, self._context.record
        context.bounds.report(self._activity(operation))
        started = context.control.seconds
        found = self._solve(operation, plan, terms or self._present_terms())
        if found.status != "optimal":
            return found
        if operation == "relax":
            record.relaxing_seconds = context.control.seconds - started
        elif operation != "recover":
            record.evaluating_seconds = context.control.seconds - started
        if operation == "evaluate":
            found.needs_certifying = phase.pooled or self._problem.has_large_blocks
        if phase.priced:
            context.budgets.check(found, is_measured=not phase.shallow)
            if not phase.shallow and terms is None:
                is_integer = phase.integer and self._problem.is_integer(plan)
                context.budgets.update_prices(found, is_integer)
        record.least_merit = min(record.least_merit, found.merit(context.state.prices))
        return found

    def losses(
        self, plan: np.ndarray, children: Mapping[int, tuple[int, ...]], terms: Terms
    ) -> dict[int, Sequence[Loss]] | None:
        """Recovers only these children of each block. Gives None if the run is stopped."""
        self._context.bounds.report(self._activity("recover"))
        tasks = [
            replace(task, children=children[task.block])
            for task in self._tasks("recover", plan, terms)
            if task.block in children
        ]
        outcomes = self._context.workers.perform(tasks)
        if any(each.status == "limit" for each in outcomes):
            return None
        return {task.block: each.losses for task, each in zip(tasks, outcomes, strict=True)}

    def tolerance(self, operation: Operation) -> float:
        """By how much the bounds on all blocks' worst cases may exceed the worst found."""
        context, problem = self._context, self._problem
        ends = [context.bounds.lower, context.record.least_merit]
        sizes = np.abs([each for each in ends if np.isfinite(each)] or [1.0])
        if operation == "evaluate" and (problem.has_large_blocks or problem.has_uncertainty):
            return float(max(thresholds.FALLBACK_GAP, context.control.gap) * sizes.max())
        return float(thresholds.WORST_CASE_SHARE * context.control.gap * max(1, sizes.min()))

    def _solve(self, operation: Operation, plan: np.ndarray, terms: Terms) -> Evaluation:
        tasks, record = list(self._tasks(operation, plan, terms)), self._context.record
        answered = list(zip(tasks, self._context.workers.perform(tasks), strict=True))
        found = Evaluation.of(self._problem, plan, terms, answered)
        if found.failed:
            record.last_failure = found
            record.failures += [
                (member, realisation)
                for member in found.failed
                for realisation in reversed(found.realisations[member])
            ]
        return found

    def _present_terms(self) -> Terms:
        if not self.phase.priced:
            return Terms()
        return Terms(self._context.budgets.by_column(self.phase.shallow))

    def _tasks(self, operation: Operation, plan: np.ndarray, terms: Terms) -> Iterator[Task]:
        problem, best = self._problem, self._context.bounds.best
        tolerance = self.tolerance(operation) / problem.weighted_worst_cases
        in_master = {member for member, _ in self._context.state.scenarios}
        for number, block in enumerate(problem.blocks):
            if operation == "screen" and (block.uncertainty or not block.screen_rows.size):
                continue
            for lane, members in enumerate(self._lanes(operation, block.members)):
                is_held = any((number, member) in in_master for member in members)
                yield Task(
                    operation,
                    self.phase,
                    number,
                    members,
                    plan[block.links],
                    lane=lane,
                    chain=number // problem.chain_length,
                    exact=operation == "certify" and is_held,
                    tolerance=tolerance,
                    prices=None if terms.prices is None else terms.prices[block.links],
                    schedule=terms.schedule,
                    best_schedule=best.terms.schedule if best else 0,
                )

    def _lanes(self, operation: Operation, count: int) -> list[tuple[int, ...]]:
        """Shares a block's members out among tasks."""
        members, size = tuple(range(count)), thresholds.MEMBERS_PER_LANE
        if operation == "screen":  # Members differ in their costs alone.
            return [members[:1]]
        if self.phase.pooled:
            return [members]
        return [members[start : start + size] for start in range(0, count, size)]

    def _activity(self, operation: Operation) -> str:
        """Says what is going on, in the words of the progress display."""
        problem = self._problem
        if operation == "recover":
            return "tuning a plan"
        if operation != "relax":
            return "proving the worst case" if problem.has_uncertainty else "costing a plan"
        if problem.has_large_blocks and not self.phase.shallow:
            return "making cuts in full"
        return "finding bad cases" if problem.has_uncertainty else "making cuts"
