"""Approximates a convex cost curve by piecewise linear segments, here called steps.

Each step is a source on an extra node from which the asset must draw. Their costs rise, so they are
used in order.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from energyplan.importers.draft import Draft, Value
from energyplan.importers.notes import RefusalError

CARRIER = "cost steps"
_TOLERANCE = 1e-6  # of the cost at the end of the range
_STEP_BUDGET = 200_000  # steps × time steps in one case
_FEWEST, _MOST = 10, 100


@dataclass(frozen=True)
class Curve:
    label: str  # what the source calls it
    cost: Callable[[float], Value]  # per hour, at a signed activity
    corners: np.ndarray | None = None  # where it is straight between these


def step_limit(curves: int, time_steps: int) -> int:
    """Returns the most steps that a curve may have, so that the case does not grow too large."""
    return int(np.clip(_STEP_BUDGET // max(curves * time_steps, 1), _FEWEST, _MOST))


def add_cost_steps(
    draft: Draft, name: str, curve: Curve, direction: int, least: float, most: float, linear: Value
) -> tuple[Value, Value, str | None]:
    """Returns the constant and the slope of the first step, and the node of the later steps."""

    def cost(activity: float) -> Value:
        return curve.cost(direction * activity)

    if not np.isfinite(most):
        raise RefusalError(
            f"{curve.label} needs a finite limit on the output, to be cut into steps"
        )
    if most <= least:
        return cost(least), 0.0, None
    if curve.corners is None:
        scale = float(np.max(np.abs(cost(most) + linear * most) + np.abs(cost(least))))
        error = _chord_error(cost, least, most)
        count = np.ceil(np.sqrt(error / (_TOLERANCE * max(scale, error, 1e-300))))
        points = np.linspace(least, most, int(np.clip(count, 1, draft.most_cost_steps)) + 1)
        draft.max_cost_error += max(_chord_error(cost, *ends) for ends in pairwise(points))
        draft.notes.warn(
            f"{curve.label} is approximated by straight segments, which moves the optimum slightly"
        )
    else:
        points = np.unique([least, most, *np.clip(direction * curve.corners, least, most)])
    slopes = [(cost(end) - cost(start)) / (end - start) for start, end in pairwise(points)]
    if any(np.any(after < before - 1e-6 * np.abs(before)) for before, after in pairwise(slopes)):
        draft.notes.warn(
            f"{curve.label} is not convex; its cheapest segments are used first, which understates"
            " the cost"
        )
    constant = cost(least) - slopes[0] * least
    if len(slopes) == 1:
        return constant, slopes[0], None
    node = draft.add_node(name, "cost", CARRIER)
    for number, (width, slope) in enumerate(zip(np.diff([0, *points[1:]]), slopes, strict=True), 1):
        step = {"node": node, "capacity": width, "cost": slope - slopes[0], "firm": 0}
        draft.add("sources", draft.names.claim(name, f"step {number}"), step)
    return constant, slopes[0], node


def _chord_error(cost: Callable[[float], Value], start: float, end: float) -> float:
    """Returns the gap between chord and curve at the midpoint, where a parabola's is widest."""
    return float(np.max(np.abs((cost(start) + cost(end)) / 2 - cost((start + end) / 2))))
