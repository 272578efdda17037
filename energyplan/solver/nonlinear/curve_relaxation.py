"""Encloses curves in triangles, more tightly where asked. Its bounds hold for the exact curves."""

import numpy as np

from energyplan.solver.problem import Problem, entries


class Breakpoints:
    """A curve without breakpoints is not tied at all."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.points: dict[int, list[float]] = {}

    def refine(self, which: np.ndarray, values: np.ndarray) -> bool:
        """Cuts off these curves' present values. False if no breakpoint could be added."""
        curves, added = self.problem.curves, False
        closest, implied = 0.25 * curves.tolerance(values), curves.implied(values)
        for curve in np.flatnonzero(which).tolist():
            column = curves.x[curve]
            low, high = self.problem.lower[column], self.problem.upper[column]
            wanted = [values[column]]
            if curve in self.points:
                wanted.append(implied[curve])
            else:
                # The curve is concave below zero and convex above it.
                self.points[curve], added = sorted({low, high, min(max(0.0, low), high)}), True
            points = self.points[curve]
            for point in wanted:
                if low < point < high and np.abs(np.array(points) - point).min() > closest[curve]:
                    points.append(point)
                    points.sort()
                    added = True
        return added

    def relaxation(self) -> Problem:
        """Each point lies in one segment's triangle: its chord and the tangents at its ends."""
        problem, curves = self.problem, self.problem.curves
        if not self.points:
            return problem
        tied = np.array(list(self.points))
        pieces = [points if len(points) > 1 else points * 2 for points in self.points.values()]
        owner = np.repeat(np.arange(len(tied)), [len(points) - 1 for points in pieces])
        left = np.concatenate([points[:-1] for points in pieces])
        right = np.concatenate([points[1:] for points in pieces])
        corners_x = (left, right, (left + right) / 2)
        corners_y = (
            left * np.abs(left),
            right * np.abs(right),
            np.sign(left + right) * left * right,
        )
        count, segment, each = len(owner), np.arange(len(owner)), np.arange(len(tied))
        chosen, *weights = (problem.columns + part * count + segment for part in range(4))
        is_choice = (np.arange(4 * count) < count) & np.tile(np.bincount(owner)[owner] > 1, 4)
        wider = problem.with_columns(np.zeros(4 * count), upper=1, integer=is_choice)
        by_curve = (len(tied), wider.columns)
        for columns, corners in ((curves.x, corners_x), (curves.y, corners_y)):
            mix = [
                (owner, weight, -corner) for weight, corner in zip(weights, corners, strict=True)
            ]
            wider = wider.with_rows(entries(by_curve, (each, columns[tied], 1), *mix), 0, 0)
        shares = [(segment, weight, 1.0) for weight in weights]
        wider = wider.with_rows(
            entries((count, wider.columns), (segment, chosen, -1), *shares), 0, 0
        )
        return wider.with_rows(entries(by_curve, (owner, chosen, 1)), 1, 1)
