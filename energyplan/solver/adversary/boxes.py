"""Bounds all cases of a budget by branch and bound over groups of picks.

A solution that obeys the rows of both values of some switches serves every case among them. So one
solve bounds all cases that take a pick from each of a few groups. Groups whose bound is too high
are halved, down to single cases. It needs no duals, so integers and curves are no obstacle.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from energyplan.solver.adversary.hunt import Hunt
from energyplan.solver.choices import Picks
from energyplan.solver.problem import Answer

Span = tuple[int, int]  # of the picks in their order, without its end
Box = tuple[Span, ...]  # rising; a case takes one pick from each, and may take one twice

_SOLVES_FOR_EXACTNESS = 3000  # of a small block, before the allowance is drawn on


class Boxes:
    def __init__(self, hunt: Hunt, allowance: float) -> None:
        self.hunt, self.allowance, self.recourse = hunt, allowance, hunt.recourse
        choices = hunt.choices
        self._picks = np.flatnonzero(hunt.acts)
        self._needs = choices.rules[:, self._picks].toarray()
        self.case: Picks = ()
        self.answer, self.ceiling = Answer("limit", objective=-np.inf), -np.inf
        self._solves = 0 if self.recourse.thorough else _SOLVES_FOR_EXACTNESS

    @property
    def depth(self) -> int:
        """The most picks in one case."""
        sums = np.cumsum(np.sort(self._needs, axis=1), axis=1)
        fit = (sums <= self.hunt.choices.limits[:, None]).sum(axis=1)
        return int(fit.min(initial=len(self._picks)))

    def search(self) -> bool:
        """False as soon as `case` is infeasible."""
        if not all(self._survives(case) for case in dict.fromkeys([self.hunt.ranking[0], ()])):
            return False
        stack: list[Box] = [((0, len(self._picks)),) * self.depth] if self.depth else []
        seen: set[Box] = set()
        while stack:
            box = stack.pop()
            spans = tuple(dict.fromkeys(box))
            if all(end - start == 1 for start, end in spans):
                case = tuple(self._picks[[start for start, _ in spans]].tolist())
                if spans not in seen and not self._survives(case):
                    return False
                seen.add(spans)
            elif not self._is_bounded(spans):
                stack += [part for part in _halves(box) if self._is_affordable(part)]
        self.ceiling = max(self.ceiling, self.answer.objective)
        return True

    @property
    def _threshold(self) -> float:
        found = self.answer.objective
        return found + max(
            1e-9 * abs(found), self.allowance * (self._solves >= _SOLVES_FOR_EXACTNESS)
        )

    def _survives(self, case: Picks) -> bool:
        self._solves += 1
        switches = self.hunt.choices.switched(case)
        trial, answer = self.recourse.exact(switches, self.allowance / 2, self.answer.objective)
        self.hunt.trials[case] = trial
        if answer.objective > self.answer.objective:
            self.case, self.answer = case, answer
        return answer.x is not None

    def _is_bounded(self, spans: Box) -> bool:
        self._solves += 1
        choices = self.hunt.choices
        open_ones = np.concatenate([self._picks[start:end] for start, end in spans])
        sure = self._picks[[start for start, end in spans if end - start == 1]]
        switches = 2 * choices.switched(sure) - choices.switched(open_ones)
        cost = self.recourse.cost_within(switches, self._threshold)
        if cost <= self._threshold:
            self.ceiling = max(self.ceiling, cost)
        return cost <= self._threshold

    def _is_affordable(self, box: Box) -> bool:
        least = sum(self._needs[:, start:end].min(axis=1) for start, end in set(box))
        return bool((least <= self.hunt.choices.limits).all())


def _halves(box: Box) -> Iterator[Box]:
    """With the widest span halved, and its picks shared out between the halves in every way."""
    counts = Counter(box)
    start, end = widest = max(counts, key=lambda span: span[1] - span[0])
    middle, others = (start + end) // 2, [span for span in box if span != widest]
    for lower in range(counts[widest] + 1):
        halves = [(start, middle)] * lower + [(middle, end)] * (counts[widest] - lower)
        yield tuple(sorted([*others, *halves]))
