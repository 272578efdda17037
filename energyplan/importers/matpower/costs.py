"""A row of gencost as a constant, a cost per unit, and a curve on top of them."""

import numpy as np

from energyplan.case.field_types import LARGEST_NUMBER
from energyplan.importers.cost_steps import Curve
from energyplan.importers.matpower.tables import Row

_PIECEWISE, _POLYNOMIAL = 1, 2
_FIRST_PARAMETER = 4


def cost_of(row: Row | None) -> tuple[float, float, Curve | None]:
    if row is None:
        return 0.0, 0.0, None
    if row["MODEL"] not in (_PIECEWISE, _POLYNOMIAL):
        raise row.fault("MODEL", "must be 1 (piecewise linear) or 2 (polynomial)")
    count = row["NCOST"] * (2 if row["MODEL"] == _PIECEWISE else 1)
    given = row.cells[_FIRST_PARAMETER:]
    if row["NCOST"] % 1 or not 0 <= count <= len(given):
        raise row.fault("NCOST", f"does not fit the {len(given)} numbers that follow it")
    numbers = np.array(given[: int(count)])
    if not (np.abs(numbers) < LARGEST_NUMBER).all():
        raise row.fault("NCOST", f"must be followed by numbers below {LARGEST_NUMBER:g}")
    if row["MODEL"] == _PIECEWISE:
        return 0.0, 0.0, _piecewise(row, numbers[0::2], numbers[1::2])
    *higher, linear, constant = [0.0, 0.0, *numbers]
    if not any(higher):
        return constant, linear, None
    label = "the quadratic cost" if not any(higher[:-1]) else "the polynomial cost"
    return constant, linear, Curve(label, lambda power: float(np.polyval([*higher, 0, 0], power)))


def _piecewise(row: Row, powers: np.ndarray, costs: np.ndarray) -> Curve:
    if len(powers) < 2 or (np.diff(powers) <= 0).any():
        raise row.fault("NCOST", "must be followed by two or more points of rising power")
    slopes = np.diff(costs) / np.diff(powers)

    def cost(power: float) -> float:
        """The first and the last segment go on beyond their points."""
        segment = np.searchsorted(powers[1:-1], power)
        return float(costs[segment] + slopes[segment] * (power - powers[segment]))

    return Curve("the piecewise linear cost", cost, powers[1:-1])
