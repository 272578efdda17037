"""Asks the workers about one plan, and adds up their answers."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from energyplan.solver.parallel.workers import Workers
from energyplan.solver.problem import Status
from energyplan.solver.twostage.problem import TwoStageProblem
from energyplan.solver.twostage.risk import RiskMeasure
from energyplan.solver.twostage.tasks import Cut, Dispatch, Loss, Member, Task
from energyplan.solver.twostage.uncertainty import Realisation

Question = Literal["screen", "relax", "recover", "sketch", "dispatch"]

_MEMBERS_IN_A_LANE = 8


@dataclass(frozen=True)
class Terms:
    """On which a plan is evaluated again with the same schedules."""

    prices: np.ndarray | None  # of the allowances, by column of the master
    schedule: int = 0


@dataclass(frozen=True)
class Manner:
    """How a plan is evaluated. `Task` says what the fields mean."""

    pooled: bool
    closely: bool
    shallow: bool
    absorbed: Collection[Member]
    tolerance: float  # for all blocks together
    terms: Terms
    exhaustive: bool
    best_schedule: int


@dataclass
class Evaluation:
    plan: np.ndarray
    is_sketch: bool = False
    terms: Terms = Terms(None)
    status: Status = "optimal"
    relaxed_cost: float = np.inf
    cost: float = np.inf  # with a dispatch that meets every rule
    cuts: list[Cut] = field(default_factory=list)
    relaxed_costs: dict[Member, float] = field(default_factory=dict)
    dispatches: dict[Member, Dispatch] = field(default_factory=dict)
    failed: list[Member] = field(default_factory=list)
    cases: dict[Member, Sequence[Realisation]] = field(default_factory=dict)  # the worst found
    losses: dict[int, Sequence[Loss]] = field(default_factory=dict)  # by block
    unpriced_cost: float = np.inf  # `relaxed_cost`, without a price on overdrawn allowances
    overdrawn: bool = False


@dataclass(frozen=True)
class Evaluator:
    decomposition: TwoStageProblem
    risk: RiskMeasure
    workers: Workers

    def evaluate(self, kind: Question, plan: np.ndarray, manner: Manner) -> Evaluation:
        blocks, prices = self.decomposition.blocks, manner.terms.prices
        tasks = list(self._tasks(kind, plan, manner))
        is_sketch = kind == "sketch" and manner.pooled
        found = Evaluation(plan if prices is None else plan.copy(), is_sketch, manner.terms)
        statuses = set()
        for task, outcome in zip(tasks, self.workers.perform(tasks), strict=True):
            members = [(task.block, member) for member in task.members]
            statuses.add(outcome.status)
            found.cuts += outcome.cuts
            if prices is not None and outcome.used is not None:
                own = blocks[task.block].budgets
                found.plan[blocks[task.block].links[own]] = outcome.used[own]
            found.losses[task.block] = outcome.losses
            found.cases.update(dict.fromkeys(members, outcome.cases))
            found.relaxed_costs.update(zip(members, outcome.costs, strict=False))
            found.dispatches.update(zip(members, outcome.dispatches, strict=False))
            found.failed += members if outcome.status in ("infeasible", "unbounded") else []
        worst: tuple[Status, ...] = ("limit", "infeasible", "unbounded")
        found.status = next((status for status in worst if status in statuses), "optimal")
        if found.status == "optimal" and kind != "screen":
            found.relaxed_cost = found.unpriced_cost = self._total(plan, found.relaxed_costs)
        if (
            found.status == "optimal"
            and len(found.dispatches) == len(found.cases)
            and kind != "screen"
        ):
            found.cost = self._total(
                plan, {key: each.cost for key, each in found.dispatches.items()}
            )
        return found

    def losses(
        self, plan: np.ndarray, manner: Manner, children: Mapping[int, tuple[int, ...]]
    ) -> dict[int, Sequence[Loss]] | None:
        """Of these leaves alone, by block. None if the run is stopped."""
        tasks = [
            replace(task, children=children[task.block])
            for task in self._tasks("recover", plan, manner)
            if task.block in children
        ]
        outcomes = self.workers.perform(tasks)
        if any(each.status == "limit" for each in outcomes):
            return None
        return {task.block: each.losses for task, each in zip(tasks, outcomes, strict=True)}

    def gaps(self, found: Evaluation) -> dict[Member, float]:
        """What each member's dispatch adds to the objective beyond its relaxation."""
        costs = {member: each.cost for member, each in found.dispatches.items()}
        weights, blocks = self.risk.weights(self.scenario_costs(costs)), self.decomposition.blocks
        return {
            (block, member): weights[blocks[block].scenarios[member]]
            * (cost - found.relaxed_costs[block, member])
            for (block, member), cost in costs.items()
        }

    def margin(self, found: Evaluation) -> float:
        """What its cost holds for cases that may be worse than the worst found."""
        margins = {member: each.margin for member, each in found.dispatches.items()}
        return float(self.risk.probability @ self.scenario_costs(margins))

    def turnover(self, found: Evaluation) -> float:
        """The sum of its cost's terms without their signs."""
        blocks, sizes = self.decomposition.blocks, {}
        for (block, member), dispatch in found.dispatches.items():
            cost = np.abs(blocks[block].cost(member))
            sizes[block, member] = max(abs(dispatch.cost), cost @ np.abs(dispatch.x[: len(cost)]))
        plan = self.decomposition.master.turnover(found.plan)
        return plan + self.risk.blend(self.scenario_costs(sizes))

    def counting(self, found: Evaluation) -> list[Member]:
        """The members whose costs enter the objective."""
        costs = found.relaxed_costs | {key: each.cost for key, each in found.dispatches.items()}
        weights, blocks = self.risk.weights(self.scenario_costs(costs)), self.decomposition.blocks
        return [each for each in costs if weights[blocks[each[0]].scenarios[each[1]]]]

    def scenario_costs(self, costs: dict[Member, float]) -> np.ndarray:
        blocks, totals = self.decomposition.blocks, np.zeros(len(self.risk.probability))
        for (block, member), cost in costs.items():
            totals[blocks[block].scenarios[member]] += cost
        return totals

    def _total(self, plan: np.ndarray, costs: dict[Member, float]) -> float:
        return self.decomposition.master.objective(plan) + self.risk.blend(
            self.scenario_costs(costs)
        )

    def _tasks(self, kind: Question, plan: np.ndarray, manner: Manner) -> Iterator[Task]:
        blocks = self.decomposition.blocks
        sharing = [block.scenarios[0] for block in blocks if block.uncertainty or block.children]
        counts = np.bincount(sharing, minlength=len(self.risk.probability)).astype(float)
        tolerance = manner.tolerance / (self.risk.blend(counts) or 1)
        for number, block in enumerate(blocks):
            members = tuple(range(block.members))
            prices = None if manner.terms.prices is None else manner.terms.prices[block.links]
            task = Task(kind, number, 0, members, plan[block.links], tolerance=tolerance)
            task = replace(task, schedule=manner.terms.schedule, best_schedule=manner.best_schedule)
            task = replace(task, exhaustive=manner.exhaustive)
            if kind == "screen":
                if block.screen_rows.size and not block.uncertainty:
                    yield replace(task, members=(0,))
            elif manner.pooled:
                yield replace(task, pooled=True, closely=manner.closely)
            else:
                for lane, start in enumerate(members[::_MEMBERS_IN_A_LANE]):
                    own = members[start : start + _MEMBERS_IN_A_LANE]
                    proving = kind == "dispatch" and any(
                        (number, each) in manner.absorbed for each in own
                    )
                    task = replace(
                        task, lane=lane, members=own, shallow=manner.shallow, prices=prices
                    )
                    if kind == "recover" and not block.children:
                        task = replace(task, kind="relax")
                    yield replace(task, kind="prove") if proving else task
