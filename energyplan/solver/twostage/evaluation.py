"""What the subproblems have found under one plan, added up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from energyplan.solver.problem import Status
from energyplan.solver.twostage.cuts import Cut
from energyplan.solver.twostage.problem import Member, TwoStageProblem
from energyplan.solver.twostage.subproblem import Loss, Outcome, Solution, Task
from energyplan.solver.twostage.uncertainty import Realisation

_WORST_FIRST: tuple[Status, ...] = ("limit", "infeasible", "unbounded")


@dataclass(frozen=True)
class Terms:
    """The terms on which a plan is evaluated, so that it can be evaluated again alike."""

    prices: np.ndarray | None = None  # of the budgets, by column of the master
    schedule: int = 0  # see `Task`


@dataclass
class Evaluation:
    problem: TwoStageProblem = field(repr=False)
    plan: np.ndarray  # Its dualised budgets are what the blocks have used.
    terms: Terms = Terms()
    status: Status = "optimal"
    relaxed_cost: float = np.inf
    cost: float = np.inf  # with solutions that meet every rule
    cuts: list[Cut] = field(default_factory=list)
    relaxed_costs: dict[Member, float] = field(default_factory=dict)
    solutions: dict[Member, Solution] = field(default_factory=dict)
    failed: list[Member] = field(default_factory=list)
    realisations: dict[Member, Sequence[Realisation]] = field(default_factory=dict)
    losses: dict[int, Sequence[Loss]] = field(default_factory=dict)  # by block
    excess: np.ndarray | None = None  # over each dualised budget's limit
    is_over_budget: bool = False
    needs_certifying: bool = False  # It has no duals, or only a loose bound on its worst case.

    @classmethod
    def of(
        cls,
        problem: TwoStageProblem,
        plan: np.ndarray,
        terms: Terms,
        answered: Sequence[tuple[Task, Outcome]],
    ) -> Evaluation:
        found = cls(problem, plan if terms.prices is None else plan.copy(), terms)
        for task, outcome in answered:
            found._add(task, outcome)
        statuses = {outcome.status for _, outcome in answered}
        found.status = next((each for each in _WORST_FIRST if each in statuses), "optimal")
        if found.status == "optimal":
            first_stage = problem.master.objective(plan)
            found.relaxed_cost = first_stage + problem.second_stage_cost(found.relaxed_costs)
            if len(found.solutions) == len(found.realisations):
                found.cost = first_stage + problem.second_stage_cost(found.costs)
        return found

    def _add(self, task: Task, outcome: Outcome) -> None:
        block = self.problem.blocks[task.block]
        members = [(task.block, member) for member in task.members]
        self.cuts += outcome.cuts
        self.losses[task.block] = outcome.losses
        self.realisations.update(dict.fromkeys(members, outcome.realisations))
        self.relaxed_costs.update(zip(members, outcome.costs, strict=False))
        self.solutions.update(zip(members, outcome.solutions, strict=False))
        if outcome.status in ("infeasible", "unbounded"):
            self.failed += members
        if self.terms.prices is not None and outcome.used is not None:
            self.plan[block.links[block.budgets]] = outcome.used[block.budgets]

    @property
    def costs(self) -> dict[Member, float]:
        return {member: each.cost for member, each in self.solutions.items()}

    @property
    def scenario_costs(self) -> np.ndarray:
        return self.problem.scenario_costs(self.costs)

    @property
    def margin(self) -> float:
        """The part of the cost that allows for realisations worse than the worst found."""
        margins = {member: each.margin for member, each in self.solutions.items()}
        return float(self.problem.risk.probability @ self.problem.scenario_costs(margins))

    @property
    def turnover(self) -> float:
        """The sum of the cost's terms without their signs."""
        sizes = {}
        for (block, member), solution in self.solutions.items():
            cost = np.abs(self.problem.blocks[block].cost(member))
            sizes[block, member] = max(abs(solution.cost), cost @ np.abs(solution.x[: len(cost)]))
        return self.problem.master.turnover(self.plan) + self.problem.second_stage_cost(sizes)

    def merit(self, prices: np.ndarray) -> float:
        """Adds to the relaxed cost a penalty, at these prices, for exceeding the budgets."""
        if self.excess is None:
            return self.relaxed_cost
        return self.relaxed_cost + float(prices @ self.excess.clip(min=0))

    def weights(self) -> dict[Member, float]:
        """Gives the weight that the risk measure puts on each member, at these costs."""
        costs, blocks = self.relaxed_costs | self.costs, self.problem.blocks
        weights = self.problem.risk.weights(self.problem.scenario_costs(costs))
        return {(block, each): weights[blocks[block].scenarios[each]] for block, each in costs}

    def gaps(self) -> dict[Member, float]:
        """Gives what each member's solution adds to the objective beyond its relaxation."""
        weights, relaxed = self.weights(), self.relaxed_costs
        return {each: weights[each] * (cost - relaxed[each]) for each, cost in self.costs.items()}
