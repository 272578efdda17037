"""The four axes along which a value can vary."""

from dataclasses import dataclass

import numpy as np

AXES = ("year", "scenario", "period", "step")


@dataclass(frozen=True)
class Axes:
    years: np.ndarray
    scenarios: list[str]  # empty if the case lists none
    periods: list[str]
    steps: int
    clustered: bool = False  # the periods are those of the calendar, still to be grouped
    # False once `time` or `scenarios` has an error: misfits with the axes then prove nothing.
    trusted: bool = True

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return len(self.years), len(self.scenarios) or 1, len(self.periods), self.steps


def year_interpolation(given: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Weights (wanted × given) for straight lines between rising years, flat outside them."""
    position = np.interp(wanted, given, np.arange(len(given)))
    return np.clip(1 - np.abs(position[:, None] - np.arange(len(given))), 0, None)
