"""The subproblem of a block without uncertainty or children. Its members share one warm LP."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.benders.pools import pools
from energyplan.solver.control import Control
from energyplan.solver.direct import solve_direct
from energyplan.solver.lp.elastic import NEARLY_FEASIBLE, infeasibility
from energyplan.solver.lp.highs import DUAL_SIMPLEX, PRIMAL_SIMPLEX
from energyplan.solver.lp.warm import NoSolutionError, Relaxation, WarmLP
from energyplan.solver.nonlinear.curve_repair import Route, on_curves
from energyplan.solver.problem import Answer, relative_gap
from energyplan.solver.twostage.cuts import ALL_MEMBERS, MEAN_MEMBER, Cut, benders_cut
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.subproblem import Outcome, Solution, Subproblem, Task


class ScenarioSubproblem(Subproblem):
    def __init__(self, block: Block, first_lane: "ScenarioSubproblem | None" = None) -> None:
        """A further lane of a block starts from the pooled basis of its first."""
        super().__init__(block)
        self._bases: dict[int, Any] = {}  # by member. They outlive the warm LP.
        self._loaded: int | None = None  # the member whose basis the warm LP holds
        self._route = Route()
        if first_lane and MEAN_MEMBER in first_lane._bases:
            self._bases[MEAN_MEMBER] = first_lane._bases[MEAN_MEMBER]

    def screen(self, task: Task, control: Control) -> Outcome:
        answer, slope = infeasibility(self.block, task.x, control, self.block.screen_rows)
        if answer.status == "limit":
            return Outcome("limit")
        if answer.objective <= NEARLY_FEASIBLE:
            return Outcome("optimal")
        return _infeasible(task, Relaxation(task.x, False, answer.objective, slope, answer))

    def relax(self, task: Task, control: Control) -> Outcome:
        if task.phase.pooled:
            return self._relax_pooled(task, control)
        outcome = Outcome("optimal")
        for member in task.members:
            relaxation = self._relaxation(task, member, control)
            if not relaxation.feasible:
                return _infeasible(task, relaxation)
            outcome.costs.append(relaxation.value)
            outcome.cuts.append(benders_cut(relaxation, task.block, member))
        return outcome

    def evaluate(self, task: Task, control: Control) -> Outcome:
        """Pooled members share one solution here, which has no duals."""
        return self._solutions(task, control)

    def certify(self, task: Task, control: Control) -> Outcome:
        """Pooled members share one dive, and each then runs those integers at its own costs."""
        return self._solutions(task, control)

    def _relax_pooled(self, task: Task, control: Control) -> Outcome:
        """Solves once for all members, at their mean costs."""
        mean = self._relaxation(task, MEAN_MEMBER, control)
        if not mean.feasible:
            return _infeasible(task, mean)
        assert mean.answer.x is not None
        costs = [float(self._cost(member) @ mean.answer.x) for member in task.members]
        guide, weight = benders_cut(mean, task.block), sum(self.block.probabilities)
        cuts = [Cut(task.block, MEAN_MEMBER, weight * guide.constant, weight * guide.slope)]
        if np.isfinite((valid := self._repriced_cut(task, mean, control)).constant):
            cuts.append(valid)
        return Outcome("optimal", costs, cuts)

    def _repriced_cut(self, task: Task, mean: Relaxation, control: Control) -> Cut:
        """A basis, priced at each member's own costs, gives duals that bound that member's cost.

        Near the end, each pool of similar members gets its own basis, for a tighter cut.
        """
        lp, weights, tangent = self._lp, self.block.probabilities, benders_cut(mean, task.block)
        assert lp and mean.bounds
        groups = self._pools if task.phase.integer else [list(task.members)]
        constant, slope = 0.0, np.zeros(len(task.x))
        for pool in groups:
            pool_cost = self._mean_cost(pool)
            answer = mean.answer if len(groups) == 1 else self._resolved(pool_cost, control)
            if answer.duals is None:
                raise NoSolutionError(answer.status)
            repriced = lp.highs.repricer()
            for member in (each for each in pool if weights[each] > 0):
                cost, own = self._cost(member), (tangent.constant, tangent.slope)
                if len(groups) > 1 or not np.array_equal(cost, pool_cost):
                    duals, tolerance = answer.duals + repriced(cost - pool_cost), lp.dual_tolerance
                    own = lp.reduced.lagrangian_bound(duals, cost, mean.bounds, tolerance)
                constant += weights[member] * own[0]
                slope += weights[member] * own[1]
        return Cut(task.block, ALL_MEMBERS, constant, slope)

    def _solutions(self, task: Task, control: Control) -> Outcome:
        turns = [(member, [member]) for member in task.members]
        if task.phase.pooled:
            turns = [(MEAN_MEMBER, [member for pool in self._pools for member in pool])]
        costs, solutions = {}, {}
        for diver, members in turns:
            relaxation = self._relaxation(task, diver, control)
            if not relaxation.feasible:
                return _infeasible(task, relaxation)
            answer = self._dive(relaxation, control)
            for member in members:
                answer = self._at_own_costs(task, answer, member, control)
                costs[member] = float(self._cost(member) @ relaxation.answer.x)
                solutions[member] = self._solution(task, member, answer, relaxation, control)
        ordered = [solutions[member] for member in task.members]
        return Outcome("optimal", [costs[member] for member in task.members], solutions=ordered)

    def _dive(self, relaxation: Relaxation, control: Control) -> Answer:
        assert self._lp and relaxation.bounds
        if self.block.problem.integer.any():
            self._loaded = None
        answer = self._lp.dive(relaxation.answer, relaxation.bounds, control)
        return self._lp.highs.polished(answer, control)

    def _at_own_costs(self, task: Task, answer: Answer, member: int, control: Control) -> Answer:
        """Solves again at the member's costs, with the integers that the dive has fixed."""
        assert self._lp
        if task.operation == "evaluate" and task.phase.pooled:
            return replace(answer, duals=None)
        if answer.x is None or np.array_equal(cost := self._cost(member), self._lp.cost):
            return answer
        return self._lp.highs.polished(self._resolved(cost, control), control)

    def _solution(
        self, task: Task, member: int, answer: Answer, relaxation: Relaxation, control: Control
    ) -> Solution:
        """Completes a dive's answer, or turns to branch and bound if that fails or is asked for."""
        assert self._lp and relaxation.bounds
        own, inner = (
            self.block.problem,
            control.silent(gap=control.gap * thresholds.EXACT_SOLVE_SHARE),
        )
        if answer.duals is not None:
            answer = replace(answer, duals=self._lp.all_duals(answer.duals, relaxation.bounds))
        needs_search = answer.x is None or task.exact
        if not needs_search and len(own.curves):
            answer = self._on_curves(task, member, answer, inner)
            needs_search = answer.status == "infeasible" and bool(own.integer.any())
        if needs_search:
            answer = solve_direct(self.block.member_at(task.x, member), inner)
        if answer.x is None:
            raise NoSolutionError("limit" if control.stopped else "infeasible")
        duals = None if answer.duals is None else answer.duals[self.block.priced_rows]
        x = np.where(own.integer, np.round(answer.x), answer.x)  # A fixed column may be basic.
        return Solution(float(self._cost(member) @ x), x, duals)

    def _on_curves(self, task: Task, member: int, answer: Answer, control: Control) -> Answer:
        """Keeps the integers. A large block is too dear to solve anew if it need not be."""
        assert answer.x is not None
        problem = self.block.member_at(task.x, member)
        if answer.duals is not None and problem.rows > thresholds.SMALL_LP_ROWS:
            moved = on_curves(problem, answer, control, self._route)
            if relative_gap(moved.objective, problem.objective(answer.x)) <= control.gap:
                return moved
        return solve_direct(problem.with_integers_fixed(answer.x), control)

    def _relaxation(self, task: Task, member: int, control: Control) -> Relaxation:
        """A member's own basis suits the dual simplex method, and another member's the primal."""
        cost, bases = self._cost(member), self._bases
        member = 0 if self.block.members == 1 else member
        if self._lp is None:
            block = replace(self.block, problem=replace(self.block.problem, cost=cost))
            self._lp, self._loaded = WarmLP(block, control.options), None
        lp = self._lp
        if member in bases and member != self._loaded:
            lp.highs.basis = bases[member]
        elif member not in bases and bases and self._loaded is None:
            lp.highs.basis = next(reversed(bases.values()))
        lp.set_costs(cost)
        lp.highs.set_options(DUAL_SIMPLEX if member in bases or not bases else PRIMAL_SIMPLEX)
        self._loaded = None
        relaxation = lp.relax(task.x, control)
        if relaxation.feasible:
            bases[member], self._loaded = lp.highs.basis, member
        return relaxation

    def _resolved(self, cost: np.ndarray, control: Control) -> Answer:
        """Solves the warm LP again at other costs, with the bounds that it has."""
        assert self._lp
        self._loaded = None
        self._lp.set_costs(cost)
        self._lp.highs.set_options(PRIMAL_SIMPLEX)
        return self._lp.highs.run(control)

    @cached_property
    def _pools(self) -> list[list[int]]:
        return pools(self.block)

    def _cost(self, member: int) -> np.ndarray:
        return self._mean_cost(range(self.block.members) if member == MEAN_MEMBER else [member])

    def _mean_cost(self, members: Sequence[int]) -> np.ndarray:
        block = self.block
        if len(members) == 1:
            return block.cost(members[0])
        weights = np.array(block.probabilities)[list(members)] + 1e-300  # All may be 0.
        mean = block.problem.cost.copy()
        for weight, member in zip(weights / weights.sum(), members, strict=True):
            columns, values = block.cost_changes[member]
            mean[columns] += weight * (values - block.problem.cost[columns])
        return mean


def _infeasible(task: Task, relaxation: Relaxation) -> Outcome:
    return Outcome("infeasible", cuts=[benders_cut(relaxation, task.block)])
