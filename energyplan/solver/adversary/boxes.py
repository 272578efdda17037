"""Bounds all cases of a budget by branch and bound over groups of picks.

A solution that obeys the rows of both values of some switches serves every case among them. So one
solve bounds all cases that take a pick from each of a few groups. Groups whose bound is too high
are halved, down to single cases. It needs no duals, so integers and curves are no obstacle.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from energyplan.solver.adversary.survey import Survey, Verdict

Span = tuple[int, int]  # of the picks in their order, without its end
Box = tuple[Span, ...]  # rising; a case takes one pick from each, and may take one twice

_SOLVES_FOR_EXACTNESS = 3000  # of a small block, before the allowance is drawn on


class Boxes:
    def __init__(self, survey: Survey) -> None:
        hunt, choices = survey.hunt, survey.hunt.choices
        self.survey, self.hunt, self.recourse = survey, hunt, hunt.recourse
        self._picks = np.flatnonzero(hunt.acts)
        self._needs = choices.rules[:, self._picks].toarray()
        self.ceiling = -np.inf
        self._solves = 0 if self.recourse.thorough else _SOLVES_FOR_EXACTNESS

    @property
    def depth(self) -> int:
        """The most picks in one case."""
        sums = np.cumsum(np.sort(self._needs, axis=1), axis=1)
        fit = (sums <= self.hunt.choices.limits[:, None]).sum(axis=1)
        return int(fit.min(initial=len(self._picks)))

    def verdict(self) -> Verdict:
        survey = self.survey
        if not all(survey.survives(case) for case in dict.fromkeys([self.hunt.ranking[0], ()])):
            return survey.verdict()
        stack: list[Box] = [((0, len(self._picks)),) * self.depth] if self.depth else []
        seen: set[Box] = set()
        while stack:
            box, self._solves = stack.pop(), self._solves + 1
            spans = tuple(dict.fromkeys(box))
            if all(end - start == 1 for start, end in spans):
                case = tuple(self._picks[[start for start, _ in spans]].tolist())
                if spans not in seen and not survey.survives(case):
                    break
                seen.add(spans)
            elif not self._is_bounded(spans):
                stack += [part for part in _halves(box) if self._is_affordable(part)]
        return survey.verdict(self.ceiling)

    @property
    def _threshold(self) -> float:
        found = self.survey.worst.objective
        return found + max(
            1e-9 * abs(found), self.survey.allowance * (self._solves >= _SOLVES_FOR_EXACTNESS)
        )

    def _is_bounded(self, spans: Box) -> bool:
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
