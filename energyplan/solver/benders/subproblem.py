"""One block with its warm HiGHS object, answering the master's tasks."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from energyplan.solver.benders.pools import pools
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.lp.diving import dive
from energyplan.solver.lp.feasibility import NEARLY_FEASIBLE, least_violation
from energyplan.solver.lp.highs import Highs
from energyplan.solver.lp.lean import Bounds, LeanBlock
from energyplan.solver.nonlinear.curve_repair import Route, on_curves
from energyplan.solver.problem import Answer, relative_gap
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.tasks import (
    ALL_MEMBERS,
    FEASIBILITY,
    GUIDE,
    Cut,
    Dispatch,
    Outcome,
    Task,
)

_MEAN = -1  # stands for a member: the one with the mean costs
_DUAL, _PRIMAL = 1, 4
# After the plan has moved by this share, a large block is solved sooner from scratch.
_FAR, _SMALL_ROWS = 0.25, 2000


class _NoAnswerError(Exception):
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class Subproblem:
    def __init__(self, block: Block, sibling: "Subproblem | None" = None) -> None:
        """A further lane of a block starts from the pooled basis of its `sibling`."""
        self.block = block
        self._lean: LeanBlock | None = None
        self._highs: Highs | None = None
        self._bases: dict[int, Any] = {}  # by member
        self._x, self._route = np.zeros(len(block.links)), Route()
        self._loaded: int | None = None  # whose basis HiGHS holds
        if sibling and (pooled := sibling._bases.get(_MEAN)) is not None:
            self._bases[_MEAN], self._x = pooled, sibling._x

    @property
    def is_warm(self) -> bool:
        return self._highs is not None

    @cached_property
    def _pools(self) -> list[list[int]]:
        return pools(self.block)

    def release(self) -> None:
        """Frees the solver's memory. The bases stay, so the next solve is nearly as quick."""
        self._lean = self._highs = self._loaded = None

    def perform(self, task: Task, control: Control) -> Outcome:
        try:
            if task.kind == "screen":
                self._refuse_if_infeasible(task, control, self.block.screen_rows)
                return Outcome("optimal")
            self._lean = self._lean or LeanBlock(self.block)
            if (bounds := self._lean.bounds(task.x)) is None:
                self._refuse_if_infeasible(task, control)
                return Outcome("infeasible")
            if task.kind == "relax":
                return (self._relax_pooled if task.pooled else self._relax)(task, bounds, control)
            return self._dispatch(task, bounds, control)
        except _NoAnswerError as failure:
            return failure.outcome

    def _relax(self, task: Task, bounds: Bounds, control: Control) -> Outcome:
        outcome = Outcome("optimal")
        for member in task.members:
            answer = self._solve(task, member, bounds, control)
            outcome.costs.append(answer.objective)
            outcome.cuts.append(self._tight_cut(task, member, answer, bounds))
        return outcome

    def _relax_pooled(self, task: Task, bounds: Bounds, control: Control) -> Outcome:
        """One solve for all members. Its basis, at each one's costs, still bounds that one."""
        answer = self._solve(task, _MEAN, bounds, control)
        assert self._lean and self._highs and answer.x is not None and answer.duals is not None
        weights, guide = (
            np.array(self.block.probabilities),
            self._tight_cut(task, _MEAN, answer, bounds),
        )
        outcome = Outcome("optimal", [float(self._cost(each) @ answer.x) for each in task.members])
        constant, slope = 0.0, np.zeros(len(task.x))
        for pool in self._pools if task.closely else [list(task.members)]:
            mean = self._mean_cost(pool)
            if len(pool) < len(task.members):
                answer, self._loaded = self._run(mean, _PRIMAL, control), None
            if answer.duals is None:
                return Outcome(answer.status)
            repriced = self._highs.repricer()
            for member in np.array(pool)[weights[pool] > 0]:
                cost, own = self._cost(member), (guide.constant, guide.slope)
                if len(pool) < len(task.members) or not np.array_equal(cost, mean):
                    duals = answer.duals + repriced(cost - mean)
                    own = self._lean.cut(duals, cost, bounds, self._highs.dual_tolerance)
                constant, slope = (
                    constant + weights[member] * own[0],
                    slope + weights[member] * own[1],
                )
        outcome.cuts.append(
            Cut(task.block, GUIDE, guide.constant * weights.sum(), guide.slope * weights.sum())
        )
        if np.isfinite(constant):
            outcome.cuts.append(Cut(task.block, ALL_MEMBERS, constant, slope))
        return outcome

    def _tight_cut(self, task: Task, member: int, answer: Answer, bounds: Bounds) -> Cut:
        assert self._lean and answer.duals is not None
        slope = -(
            self._lean.all_duals(answer.duals, self._cost(member), bounds)[0] @ self.block.link
        )
        return Cut(task.block, member, answer.objective - float(slope @ task.x), slope)

    def _dispatch(self, task: Task, bounds: Bounds, control: Control) -> Outcome:
        """Pooled members share one dive, and each then runs those integers at its own costs."""
        assert self._lean
        whole, costs, dispatches = self.block.problem, {}, {}
        turns = [(each, [each]) for each in task.members]
        if task.pooled:
            turns = [(_MEAN, [member for pool in self._pools for member in pool])]
        for leader, members in turns:
            answer = relaxed = self._solve(task, leader, bounds, control)
            assert self._highs and relaxed.x is not None
            if whole.integer.any():
                self._loaded = None
                lean = replace(self._lean.problem, cost=self._cost(leader))
                answer = dive(self._highs, lean, bounds, whole.integer, relaxed, control)
            answer = self._highs.polished(answer, control)
            for member in members:
                cost = self._cost(member)
                if task.kind == "sketch" and task.pooled:
                    answer = replace(answer, duals=None)
                elif answer.x is not None and not np.array_equal(cost, self._cost(leader)):
                    answer = self._highs.polished(self._run(cost, _PRIMAL, control), control)
                    self._loaded, leader = None, member
                costs[member] = float(cost @ relaxed.x)
                dispatches[member] = self._completed(task, member, answer, bounds, control)
        ordered = [dispatches[each] for each in task.members]
        return Outcome("optimal", [costs[each] for each in task.members], dispatches=ordered)

    def _completed(
        self, task: Task, member: int, answer: Answer, bounds: Bounds, control: Control
    ) -> Dispatch:
        assert self._lean
        whole, duals = self.block.problem, None
        if answer.x is None or task.kind == "prove":
            answer = solve_direct(
                self.block.at(task.x, member), control.silent(gap=control.gap / 4)
            )
            duals = answer.duals
        elif len(whole.curves):
            answer = self._on_curves(task, member, answer, bounds, control)
            if answer.status == "infeasible" and whole.integer.any():
                return self._completed(task, member, answer, bounds, control)
            duals = answer.duals
        elif answer.duals is not None:
            duals = self._lean.all_duals(answer.duals, self._cost(member), bounds)[0]
        if answer.x is None:
            raise _NoAnswerError(Outcome("limit" if control.stopped else "infeasible"))
        priced = None if duals is None else duals[self.block.priced_rows]
        x = np.where(whole.integer, np.round(answer.x), answer.x)  # a fixed column may be basic
        return Dispatch(float(self._cost(member) @ x), x, priced)

    def _on_curves(
        self, task: Task, member: int, answer: Answer, bounds: Bounds, control: Control
    ) -> Answer:
        """With the same integers. A large block is too dear to solve anew if it need not be."""
        assert self._lean and answer.x is not None
        problem, inner = self.block.at(task.x, member), control.silent(gap=control.gap / 4)
        if answer.duals is not None and problem.rows > _SMALL_ROWS:
            duals = self._lean.all_duals(answer.duals, self._cost(member), bounds)[0]
            moved = on_curves(problem, replace(answer, duals=duals), inner, self._route)
            if relative_gap(moved.objective, problem.objective(answer.x)) <= inner.gap:
                return moved
        return solve_direct(problem.with_integers_fixed(answer.x), inner)

    def _cost(self, member: int) -> np.ndarray:
        return self._mean_cost(range(self.block.members) if member == _MEAN else [member])

    def _mean_cost(self, members: Sequence[int]) -> np.ndarray:
        block = self.block
        if len(members) == 1:
            return block.cost(members[0])
        weights = np.array(block.probabilities)[list(members)] + 1e-300
        mean = block.problem.cost.copy()
        for weight, member in zip(weights / weights.sum(), members, strict=True):
            columns, values = block.cost_changes[member]
            mean[columns] += weight * (values - block.problem.cost[columns])
        return mean

    def _solve(self, task: Task, member: int, bounds: Bounds, control: Control) -> Answer:
        """The relaxation. A member's own basis suits the dual simplex; a sibling's, the primal."""
        assert self._lean
        lean, cost = self._lean, self._cost(member)
        member = 0 if self.block.members == 1 else member
        if self._highs is None:
            self._highs = Highs(
                replace(lean.problem, cost=cost), {**control.options, "solver": "simplex"}
            )
        highs, rows = self._highs, lean.linked_rows
        highs.set_bounds(np.arange(lean.problem.columns), bounds.lower, bounds.upper)
        highs.set_row_bounds(rows, bounds.row_lower[rows], bounds.row_upper[rows])
        moved, self._x = np.abs(task.x - self._x).sum(), task.x
        if (
            moved > _FAR * np.abs(task.x).sum()
            and lean.problem.rows > _SMALL_ROWS
            and len(self._bases) == 1
        ):
            self._bases.clear()
            highs.forget_basis()
        elif member not in self._bases and self._bases and self._loaded is None:
            highs.basis = next(reversed(self._bases.values()))
        elif member in self._bases and member != self._loaded:
            highs.basis = self._bases[member]
        answer = self._run(
            cost, _DUAL if member in self._bases or not self._bases else _PRIMAL, control
        )
        self._loaded = None
        if answer.status in ("infeasible", "unbounded"):
            self._refuse_if_infeasible(task, control)
            # The plan is feasible but for rounding, or the warm start has misled HiGHS.
            answer = highs.run_leniently(control, NEARLY_FEASIBLE)
        if answer.x is None:
            raise _NoAnswerError(Outcome(answer.status))
        self._bases[member], self._loaded = highs.basis, member
        return answer

    def _run(self, cost: np.ndarray, strategy: int, control: Control) -> Answer:
        assert self._highs
        self._highs.set_costs(cost)
        self._highs.set_options({"simplex_strategy": strategy})
        return self._highs.run_warm(control)

    def _refuse_if_infeasible(
        self, task: Task, control: Control, rows: np.ndarray | None = None
    ) -> None:
        answer, constant, slope = least_violation(self.block, task.x, control, rows)
        if answer.status == "limit":
            raise _NoAnswerError(Outcome("limit"))
        if answer.objective > NEARLY_FEASIBLE:
            raise _NoAnswerError(
                Outcome("infeasible", cuts=[Cut(task.block, FEASIBILITY, constant, slope)])
            )
