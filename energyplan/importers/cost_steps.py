"""A curved cost as steps: sources of rising cost, on a node from which the asset must draw."""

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


def affordable_steps(curves: int, time_steps: int) -> int:
    return int(np.clip(_STEP_BUDGET // max(curves * time_steps, 1), _FEWEST, _MOST))


def add_cost_steps(
    draft: Draft, name: str, curve: Curve, direction: int, least: float, most: float, linear: Value
) -> tuple[Value, Value, str | None]:
    """The constant and the slope of the first step, and the node that prices the later ones."""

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
        sag = _sag(cost, least, most)
        count = np.ceil(np.sqrt(sag / (_TOLERANCE * max(scale, sag, 1e-300))))
        points = np.linspace(least, most, int(np.clip(count, 1, draft.most_cost_steps)) + 1)
        draft.overcharge += max(_sag(cost, *ends) for ends in pairwise(points))
        draft.notes.warn(f"{curve.label} is approximated by straight segments")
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


def _sag(cost: Callable[[float], Value], start: float, end: float) -> float:
    """How far the chord is from the curve at its middle, where that is most for a parabola."""
    return float(np.max(np.abs((cost(start) + cost(end)) / 2 - cost((start + end) / 2))))
