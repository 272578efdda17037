"""Bounds all attacks within a budget, by branch and bound over groups of contingencies.

A solution that obeys the rows of both values of some switches serves every realisation among them.
So one solve bounds all that take a contingency from each of a few groups. Groups whose bound is too
high are halved, down to single realisations. It needs no duals, so it allows integers and curves.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np

from energyplan.solver import thresholds
from energyplan.solver.robust.enumeration import WorstCaseBound, WorstSoFar
from energyplan.solver.twostage.uncertainty import Realisation

_Group = tuple[int, int]  # a range of the contingencies, without its end
_Node = tuple[_Group, ...]  # in rising order. A realisation takes one from each, perhaps the same.


class BranchAndBound:
    def __init__(self, so_far: WorstSoFar) -> None:
        self._so_far, self._search = so_far, so_far.search
        self._recourse, self._uncertainty = so_far.search.recourse, so_far.search.uncertainty
        self._contingencies = np.flatnonzero(so_far.search.acts)
        self._needs = self._uncertainty.rules[:, self._contingencies].toarray()
        self._pruned_bound = -np.inf
        self._exact_nodes_left = thresholds.EXACT_BRANCHING_SOLVES if self._recourse.thorough else 0

    @property
    def depth(self) -> int:
        """The most contingencies in one realisation."""
        sums = np.cumsum(np.sort(self._needs, axis=1), axis=1)
        fit = (sums <= self._uncertainty.limits[:, None]).sum(axis=1)
        return int(fit.min(initial=len(self._contingencies)))

    def bound(self) -> WorstCaseBound:
        first = dict.fromkeys([self._search.worst, ()])
        self._so_far.solve_all(chain(first, self._leaves(self._can_be_pruned)))
        return self._so_far.bound(self._pruned_bound)

    def explore(self) -> None:
        """Gives the local search the worst case of the linear relaxation, which is much quicker."""
        relaxations = self._search.relaxations
        worst = relaxations[self._search.worst]

        def is_harmless(switches: np.ndarray) -> bool:
            most = (1 + thresholds.EXPLORING_GAP) * worst.value
            return not worst.feasible or self._recourse.relaxed_cost(switches) <= most

        for realisation in islice(self._leaves(is_harmless), thresholds.MOST_EXPLORED):
            relaxation = self._recourse.relax(self._uncertainty.switched(realisation))
            if relaxation.rank > worst.rank:
                worst = relaxations[realisation] = relaxation

    def _leaves(self, can_be_pruned: Callable[[np.ndarray], bool]) -> Iterator[Realisation]:
        """Yields the realisations in no node that is pruned. Undecided switches are at -1."""
        switched, seen = self._uncertainty.switched, set()
        stack: list[_Node] = [((0, len(self._contingencies)),) * self.depth] if self.depth else []
        while stack:
            node = stack.pop()
            self._exact_nodes_left -= 1
            groups = tuple(dict.fromkeys(node))
            sure = self._contingencies[[start for start, end in groups if end - start == 1]]
            if len(sure) < len(groups):
                inside = np.concatenate([self._contingencies[start:end] for start, end in groups])
                if not can_be_pruned(2 * switched(sure) - switched(inside)):
                    stack += [branch for branch in _branches(node) if self._is_affordable(branch)]
            elif groups not in seen:
                seen.add(groups)
                yield tuple(sure.tolist())

    def _can_be_pruned(self, switches: np.ndarray) -> bool:
        found = self._so_far.worst_cost
        tolerance = 0 if self._exact_nodes_left > 0 else self._so_far.tolerance
        limit = found + max(1e-9 * abs(found), tolerance)
        cost = self._recourse.cost_within(switches, limit)
        if cost <= limit:
            self._pruned_bound = max(self._pruned_bound, cost)
        return cost <= limit

    def _is_affordable(self, node: _Node) -> bool:
        least = sum(self._needs[:, start:end].min(axis=1) for start, end in set(node))
        return bool((least <= self._uncertainty.limits).all())


def _branches(node: _Node) -> Iterator[_Node]:
    """Halves the widest group, and shares its choices out between the halves in every way."""
    counts = Counter(node)
    start, end = widest = max(counts, key=lambda group: group[1] - group[0])
    middle, others = (start + end) // 2, [group for group in node if group != widest]
    for lower in range(counts[widest] + 1):
        halves = [(start, middle)] * lower + [(middle, end)] * (counts[widest] - lower)
        yield tuple(sorted([*others, *halves]))
