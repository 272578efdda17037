"""Bounds ratios from below, more tightly where asked. Its bounds hold for the exact ratios."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from energyplan.solver.control import Control
from energyplan.solver.highs import Highs
from energyplan.solver.problem import Answer, Problem, entries
from energyplan.solver.ratios import Ratios

_CLOSEST = 1e-7  # two breakpoints, relatively


class Segments:
    """Cuts each bottom's range into segments. A ratio is exact where its bottom ends one."""

    def __init__(self, problem: Problem) -> None:
        self.ratios, self.plain = problem.ratios, replace(problem, ratios=Ratios.none())
        self.points: dict[int, list[float]] = {}
        self.largest_top: dict[int, float] = {}

    def refine(self, which: np.ndarray, x: np.ndarray, best: Answer, control: Control) -> bool:
        """Cuts off these ratios' values in x, and keeps all that costs no more than `best`.

        False if no breakpoint could be added.
        """
        chosen, added = np.flatnonzero(which).tolist(), False
        self._bound_tops([each for each in chosen if each not in self.largest_top], best, control)
        for ratio in chosen:
            if not np.isfinite(self.largest_top.get(ratio, np.inf)):
                continue
            column = self.ratios.bottom[ratio]
            low, high, point = self.plain.lower[column], self.plain.upper[column], x[column]
            if ratio not in self.points:
                self.points[ratio], added = [low, high], True
            points = self.points[ratio]
            if low < point < high and np.abs(np.array(points) - point).min() > _CLOSEST * point:
                self.points[ratio], added = sorted([*points, point]), True
        return added

    def _bound_tops(self, chosen: list[int], best: Answer, control: Control) -> None:
        """By one LP each, since a top may be limited by nothing but its cost."""
        if not chosen:
            return
        problem = self.plain.relaxed()
        budget = best.objective + 1e-6 * max(1, abs(best.objective)) - problem.offset
        affordable = problem.with_rows(sparse.csr_array(problem.cost[None]), -np.inf, budget)
        highs = Highs(replace(affordable, cost=np.zeros(problem.columns), offset=0.0), {})
        for ratio in chosen:
            cost = np.zeros(problem.columns)
            cost[self.ratios.top[ratio]] = -1
            highs.set_costs(cost)
            widest = highs.solve(control)
            if control.stopped:
                return
            found = widest.status == "optimal"
            self.largest_top[ratio] = 1e-6 - (1 + 1e-5) * widest.objective if found else np.inf

    def relaxation(self) -> Problem:
        ratios, problem, each = self.ratios, self.plain, np.arange(len(self.ratios))
        least = ratios.factor / problem.upper[ratios.bottom]
        floors = entries(
            (len(each), problem.columns), (each, ratios.quotient, 1), (each, ratios.top, -least)
        )
        problem = problem.with_rows(floors, 0, np.inf)
        return self._with_segments(problem) if self.points else problem

    def _with_segments(self, problem: Problem) -> Problem:
        """One segment [a, b] is chosen, and has the whole top, of at most T.

        There, top / bottom is at least top / b, and at least its convex envelope, whose tangent
        planes are (top × (2p − a) − T × (bottom − a)) / p², for p from a to b.
        """
        ratios, tied = self.ratios, np.array(list(self.points))
        owner = np.repeat(np.arange(len(tied)), [len(each) - 1 for each in self.points.values()])
        left = np.concatenate([points[:-1] for points in self.points.values()])
        right = np.concatenate([points[1:] for points in self.points.values()])
        largest = np.array([self.largest_top[ratio] for ratio in self.points])[owner]
        factor, width = ratios.factor[tied][owner], right - left
        count, segment, each = len(owner), np.arange(len(owner)), np.arange(len(tied))
        # `along` counts in widths of the segment, and the top and the quotient in units of T.
        chosen, along, top, quotient = (problem.columns + k * count + segment for k in range(4))
        is_choice = (np.arange(4 * count) < count) & np.tile(np.bincount(owner)[owner] > 1, 4)
        upper = np.concatenate([np.ones(3 * count), factor / left])
        wider = problem.with_columns(np.zeros(4 * count), upper=upper, integer=is_choice)
        by_ratio, by_segment = (len(tied), wider.columns), (count, wider.columns)
        wider = wider.with_rows(entries(by_ratio, (owner, chosen, 1)), 1, 1)
        sums = [
            [(each, ratios.bottom[tied], -1), (owner, chosen, left), (owner, along, width)],
            [(each, ratios.top[tied], -1), (owner, top, largest)],
            [(each, ratios.quotient[tied], -1), (owner, quotient, largest)],
        ]
        wider = wider.with_rows(sparse.vstack([entries(by_ratio, *terms) for terms in sums]), 0, 0)
        limits = [
            [(segment, chosen, 1), (segment, along, -1)],
            [(segment, chosen, 1), (segment, top, -1)],
            [(segment, quotient, 1), (segment, top, -factor / right)],
            *(
                [
                    (segment, quotient, 1),
                    (segment, top, -factor * (2 * point - left) / point**2),
                    (segment, along, factor * width / point**2),
                ]
                for point in (left, np.sqrt(left * right), right)
            ),
        ]
        rows = sparse.vstack([entries(by_segment, *terms) for terms in limits])
        return wider.with_rows(rows, 0, np.inf)
