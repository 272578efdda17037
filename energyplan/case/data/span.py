"""Chooses the dates that a case spans, and resamples a file to them."""

from dataclasses import dataclass, replace

import numpy as np

from energyplan.case import limits
from energyplan.case.data.clocks import SiteClock
from energyplan.case.data.files import DataFile
from energyplan.case.data.resampling import NotCoveredError, Resampling, resampling
from energyplan.case.data.stamps import Stamps, shown
from energyplan.case.findings import Finding, InputError, Place
from energyplan.case.io.timestamps import DAY, HOUR, dates_of
from energyplan.case.time.axes import Time
from energyplan.case.time.zones import zone_text


@dataclass(frozen=True)
class Span:
    """The stretch of time that the dated files are cut to."""

    start: int
    steps: int
    is_dated: bool  # If not, it lies in a typical year.
    source: str  # the file or the key that it comes from
    text: str  # its start, as the user wrote it
    offset: int  # of that from UTC

    def text_beside(self, other: Stamps) -> str:
        differs = other.offsets[0] != self.offset
        return f"{self.text} {zone_text(self.offset)}" if differs else self.text


def span_of_case(
    dated: list[DataFile], time: Time, clock: SiteClock, step: int, place: Place
) -> Span | None:
    """Takes the span of the first file with real dates, or of a shorter one within it."""
    if not dated:
        return None
    chosen = min(dated, key=lambda file: file.known_stamps.kind != "dated")
    for file in dated:
        own, best = file.known_stamps, chosen.known_stamps
        is_within = best.start <= own.start and own.start + own.length <= best.start + best.length
        if own.kind == best.kind and is_within and own.length < best.length:
            chosen = file
    stamps = chosen.known_stamps
    start, length = stamps.start, stamps.length or step
    if time.start is None:
        text = stamps.shown(stamps.clock_start)
        span = Span(
            start,
            length // step,
            stamps.kind == "dated",
            str(chosen.table.path),
            text,
            int(stamps.offsets[0]),
        )
    else:
        first = clock.to_utc(time.start)
        if stamps.kind == "dated" and start <= first < start + length:
            length -= first - start
        length = time.steps * step if time.steps else length
        span = Span(
            first,
            length // step,
            True,
            "time.start",
            shown(time.start, "dated"),
            time.start - first,
        )
    _check_whole_steps(chosen, length, step, time)
    return span


def _check_whole_steps(file: DataFile, length: int, step: int, time: Time) -> None:
    if length % step:
        message = (
            f"spans {length / HOUR:g} h, which is no whole number of steps of {step / HOUR:g} h;"
            " change time.step_hours, or give time.start and time.steps"
        )
        raise InputError(Finding(message, file.table.origin()))
    if length // step > limits.CALENDAR_PIECES:
        message = f"would make over {limits.CALENDAR_PIECES:,} steps; give a longer time.step_hours"
        raise InputError(Finding(message, file.table.origin()))


def resampled(file: DataFile, span: Span | None, time: Time, step: int, place: Place) -> DataFile:
    if not file.stamps:
        return file
    stamps, warnings = file.stamps, place.findings.warnings
    if file.has_step_numbers and stamps.step not in (None, step):
        apart = stamps.length / len(stamps.order) / HOUR
        message = f"the rows are {apart:g} h apart, but time.step_hours is {step / HOUR:g}"
        warnings.append(Finding(message, file.table.origin()))
        return replace(file, times=None, has_step_numbers=True)
    if not stamps.length:  # A lone time stands for one step.
        stamps = replace(stamps, edges=stamps.start + np.array([0, step]))
    if span is None:
        _check_whole_steps(file, stamps.length, step, time)
        starts = np.arange(stamps.start, stamps.start + stamps.length, step)
        return replace(file, resampling=resampling(stamps, starts, step, by_date=True))
    own, other = _start_text(stamps, span.offset), span.text_beside(stamps)
    try:
        found = _to_span(stamps, span, step)
    except NotCoveredError:
        message = (
            f"starts at {own} and spans {_days(stamps.length)}, but {span.source} starts at {other}"
            f" and spans {_days(span.steps * step)}, so they cannot be lined up; cut them to the"
            " same dates, or give time.start and time.steps"
        )
        if not file.has_step_numbers:
            raise InputError(Finding(message, file.table.origin(0))) from None
        warnings.append(Finding(f"{message}; it is read by its step numbers", file.table.origin(0)))
        return replace(file, times=None)
    if found.borrowed and stamps.kind == "dated":
        message = (
            f"starts at {own}, and {span.source} at {other}; for the {_days(found.borrowed)} that"
            " it lacks, it gives the same days of another year"
        )
        warnings.append(Finding(message, file.table.origin(0)))
    unused = len(stamps.order) - len(np.unique(found.rows))
    left_out = [f"{unused:,} rows outside the span of {span.source}"] if unused else []
    if unused and time.start is None and stamps.length > span.steps * step + DAY:
        message = f"is cut to the {_days(span.steps * step)} of {span.source}"
        warnings.append(Finding(message, file.table.origin()))
    return replace(file, resampling=found, left_out=left_out)


def _to_span(stamps: Stamps, span: Span, step: int) -> Resampling:
    """A file of another year that starts on the same day and is as long is paired row for row."""
    starts, is_dated = span.start + step * np.arange(span.steps), stamps.kind == "dated"
    own, wanted = (dates_of(np.array(each))[1:].tolist() for each in (stamps.start, span.start))
    is_twin = own == wanted and (stamps.start - span.start) % DAY == 0
    if is_dated and is_twin and stamps.length == span.steps * step:
        found = resampling(stamps, starts + stamps.start - span.start, step, by_date=True)
        return replace(found, borrowed=0 if stamps.start == span.start else stamps.length)
    return resampling(stamps, starts, step, by_date=is_dated == span.is_dated)


def _start_text(stamps: Stamps, other_offset: int) -> str:
    text, offset = stamps.shown(stamps.clock_start), int(stamps.offsets[0])
    return text if offset == other_offset else f"{text} {zone_text(offset)}"


def _days(seconds: float) -> str:
    return f"{seconds / HOUR:g} h" if seconds < 2 * DAY else f"{seconds / DAY:,.5g} days"
