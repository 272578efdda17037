"""The steps of a calendar year in order, on a clock that counts whole ticks."""

import math
from dataclasses import dataclass

import numpy as np

from energyplan.case.case import Case
from energyplan.case.findings import InputError

MOST_INTERVALS = 2_000_000  # in one simulated year
_TICKS_AN_HOUR = 64  # at least; failures and repairs fall on ticks


@dataclass(frozen=True)
class Calendar:
    """A moment is one step of one typical period, numbered period by period."""

    moment: np.ndarray  # of each calendar step
    weight: np.ndarray  # how often each calendar step counts: 1, unless a weight is not whole
    period_steps: int
    slots: int  # a step is dispatched in this many equal parts
    slot_ticks: int
    tick_hours: float

    @classmethod
    def of(cls, case: Case) -> "Calendar":
        time = case.time
        steps, hours, weights = time.sizes["step"], float(time.step_hours), time.weight.values
        # A store that runs empty early in a long step must not count as short for all of it.
        slots = math.ceil(hours) if case.storages.sizes["storage"] else 1
        counts = np.maximum(weights.round(), 1)
        if (intervals := counts.sum() * steps * slots) > MOST_INTERVALS:
            raise InputError(
                f"a year of this case has {intervals:,.0f} steps to simulate, over the limit of"
                f" {MOST_INTERVALS:,}; check time.periods and time.step_hours"
            )
        if time.sizes["calendar"]:
            periods = time.get_index("period").get_indexer(time.sequence.values)
        else:
            periods = np.repeat(np.arange(len(weights)), counts.astype(int))
        moment = (periods[:, None] * steps + np.arange(steps)).ravel()
        slot_ticks = math.ceil(max(hours / slots, 1) * _TICKS_AN_HOUR)
        weight = np.repeat((weights / counts)[periods], steps)
        return cls(moment, weight, steps, slots, slot_ticks, hours / slots / slot_ticks)

    @property
    def step_ticks(self) -> int:
        return self.slots * self.slot_ticks

    @property
    def year_ticks(self) -> int:
        return len(self.moment) * self.step_ticks

    @property
    def year_hours(self) -> float:
        return float(self.weight.sum() * self.step_ticks * self.tick_hours)
