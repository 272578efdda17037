"""Turns the times that rows state into consecutive intervals on a clock that never jumps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Literal

import numpy as np

from energyplan.case.io.timestamps import DAY, HOUR, TimestampError, Written, dates_of, midnights
from energyplan.case.time.zones import changing_zones, offsets_of, standard_offset

Kind = Literal["dated", "typical", "daily"]  # with a year, with only a date, or with neither

TYPICAL_YEAR, _TYPICAL_LEAP_YEAR = 2001, 2004
_SUNDAY = 3  # in days from 1 January 1970
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class Stamps:
    """Times are seconds since 1970: in UTC if the zone is known, and else in standard time."""

    order: np.ndarray  # the rows, from the earliest to the latest
    edges: np.ndarray  # the start of each, and the end of the last
    offsets: np.ndarray  # what the clock shows at each start, less that start
    step: int | None  # the shortest interval; None for months, and for a lone time
    kind: Kind
    is_zoned: bool = False
    notes: tuple[str, ...] = ()  # how the times were understood

    @property
    def start(self) -> int:
        return int(self.edges[0])

    @property
    def length(self) -> int:
        return int(self.edges[-1]) - self.start

    @property
    def clock_start(self) -> int:
        return self.start + int(self.offsets[0])

    @property
    def clock_end(self) -> int:
        return int(self.edges[-1] + self.offsets[-1])

    def offsets_at(self, times: np.ndarray) -> np.ndarray:
        rows = np.searchsorted(self.edges, times, side="right") - 1
        return self.offsets[rows.clip(0, len(self.offsets) - 1)]

    def placed_at(self, offset: int) -> "Stamps":
        """Moves standard time to UTC."""
        return replace(
            self, edges=self.edges - offset, offsets=self.offsets + offset, is_zoned=True
        )

    def shown(self, clock: int) -> str:
        return shown(clock, self.kind)


def shown(clock: int, kind: Kind) -> str:
    year, month, day = dates_of(np.array(clock)).tolist()
    time = f"{clock % DAY // HOUR:02}:{clock % HOUR // 60:02}"
    dates = {"dated": f"{year}-{month:02}-{day:02} ", "typical": f"{day} {_MONTHS[month - 1]} "}
    return dates.get(kind, "") + time


@dataclass(frozen=True)
class Clues:
    """What is known of some times, beside what they state."""

    zone: tzinfo | None = None
    mark_ends: bool | None = None
    is_blank: Callable[[int], bool] = lambda row: False  # whether a row holds no numbers


@dataclass(frozen=True)
class _Attempt:
    clock: np.ndarray
    offsets: np.ndarray  # NaN in a row to leave out
    kind: Kind
    is_zoned: bool = False
    note: str = ""


class SpacingError(TimestampError):
    def __init__(self, row: int, message: str, faults: int, twin: int | None = None) -> None:
        super().__init__(row, message)
        self.faults, self.twin = faults, twin  # the other row with the same time


def consecutive(written: Written, clues: Clues) -> Stamps:
    """Raises the `SpacingError` of the reading that comes nearest to even spacing."""
    failures = []
    for attempt in _attempts(written, clues):
        try:
            return _as_intervals(_evenly(attempt, written), written, clues)
        except SpacingError as failure:
            failures.append(failure)
    raise min(failures, key=lambda failure: failure.faults)


def _attempts(written: Written, clues: Clues) -> Iterator[_Attempt]:
    clock, none = written.clock_times(), np.zeros(len(written.seconds))
    if not written.has_dates:  # Times without dates go round at midnight.
        clock = clock + DAY * np.cumsum(np.diff(clock, prepend=clock[0]) < -DAY // 2)
        yield _Attempt(clock, np.nan_to_num(written.offsets), "daily")
        return
    has_offsets = not np.isnan(written.offsets).any()
    if written.has_years:
        if has_offsets:
            yield _Attempt(clock, written.offsets, "dated", True)
        yield from _without_offsets(written, clock, clues)
    if (years := _typical_years(written)) is not None:
        offsets = none + standard_offset(clues.zone, 10**9) if clues.zone else none
        is_zoned = has_offsets or clues.zone is not None
        offsets = written.offsets if has_offsets else offsets
        yield _Attempt(written.clock_times(years), offsets, "typical", is_zoned, "a typical year")
    if not written.has_years and (first := _start_of_last_year(written)):
        offsets = np.where(np.arange(len(clock)) < first, np.nan, none)
        years = np.full(len(clock), TYPICAL_YEAR)
        yield _Attempt(written.clock_times(years), offsets, "typical", note="after design days")


def _start_of_last_year(written: Written) -> int:
    """EnergyPlus writes a few design days before its year. Returns 0 if there are none."""
    days = written.dates[:, 1] * 100 + written.dates[:, 2]
    restarts = np.flatnonzero((np.diff(days) < 0) & (days[1:] == 101)) + 1
    is_whole = restarts.size and days[-1] == 1231 and restarts[-1] < len(days) / 10
    return int(restarts[-1]) if is_whole else 0


def _without_offsets(written: Written, clock: np.ndarray, clues: Clues) -> Iterator[_Attempt]:
    none, step = np.zeros(len(clock)), _usual_gap(np.diff(np.sort(clock)))
    if not np.isnan(written.offsets).any():
        if step > HOUR:  # Local days are evenly spaced, though one in a year has 23 hours.
            yield _Attempt(clock, none + written.offsets.min(), "dated", True)
        return
    if written.summer is not None:
        standard = standard_offset(clues.zone, clock[0]) if clues.zone else 0
        yield _Attempt(
            clock, none + written.summer + standard, "dated", bool(clues.zone), "clock changes"
        )
        return
    if clues.zone:
        yield from _in_local_time(clock, step, clues.zone, clues, 0)
        yield _Attempt(clock, none + standard_offset(clues.zone, clock[0]), "dated", True)
        return
    # A blank row at the hour when clocks go forward keeps the spacing even, but is no step.
    may_skip = np.isin(dates_of(clock)[:, 1], (3, 4, 9, 10)) & (clock % DAY <= 3 * HOUR)
    may_skip &= clock // DAY % 7 == _SUNDAY
    has_blank_hour = any(map(clues.is_blank, np.flatnonzero(may_skip).tolist()))
    if not has_blank_hour:
        yield _Attempt(clock, none, "dated")
    for zone in changing_zones():
        for each in _in_local_time(clock, step, zone, clues, standard_offset(zone, clock[0])):
            if each.note:
                yield replace(each, is_zoned=False)
    yield _Attempt(clock, none, "dated")


def _in_local_time(
    clock: np.ndarray, step: int, zone: tzinfo, clues: Clues, standard: int
) -> Iterator[_Attempt]:
    """A time that ends its interval may be on the clock of that interval, or of the next."""
    forwards = slice(None, None, -1 if clock[0] > clock[-1] else 1)
    for earlier in (0, step):
        offsets = offsets_of(zone, clock[forwards] - earlier)[forwards] - standard
        skipped = np.flatnonzero(np.isnan(offsets))
        if len(skipped) < len(clock) and all(map(clues.is_blank, skipped.tolist())):
            changes = np.nanmin(offsets) < np.nanmax(offsets)
            yield _Attempt(clock, offsets, "dated", True, "clock changes" if changes else "")


def _typical_years(written: Written) -> np.ndarray | None:
    """Returns years that join up months from different years, and leave out an absent leap day."""
    years, months, days = written.dates.T
    if np.count_nonzero(np.diff(years)) > np.count_nonzero(np.diff(months)):
        return None
    later = np.cumsum(np.diff(months, prepend=months[0]) == -11)
    leap_days = np.flatnonzero((months == 2) & (days == 29))
    if len(set(later[leap_days])) > 1:
        return None
    return later + (_TYPICAL_LEAP_YEAR - later[leap_days[0]] if leap_days.size else TYPICAL_YEAR)


def _usual_gap(gaps: np.ndarray) -> int:
    sizes, counts = np.unique(gaps[gaps > 0], return_counts=True)
    return int(sizes[counts.argmax()]) if sizes.size else 0


def _evenly(attempt: _Attempt, written: Written) -> Stamps:
    kept = np.flatnonzero(~np.isnan(attempt.offsets))
    times = attempt.clock[kept] - attempt.offsets[kept].astype(np.int64)
    order, times = kept[np.argsort(times, kind="stable")], np.sort(times)
    offsets, gaps = attempt.offsets[order].astype(np.int64), np.diff(times)
    lengths = None if written.lengths is None else written.lengths[order]
    notes = (attempt.note,) if attempt.note else ()
    stamps = Stamps(order, times, offsets, None, attempt.kind, attempt.is_zoned, notes)
    if len(times) > 1 and (months := _month_starts(times + offsets)) is not None:
        return replace(stamps, edges=months - offsets[0], notes=(*notes, "monthly"))
    step = _usual_gap(gaps)
    if (uneven := (gaps != step) | (gaps == 0) | (gaps > 366 * DAY)).any():
        # The intervals of a market may become shorter within one file.
        is_jump = np.diff(offsets, append=offsets[-1]) != 0
        if lengths is None or not ((gaps == lengths[:-1]) | is_jump[:-1] & (gaps > 0)).all():
            raise _spacing_error(stamps, uneven, step)
        return replace(
            stamps, edges=np.append(times, times[-1] + lengths[-1]), step=int(gaps.min())
        )
    if lengths is not None and len(times) == 1:
        step = int(lengths[0])
    return replace(stamps, edges=np.append(times, times[-1] + step), step=step or None)


def _month_starts(clock: np.ndarray) -> np.ndarray | None:
    """Returns the edges of consecutive months, if these are their first days or their last."""
    year, month, _ = dates_of(clock[0]).tolist()
    if clock[1] - clock[0] < 28 * DAY:
        return None
    edges = midnights(np.array(year), month + np.arange(len(clock) + 1), np.array(1))
    is_monthly = np.array_equal(clock, edges[:-1]) or np.array_equal(clock, edges[1:] - DAY)
    return edges if is_monthly else None


def _spacing_error(stamps: Stamps, uneven: np.ndarray, step: int) -> SpacingError:
    repeats = np.diff(stamps.edges) == 0
    has_many = np.count_nonzero(repeats) > 4 * HOUR / max(step, 1)  # more than clocks could cause
    first = int((repeats if has_many and repeats.any() else uneven).argmax())
    gap = stamps.edges[first + 1] - stamps.edges[first]
    fault = f"comes {gap / HOUR:g} h after the time before it, not {step / HOUR:g} h"
    fault = f"{fault}; add the missing rows" if gap > step else fault
    fault = fault if gap else "this time is given twice"
    clock = stamps.edges[first + 1] + stamps.offsets[first + 1]
    is_night = dates_of(clock)[1] in (3, 4, 9, 10, 11) and clock % DAY <= 4 * HOUR
    if is_night and abs(gap - step) <= HOUR and not (stamps.is_zoned or has_many):
        fault += "; if the clocks changed, each hour that passed needs one row, in the file's zone"
    twin = None if gap else int(stamps.order[first])
    return SpacingError(int(stamps.order[first + 1]), fault, int(uneven.sum()), twin)


def _as_intervals(stamps: Stamps, written: Written, clues: Clues) -> Stamps:
    """Moves times that mark the end of their interval, or a moment within it, to its start."""
    step = stamps.step
    if not step or written.lengths is not None:
        return stamps
    if _mark_ends(stamps, written) if clues.mark_ends is None else clues.mark_ends:
        late, note = step - (-stamps.clock_start % step if step <= HOUR else 0), "end"
    elif (
        step <= HOUR
        and HOUR % step == 0
        and clues.mark_ends is None
        and np.isnan(written.offsets[0])
    ):
        late, note = min(stamps.clock_start % step, stamps.start % step), "fall within"
    else:
        return stamps
    if note == "end" and not np.isnan(written.offsets[0]):  # Each has the offset of the next.
        stamps = replace(stamps, offsets=np.append(stamps.offsets[0], stamps.offsets[:-1]))
    notes = (*stamps.notes, f"times {note} their intervals") if late else stamps.notes
    return replace(stamps, edges=stamps.edges - late, notes=notes)


def _mark_ends(stamps: Stamps, written: Written) -> bool:
    """Whole days that begin one step after midnight end on it."""
    assert stamps.step
    if (written.seconds == DAY).any():  # Beside a 0:00, it is only a time that was rounded up.
        return bool(written.seconds.all())
    is_utc_midnight = stamps.is_zoned and stamps.start % DAY == 0
    is_late = stamps.clock_start % DAY == stamps.step and not is_utc_midnight
    return is_late and stamps.step <= HOUR and stamps.clock_end % DAY == stamps.step
