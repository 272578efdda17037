"""Adds up the losses of leaves by kind, from all of them or from a sample."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from energyplan.solver.twostage.budgets import DualisedBudgets
from energyplan.solver.twostage.problem import TwoStageProblem
from energyplan.solver.twostage.tasks import Loss

Losses = Mapping[int, Sequence[Loss]]  # by block

_SAMPLED = 3  # leaves of each kind


@dataclass(frozen=True)
class Sums:
    """The cost of each kind, and then what each uses of its rule's limit."""

    values: np.ndarray
    slopes: np.ndarray  # of each value, by free column
    breaches: list[np.ndarray]  # how each infeasible leaf's violation grows, as a share of it


@dataclass(frozen=True)
class Sample:
    counts: dict[tuple[int, int], float]  # by block and leaf: how many it stands for
    calibration: np.ndarray  # makes the sums exact at the plan where it was drawn

    @property
    def children(self) -> dict[int, tuple[int, ...]]:
        found: dict[int, tuple[int, ...]] = defaultdict(tuple)
        for block, child in self.counts:
            found[block] += (child,)
        return dict(found)


class Kinds:
    """Leaves are of one kind if they have the same free links, and count in the same rule.

    The free columns are those of the plan that only leaves feel.
    """

    def __init__(
        self, decomposition: TwoStageProblem, probability: np.ndarray, budgets: DualisedBudgets
    ) -> None:
        self._blocks, self._columns = decomposition.blocks, decomposition.master.columns
        self._chance = [probability[block.scenarios[0]] for block in self._blocks]
        self.free = np.setdiff1d(decomposition.linking, decomposition.own_linking)
        kinds: dict[tuple[bytes, int], int] = {}
        self._leaves: dict[tuple[int, int], tuple[int, float]] = {}  # kind, and weight in its rule
        for number, block in enumerate(self._blocks):
            for position, child in enumerate(block.children):
                links = block.links[child.links[child.links < len(block.links)]]
                rule, weight = budgets.rule_of(links)
                key = np.intersect1d(links, self.free).tobytes(), rule
                self._leaves[number, position] = kinds.setdefault(key, len(kinds)), weight
        self.rule = np.array([rule for _, rule in kinds], int)  # of each kind, or -1

    def __len__(self) -> int:
        return len(self.rule)

    def sums(self, losses: Losses, sample: Sample | None = None) -> Sums:
        values, slopes = np.zeros(2 * len(self)), np.zeros((2 * len(self), len(self.free)))
        breaches = []
        for number, own in losses.items():
            growth = np.zeros(self._columns)
            for loss in own:
                growth[self._blocks[number].links] = loss.growth
                if not loss.feasible:
                    breaches.append(growth[self.free])
                    continue
                kind, weight = self._leaves[number, loss.child]
                amounts = np.array([self._chance[number] * loss.cost, weight * loss.used])
                amounts *= sample.counts[number, loss.child] if sample else 1
                values[[kind, len(self) + kind]] += amounts
                slopes[[kind, len(self) + kind]] += np.outer(amounts, growth[self.free])
        scale = sample.calibration if sample else np.ones(len(values))
        return Sums(values * scale, slopes * scale[:, None], breaches)

    def sample(self, losses: Losses) -> Sample | None:
        """Drawn evenly through each kind's cost. None if it would save little, or miss too much."""
        every = [(number, loss) for number, own in losses.items() for loss in own]
        if not all(loss.feasible for _, loss in every):
            return None
        by_kind = defaultdict(list)
        for number, loss in every:
            if (cost := self._chance[number] * loss.cost) > 0:
                by_kind[self._leaves[number, loss.child][0]].append((loss.cost, number, loss, cost))
        counts: dict[tuple[int, int], float] = defaultdict(float)
        for own in by_kind.values():
            own.sort(key=lambda each: each[0])
            reached = np.cumsum([each[-1] for each in own])
            for at in np.searchsorted(
                reached, (np.arange(_SAMPLED) + 0.5) / _SAMPLED * reached[-1]
            ):
                _, number, loss, cost = own[at]
                counts[number, loss.child] += reached[-1] / _SAMPLED / cost
        if 3 * len(counts) >= len(every):
            return None
        drawn = {
            number: [loss for loss in own if (number, loss.child) in counts]
            for number, own in losses.items()
        }
        rough = self.sums(drawn, Sample(counts, np.ones(2 * len(self)))).values
        return Sample(dict(counts), self.sums(losses).values / np.where(rough > 0, rough, np.inf))
