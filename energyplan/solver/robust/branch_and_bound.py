"""Bounds all cases of a budget by branch and bound over groups of picks.

A solution that obeys the rows of both values of some switches serves every case among them. So one
solve bounds all cases that take a pick from each of a few groups. Groups whose bound is too high
are halved, down to single cases. It needs no duals, so integers and curves are no obstacle.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np

from energyplan.solver.robust.enumeration import Survey, Verdict
from energyplan.solver.twostage.uncertainty import Realisation

Span = tuple[int, int]  # of the picks in their order, without its end
Box = tuple[Span, ...]  # rising; a case takes one pick from each, and may take one twice

_SOLVES_FOR_EXACTNESS = 3000  # of a small block, before the tolerance is drawn on
_NEAR, _MOST_EXPLORED = 0.01, 500


class Boxes:
    def __init__(self, survey: Survey) -> None:
        hunt, uncertainty = survey.hunt, survey.hunt.uncertainty
        self.survey, self.hunt, self.recourse = survey, hunt, hunt.recourse
        self._contingencies = np.flatnonzero(hunt.acts)
        self._needs = uncertainty.rules[:, self._contingencies].toarray()
        self.ceiling = -np.inf
        self._solves = 0 if self.recourse.thorough else _SOLVES_FOR_EXACTNESS

    @property
    def depth(self) -> int:
        """The most picks in one case."""
        sums = np.cumsum(np.sort(self._needs, axis=1), axis=1)
        fit = (sums <= self.hunt.uncertainty.limits[:, None]).sum(axis=1)
        return int(fit.min(initial=len(self._contingencies)))

    def verdict(self) -> Verdict:
        survey = self.survey
        first = dict.fromkeys([self.hunt.ranking[0], ()])
        for case in chain(first, self._cases(self._is_bounded)):
            if not survey.survives(case):
                break
        return survey.verdict(self.ceiling)

    def explore(self) -> None:
        """Adds the worst case of the linear relaxation to the hunt, which is much quicker."""
        trials, recourse = self.hunt.trials, self.recourse
        worst = trials[self.hunt.ranking[0]]

        def is_harmless(switches: np.ndarray) -> bool:
            bounds = recourse.relaxation.lean.bounds(recourse.x, switches)
            cost = (
                recourse.relaxation.solve(bounds, recourse.control).objective if bounds else np.inf
            )
            return not worst.feasible or cost <= (1 + _NEAR) * worst.value

        for case in islice(self._cases(is_harmless), _MOST_EXPLORED):
            trial = recourse.relaxed(self.hunt.uncertainty.switched(case))
            if trial.rank > worst.rank:
                worst = trials[case] = trial

    def _cases(self, is_settled: Callable[[np.ndarray], bool]) -> Iterator[Realisation]:
        """Those that are in no box which is settled. Its undecided switches are at -1."""
        uncertainty, seen = self.hunt.uncertainty, set()
        stack: list[Box] = [((0, len(self._contingencies)),) * self.depth] if self.depth else []
        while stack:
            box, self._solves = stack.pop(), self._solves + 1
            spans = tuple(dict.fromkeys(box))
            sure = self._contingencies[[start for start, end in spans if end - start == 1]]
            if len(sure) < len(spans):
                inside = np.concatenate([self._contingencies[start:end] for start, end in spans])
                if not is_settled(2 * uncertainty.switched(sure) - uncertainty.switched(inside)):
                    stack += [part for part in _halves(box) if self._is_affordable(part)]
            elif spans not in seen:
                seen.add(spans)
                yield tuple(sure.tolist())

    def _is_bounded(self, switches: np.ndarray) -> bool:
        found, exact = self.survey.worst.objective, self._solves < _SOLVES_FOR_EXACTNESS
        limit = found + max(1e-9 * abs(found), 0 if exact else self.survey.tolerance)
        cost = self.recourse.cost_within(switches, limit)
        if cost <= limit:
            self.ceiling = max(self.ceiling, cost)
        return cost <= limit

    def _is_affordable(self, box: Box) -> bool:
        least = sum(self._needs[:, start:end].min(axis=1) for start, end in set(box))
        return bool((least <= self.hunt.uncertainty.limits).all())


def _halves(box: Box) -> Iterator[Box]:
    """With the widest span halved, and its picks shared out between the halves in every way."""
    counts = Counter(box)
    start, end = widest = max(counts, key=lambda span: span[1] - span[0])
    middle, others = (start + end) // 2, [span for span in box if span != widest]
    for lower in range(counts[widest] + 1):
        halves = [(start, middle)] * lower + [(middle, end)] * (counts[widest] - lower)
        yield tuple(sorted([*others, *halves]))
