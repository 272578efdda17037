"""Takes the mean of a file's rows over each step, which averages finer data and holds coarser."""

from dataclasses import dataclass

import numpy as np

from energyplan.case.data.stamps import Stamps
from energyplan.case.io.timestamps import DAY, MINUTE, dates_of, midnights

QUARTER_HOUR = 15 * MINUTE


class NotCoveredError(Exception):
    """The file has no row for some step, in any year."""


@dataclass(frozen=True)
class Resampling:
    rows: np.ndarray  # positions in the order of time
    shares: np.ndarray  # of each of them in its step
    firsts: np.ndarray  # where each step's rows begin
    borrowed: float = 0  # the seconds that are taken from the same day of another year

    @property
    def steps(self) -> int:
        return len(self.firsts)

    def means(self, values: np.ndarray) -> np.ndarray:
        """The last axis of `values` holds one number for each of `rows`."""
        means = np.add.reduceat(values * self.shares, self.firsts, axis=-1)
        # Rounding must not lift the mean of several ones above 1.
        return means.clip(values.min(), values.max())


def cut(
    starts: np.ndarray, ends: np.ndarray, marks: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cuts intervals at the rising `marks`. Returns each piece's interval, start and end."""
    first, last = np.searchsorted(marks, starts, "right"), np.searchsorted(marks, ends, "left")
    counts = np.maximum(last - first, 0) + 1
    owners = np.repeat(np.arange(len(starts)), counts)
    following = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] + first[owners]
    padded = np.concatenate([[-np.inf], marks, [np.inf]])
    lower = np.maximum(padded[following], starts[owners])
    return owners, lower, np.minimum(padded[following + 1], ends[owners])


def quarter_hours(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Returns the quarter hours that fall within any of these intervals."""
    first = np.floor(starts / QUARTER_HOUR).astype(np.int64) + 1
    counts = np.maximum(np.ceil(ends / QUARTER_HOUR).astype(np.int64) - first, 0)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.unique(np.repeat(first, counts) + within) * float(QUARTER_HOUR)


def resampling(stamps: Stamps, starts: np.ndarray, step: float, by_date: bool) -> Resampling:
    """Without `by_date`, or where the file lacks a date, it goes by month, day and hour."""
    owners, lower, upper = np.arange(len(starts)), starts.astype(float), starts + float(step)
    borrowed = 0.0
    if not (by_date and _is_inside(stamps, lower, upper).all()):
        owners, lower, upper = cut(lower, upper, quarter_hours(lower, upper))
        shifts = _shifts_into(stamps, lower, upper, by_date)
        borrowed = float((upper - lower)[shifts != 0].sum())
        lower, upper = lower + shifts, upper + shifts
    pieces, lower, upper = cut(lower, upper, stamps.edges.astype(float))
    owners, rows = owners[pieces], np.searchsorted(stamps.edges, lower, "right") - 1
    is_new = np.append(True, (np.diff(owners) != 0) | (np.diff(rows) != 0))
    seconds = np.add.reduceat(upper - lower, np.flatnonzero(is_new))
    firsts = np.searchsorted(owners[is_new], np.arange(len(starts)))
    shares = seconds / np.add.reduceat(seconds, firsts)[owners[is_new]]
    return Resampling(rows[is_new], shares, firsts, borrowed)


def _is_inside(stamps: Stamps, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    return np.asarray((lower >= stamps.edges[0]) & (upper <= stamps.edges[-1]))


def _shifts_into(stamps: Stamps, lower: np.ndarray, upper: np.ndarray, by_date: bool) -> np.ndarray:
    """Moves each piece to the same month and day of the file. 29 February may repeat the 28th."""
    shifts = np.where(_is_inside(stamps, lower, upper) & by_date, 0, np.nan)
    standard = lower + stamps.offsets.min()
    _, month, day = dates_of(standard).T
    first_year, last_year = dates_of(stamps.edges[[0, -1]] + stamps.offsets.min())[:, 0]
    for year in range(first_year, min(last_year, first_year + 2) + 1):
        years = np.full(len(day), year)
        last_day = (midnights(years, month + 1, day) - midnights(years, month, day)) // DAY
        shift = midnights(years, month, np.minimum(day, last_day)) - standard // DAY * DAY
        fits = np.isnan(shifts) & _is_inside(stamps, lower + shift, upper + shift)
        shifts[fits] = shift[fits]
    if np.isnan(shifts).any():
        raise NotCoveredError
    return shifts
