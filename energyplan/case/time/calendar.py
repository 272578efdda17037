"""The month, the weekday and the time of day of every part of every step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from energyplan.case import limits
from energyplan.case.data.resampling import QUARTER_HOUR, cut, quarter_hours
from energyplan.case.data.stamps import TYPICAL_YEAR, Kind
from energyplan.case.io.timestamps import DAY, HOUR, MINUTE, dates_of, midnights

_THURSDAY = 3  # 1 January 1970


class NoCalendarError(ValueError):
    """The case does not tell what a value needs to know of the calendar."""


@dataclass(frozen=True)
class Start:
    """When the first step begins: of all periods, or of each."""

    times: np.ndarray  # in seconds since 1970, or since midnight if they have no date
    kind: Kind
    is_stamped: bool = False  # Each period begins then. Otherwise they follow one another.
    doubt: str = ""  # why the date is not sure
    has_other_years: bool = False  # Some scenarios are of other years, and so of other weekdays.


@dataclass(frozen=True)
class Occurrences:
    """Each time that a step comes in the year."""

    steps: np.ndarray  # counted through all periods
    starts: np.ndarray
    weights: np.ndarray  # which add up to 1 for each step


@dataclass(frozen=True)
class Pieces:
    """Arrays over piece, year, scenario, period and step. No piece crosses a quarter hour."""

    share: np.ndarray  # of its step
    month: np.ndarray  # from 0 for January
    weekday: np.ndarray  # from 0 for Monday
    minute: np.ndarray  # of the day


@dataclass(frozen=True)
class Calendar:
    start: Start
    weights: np.ndarray  # of the periods
    sequence: np.ndarray  # their numbers in the order of the year; empty if they come as listed
    steps: int
    step_hours: float
    offsets_at: Callable[[np.ndarray], np.ndarray]  # of local time from the times of `start`

    @property
    def length(self) -> float:
        """The seconds that all periods add up to."""
        return float(self.weights.sum()) * self.steps * self.step_hours * HOUR

    def check_tells(self, form: str) -> None:
        if form == "weekday" and self.start.kind != "dated":
            raise NoCalendarError("needs dates with a year; give time.start, or data with dates")
        if form != "hour" and self.start.doubt:
            raise NoCalendarError(
                f"needs the date of each step, which is unclear: {self.start.doubt}"
            )

    @cached_property
    def occurrences(self) -> Occurrences:
        step, start = self.step_hours * HOUR, self.start
        if start.is_stamped and start.kind != "daily":
            periods, weights = np.arange(len(self.weights)), np.ones(len(self.weights))
            firsts = np.broadcast_to(start.times, periods.shape)
        else:
            periods, slots, weights = self._end_to_end()
            firsts = start.times[0] + slots * self.steps * step
        self._check_size(len(periods) * self.steps * (1 + step / QUARTER_HOUR))
        within = np.arange(self.steps)
        return Occurrences(
            (periods[:, None] * self.steps + within).ravel(),
            (firsts[:, None] + within * step).round(3).ravel(),
            np.repeat(weights / np.bincount(periods, weights)[periods], self.steps),
        )

    @cached_property
    def pieces(self) -> Pieces:
        times, step, start = self.occurrences, self.step_hours * HOUR, self.start
        ends = (times.starts + step).round(3)
        months = self._month_edges() if start.kind == "daily" else np.zeros(0)
        marks = np.union1d(quarter_hours(times.starts, ends), months)
        owners, lower, upper = cut(times.starts, ends, marks)
        if start.kind == "daily":
            month, clock = np.searchsorted(months, lower, "right") - 1, lower
            if start.is_stamped:  # Each period begins at the time of day of its stamps.
                firsts = np.broadcast_to(start.times, self.weights.shape)
                within = (lower - start.times[0]) % (self.steps * step)
                clock = firsts[times.steps[owners] // self.steps] + within
        else:
            clock = lower + self.offsets_at(lower)
            month = dates_of(clock)[:, 1] - 1
        share = times.weights[owners] * (upper - lower) / (ends - times.starts)[owners]
        weekday = (clock // DAY + _THURSDAY) % 7
        return self._by_step(times.steps[owners], share, month % 12, weekday, clock % DAY // MINUTE)

    def _end_to_end(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns the period, the place in the year and the weight of each occurrence."""
        if len(self.sequence):
            return self.sequence, np.arange(len(self.sequence)), np.ones(len(self.sequence))
        ends = np.cumsum(self.weights)
        self._check_size(ends[-1])
        periods, lower, upper = cut(ends - self.weights, ends, np.arange(np.ceil(ends[-1])))
        return periods, np.floor(lower + 1e-9), upper - lower

    def _month_edges(self) -> np.ndarray:
        """Without dates, each year that the periods add up to is divided as the calendar is."""
        edges = midnights(np.array(TYPICAL_YEAR), np.arange(1, 14), np.array(1))
        shares = (edges[:-1] - edges[0]) / (edges[-1] - edges[0])
        years = whole_years(self.length) or 1
        within = (np.arange(years)[:, None] + shares).ravel() / years
        return (self.start.times[0] + within * self.length).round(3)

    def _by_step(self, steps: np.ndarray, *fields: np.ndarray) -> Pieces:
        order = np.argsort(steps, kind="stable")
        counts = np.bincount(steps)
        rank = np.arange(len(steps)) - (np.cumsum(counts) - counts)[steps[order]]
        self._check_size(counts.max() * len(counts))
        # A step with fewer pieces repeats its first, with no share.
        index = np.tile(order[rank == 0], (counts.max(), 1))
        index[rank, steps[order]] = order
        arrays = [field[index] for field in fields]
        arrays[0] = np.where(np.arange(counts.max())[:, None] < counts, arrays[0], 0)
        return Pieces(*(each.reshape(-1, 1, 1, len(self.weights), self.steps) for each in arrays))

    def _check_size(self, pieces: float) -> None:
        if pieces > limits.CALENDAR_PIECES:
            raise NoCalendarError(
                f"needs a calendar over the limit of {limits.CALENDAR_PIECES:,} quarter hours"
            )


def whole_years(seconds: float) -> int:
    """Returns the number of years that this span is within a few days of, or else 0."""
    years = round(seconds / (365.25 * DAY))
    return years if abs(seconds / DAY - 365.25 * years) <= 7 else 0
