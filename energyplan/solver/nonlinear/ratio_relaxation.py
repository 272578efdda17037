"""Bounds ratios from below, more tightly where asked. Its bounds hold for the exact ratios."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from energyplan.solver.control import Control
from energyplan.solver.lp.highs import Highs
from energyplan.solver.nonlinear.ratios import Ratios
from energyplan.solver.problem import Problem, entries

_CLOSEST = 1e-6  # two breakpoints, relatively
_SPARE = 1e-6  # on what an LP finds, against its tolerances


class _Box(NamedTuple):
    """A segment of a bottom's range, and the range that the top has there."""

    left: float
    right: float
    least: float = 0.0
    most: float = np.inf


class Boxes:
    """Covers each ratio's top and bottom with boxes. It is exact where the bottom ends one."""

    def __init__(self, problem: Problem) -> None:
        ratios, each = problem.ratios, np.arange(len(problem.ratios))
        least = ratios.factor / problem.upper[ratios.bottom]
        floors = entries(
            (len(each), problem.columns), (each, ratios.quotient, 1), (each, ratios.top, -least)
        )
        self.ratios = ratios
        self.plain = replace(problem, ratios=Ratios.none()).with_rows(floors, 0, np.inf)
        self.boxes: dict[int, list[_Box]] = {}

    def refine(self, which: np.ndarray, x: np.ndarray, cutoff: float, control: Control) -> bool:
        """Cuts off these ratios' values in x, and keeps all that costs at most `cutoff`.

        False if no box could be split.
        """
        problem, split = self.plain.relaxed(), False
        budget = cutoff + _SPARE * max(1, abs(cutoff)) - problem.offset
        affordable = problem.with_rows(sparse.csr_array(problem.cost[None]), -np.inf, budget)
        highs = Highs(replace(affordable, cost=np.zeros(problem.columns), offset=0.0), {})
        for ratio in np.flatnonzero(which).tolist():
            column = self.ratios.bottom[ratio]
            whole = _Box(problem.lower[column], problem.upper[column])
            boxes = self.boxes.get(ratio, [whole])
            old = min(boxes, key=lambda box: max(box.left - x[column], x[column] - box.right))
            parts = _parts(old, x[column])
            if len(parts) == 1 and ratio in self.boxes:
                continue
            fitted = (self._fitted(ratio, part, highs, control) for part in parts)
            new = [box for box in boxes if box is not old] + [box for box in fitted if box]
            if control.stopped:
                break
            if new and all(np.isfinite(box.most) for box in new):
                self.boxes[ratio], split = new, True
        return split

    def _fitted(self, ratio: int, box: _Box, highs: Highs, control: Control) -> _Box | None:
        """Narrows the top's range by two LPs. None if nothing affordable lies in the segment."""
        bottom, ends = self.ratios.bottom[[ratio]], []
        highs.set_bounds(bottom, np.array([box.left]), np.array([box.right]))
        for sign in (1, -1):
            cost = np.zeros(self.plain.columns)
            cost[self.ratios.top[ratio]] = sign
            highs.set_costs(cost)
            ends.append(highs.solve(control))
        highs.set_bounds(bottom, self.plain.lower[bottom], self.plain.upper[bottom])
        if all(end.status == "infeasible" for end in ends):
            return None
        least, most = (end.bound - _SPARE * (1 + abs(end.bound)) for end in ends)
        return box._replace(least=max(box.least, least), most=min(box.most, -most))

    def relaxation(self) -> Problem:
        """One box is chosen. With the bottom from a to b and the top from L to T, top / bottom is

        at least top / b + L (1 / bottom − 1 / b), and top / a + T (1 / bottom − 1 / a), in which
        1 / bottom is at least its tangent at any p.
        """
        if not self.boxes:
            return self.plain
        ratios, problem, tied = self.ratios, self.plain, np.array(list(self.boxes))
        owner = np.repeat(np.arange(len(tied)), [len(each) for each in self.boxes.values()])
        left, right, least, most = np.concatenate(list(self.boxes.values())).T
        factor, width, height = ratios.factor[tied][owner], right - left, most - least
        count, box, each = len(owner), np.arange(len(owner)), np.arange(len(tied))
        # `along` and `up` say where in its box the point is, from 0 to 1.
        chosen, along, up, quotient = (problem.columns + k * count + box for k in range(4))
        is_choice = (np.arange(4 * count) < count) & np.tile(np.bincount(owner)[owner] > 1, 4)
        upper = np.repeat([1, 1, 1, np.inf], count)
        wider = problem.with_columns(np.zeros(4 * count), upper=upper, integer=is_choice)
        by_ratio, by_box = (len(tied), wider.columns), (count, wider.columns)
        wider = wider.with_rows(entries(by_ratio, (owner, chosen, 1)), 1, 1)
        sums = [
            [(each, ratios.bottom[tied], -1), (owner, chosen, left), (owner, along, width)],
            [(each, ratios.top[tied], -1), (owner, chosen, least), (owner, up, height)],
            [(each, ratios.quotient[tied], -1), (owner, quotient, 1)],
        ]
        wider = wider.with_rows(sparse.vstack([entries(by_ratio, *terms) for terms in sums]), 0, 0)
        limits = [entries(by_box, (box, chosen, 1), (box, place, -1)) for place in (along, up)]
        for end, edge in ((right, least), (left, most)):
            for point in (left, np.sqrt(left * right), right):
                corner = (least - edge) / end + edge * (2 * point - left) / point**2
                plane = entries(
                    by_box,
                    (box, quotient, 1),
                    (box, chosen, -factor * corner),
                    (box, up, -factor * height / end),
                    (box, along, factor * edge * width / point**2),
                )
                limits.append(plane)
        return wider.with_rows(sparse.vstack(limits), 0, np.inf)


def _parts(box: _Box, point: float) -> list[_Box]:
    """Split at the point; and halved too, where the points could otherwise creep along it."""
    if not box.left + _CLOSEST * point < point < box.right - _CLOSEST * point:
        return [box]
    middle, points = (box.left + box.right) / 2, [box.left, point, box.right]
    if abs(point - middle) > (box.right - box.left) / 4:
        points.append(middle)
    return [box._replace(left=left, right=right) for left, right in pairwise(sorted(points))]
