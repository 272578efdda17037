"""All that a decomposed solve has learnt, which is all that a checkpoint holds."""

from dataclasses import dataclass, field

import numpy as np

from energyplan.solver.twostage.cuts import Cut
from energyplan.solver.twostage.problem import ScenarioCopy


@dataclass
class State:
    position: int = 0  # of the phase that is running
    cuts: list[Cut] = field(default_factory=list)
    scenarios: list[ScenarioCopy] = field(default_factory=list)  # that the master holds in full
    bound: float = -np.inf
    centre: np.ndarray | None = None  # the stability centre, which may be fractional
    plan: np.ndarray | None = None  # the best plan that meets every rule
    prices: np.ndarray = field(default_factory=lambda: np.zeros(0))  # of the dualised budgets
    margins: np.ndarray = field(default_factory=lambda: np.zeros(0))  # of the same
    history: list[tuple[float, float, float]] = field(default_factory=list)  # seconds and bounds
