"""Adds up the losses of children by group, from all of them or from a stratified sample."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.twostage.budgets import DualisedBudgets
from energyplan.solver.twostage.problem import TwoStageProblem
from energyplan.solver.twostage.subproblem import Loss

Losses = Mapping[int, Sequence[Loss]]  # by block


@dataclass(frozen=True)
class Sums:
    """The cost of each group, and then what each uses of its budget."""

    values: np.ndarray
    slopes: np.ndarray  # of each value, by free column
    violations: list[np.ndarray]  # how each infeasible child's violation grows, as a share of it


@dataclass(frozen=True)
class Sample:
    counts: dict[tuple[int, int], float]  # by block and child: how many it stands for
    calibration: np.ndarray  # makes the sums exact at the plan where it was drawn

    @property
    def children(self) -> dict[int, tuple[int, ...]]:
        found: dict[int, tuple[int, ...]] = defaultdict(tuple)
        for block, child in self.counts:
            found[block] += (child,)
        return dict(found)


class Groups:
    """Children are in one group if they have the same free links, and count in the same budget.

    The free columns are those of the plan that only children depend on.
    """

    def __init__(self, problem: TwoStageProblem, budgets: DualisedBudgets) -> None:
        self._blocks, self._columns = problem.blocks, problem.master.columns
        self._probability = [problem.risk.probability[block.scenarios[0]] for block in self._blocks]
        self.free = np.setdiff1d(problem.linking, problem.own_linking)
        groups: dict[tuple[bytes, int], int] = {}
        self._children: dict[
            tuple[int, int], tuple[int, float]
        ] = {}  # group, and weight in its budget
        for number, block in enumerate(self._blocks):
            for position, child in enumerate(block.children):
                links = block.links[child.links[child.links < len(block.links)]]
                budget, weight = budgets.budget_of(links)
                key = np.intersect1d(links, self.free).tobytes(), budget
                self._children[number, position] = groups.setdefault(key, len(groups)), weight
        self.budget = np.array([budget for _, budget in groups], int)  # of each group, or -1

    def __len__(self) -> int:
        return len(self.budget)

    def sums(self, losses: Losses, sample: Sample | None = None) -> Sums:
        values, slopes = np.zeros(2 * len(self)), np.zeros((2 * len(self), len(self.free)))
        violations = []
        for number, own in losses.items():
            growth = np.zeros(self._columns)
            for loss in own:
                growth[self._blocks[number].links] = loss.growth
                if not loss.feasible:
                    violations.append(growth[self.free])
                    continue
                group, weight = self._children[number, loss.child]
                amounts = np.array([self._probability[number] * loss.cost, weight * loss.used])
                amounts *= sample.counts[number, loss.child] if sample else 1
                values[[group, len(self) + group]] += amounts
                slopes[[group, len(self) + group]] += np.outer(amounts, growth[self.free])
        scale = sample.calibration if sample else np.ones(len(values))
        return Sums(values * scale, slopes * scale[:, None], violations)

    def sample(self, losses: Losses) -> Sample | None:
        """Draws evenly through each group's cost. Gives None if that would save too little."""
        every = [(number, loss) for number, own in losses.items() for loss in own]
        if not all(loss.feasible for _, loss in every):
            return None
        by_group = defaultdict(list)
        for number, loss in every:
            if (cost := self._probability[number] * loss.cost) > 0:
                by_group[self._children[number, loss.child][0]].append(
                    (loss.cost, number, loss, cost)
                )
        counts: dict[tuple[int, int], float] = defaultdict(float)
        size = thresholds.SAMPLED_CHILDREN
        for own in by_group.values():
            own.sort(key=lambda each: each[0])
            reached = np.cumsum([each[-1] for each in own])
            for at in np.searchsorted(reached, (np.arange(size) + 0.5) / size * reached[-1]):
                _, number, loss, cost = own[at]
                counts[number, loss.child] += reached[-1] / size / cost
        if 3 * len(counts) >= len(every):
            return None
        drawn = {
            number: [loss for loss in own if (number, loss.child) in counts]
            for number, own in losses.items()
        }
        rough = self.sums(drawn, Sample(counts, np.ones(2 * len(self)))).values
        return Sample(dict(counts), self.sums(losses).values / np.where(rough > 0, rough, np.inf))
