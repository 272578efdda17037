"""Asks the workers about one plan, and adds up their answers."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from energyplan.solver.benders.blocks import Decomposition
from energyplan.solver.benders.messages import Copy, Cut, Dispatch, Member, Task
from energyplan.solver.benders.workers import Workers
from energyplan.solver.choices import Picks
from energyplan.solver.problem import Status
from energyplan.solver.risk import Odds

Question = Literal["screen", "relax", "sketch", "dispatch"]

_MEMBERS_IN_A_LANE = 8


@dataclass
class Evaluation:
    plan: np.ndarray
    is_sketch: bool = False
    status: Status = "optimal"
    relaxed_cost: float = np.inf
    cost: float = np.inf  # with a dispatch that meets every rule
    cuts: list[Cut] = field(default_factory=list)
    relaxed_costs: dict[Member, float] = field(default_factory=dict)
    dispatches: dict[Member, Dispatch] = field(default_factory=dict)
    failed: list[Member] = field(default_factory=list)
    cases: dict[Member, Sequence[Picks]] = field(default_factory=dict)  # the worst found
    unpriced_cost: float = np.inf  # `relaxed_cost`, without a price on overdrawn allowances
    overdrawn: bool = False


@dataclass(frozen=True)
class Evaluator:
    decomposition: Decomposition
    odds: Odds
    workers: Workers

    def evaluate(
        self,
        kind: Question,
        plan: np.ndarray,
        pooled: bool,
        absorbed: Collection[Copy] = (),
        allowance: float = 0.0,
        closely: bool = False,
        shallow: bool = False,
        prices: np.ndarray | None = None,
    ) -> Evaluation:
        """`allowance` is what the bounds on adversaries' cases may add to the cost, in all."""
        blocks = self.decomposition.blocks
        opposed = [block.scenarios[0] for block in blocks if block.choices or block.leaves]
        counts = np.bincount(opposed, minlength=len(self.odds.probability)).astype(float)
        each = allowance / (self.odds.blend(counts) or 1)
        whole = {member for member, _ in absorbed}
        tasks = [
            replace(
                task,
                allowance=each,
                closely=closely,
                shallow=shallow,
                prices=None if prices is None else prices[blocks[task.block].links],
            )
            for task in self._tasks(kind, plan, pooled, whole)
        ]
        found = Evaluation(plan if prices is None else plan.copy(), kind == "sketch" and pooled)
        statuses = set()
        for task, outcome in zip(tasks, self.workers.perform(tasks), strict=True):
            members = [(task.block, member) for member in task.members]
            statuses.add(outcome.status)
            found.cuts += outcome.cuts
            if prices is not None and outcome.used is not None:
                own = blocks[task.block].allowances
                found.plan[blocks[task.block].links[own]] = outcome.used[own]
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

    def gaps(self, found: Evaluation) -> dict[Member, float]:
        """What each member's dispatch adds to the objective beyond its relaxation."""
        costs = {member: each.cost for member, each in found.dispatches.items()}
        weights, blocks = self.odds.weights(self.scenario_costs(costs)), self.decomposition.blocks
        return {
            (block, member): weights[blocks[block].scenarios[member]]
            * (cost - found.relaxed_costs[block, member])
            for (block, member), cost in costs.items()
        }

    def counting(self, found: Evaluation) -> list[Member]:
        """The members whose costs enter the objective."""
        costs = found.relaxed_costs | {key: each.cost for key, each in found.dispatches.items()}
        weights, blocks = self.odds.weights(self.scenario_costs(costs)), self.decomposition.blocks
        return [each for each in costs if weights[blocks[each[0]].scenarios[each[1]]]]

    def scenario_costs(self, costs: dict[Member, float]) -> np.ndarray:
        blocks, totals = self.decomposition.blocks, np.zeros(len(self.odds.probability))
        for (block, member), cost in costs.items():
            totals[blocks[block].scenarios[member]] += cost
        return totals

    def _total(self, plan: np.ndarray, costs: dict[Member, float]) -> float:
        return self.decomposition.master.objective(plan) + self.odds.blend(
            self.scenario_costs(costs)
        )

    def _tasks(
        self,
        kind: Question,
        plan: np.ndarray,
        pooled: bool,
        absorbed: Collection[Member],
    ) -> Iterator[Task]:
        for number, block in enumerate(self.decomposition.blocks):
            x, members = plan[block.links], range(block.members)
            if kind == "screen":
                if block.screen_rows.size and not block.choices:
                    yield Task(kind, number, 0, (0,), x)
            elif pooled:
                yield Task(kind, number, 0, tuple(members), x, pooled=True)
            else:
                for lane, start in enumerate(members[::_MEMBERS_IN_A_LANE]):
                    own = tuple(members[start : start + _MEMBERS_IN_A_LANE])
                    proving = kind == "dispatch" and any((number, each) in absorbed for each in own)
                    yield Task("prove" if proving else kind, number, lane, own, x)
