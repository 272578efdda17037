"""Lines data files up: chooses the step and the span of the case, and resamples each file to it."""

from dataclasses import dataclass, replace

import numpy as np

from energyplan.case import limits
from energyplan.case.data.clocks import SiteClock, site_clock
from energyplan.case.data.files import DataFile
from energyplan.case.data.resampling import NotCoveredError, Resampling, resampling
from energyplan.case.data.stamps import Kind, Stamps, shown
from energyplan.case.findings import Finding, InputError, Place
from energyplan.case.io.timestamps import DAY, HOUR, dates_of
from energyplan.case.time.axes import Time
from energyplan.case.time.calendar import Start
from energyplan.case.time.zones import zone_named, zone_text

_SAME_STEP = 1.5  # seconds, so that 0.0833 h is five minutes
_DAY_OR_MONTH = "its dates may have the day or the month first; give the file a date_order"


@dataclass(frozen=True)
class Alignment:
    files: list[DataFile]
    step_hours: float
    clock: SiteClock
    start: Start


@dataclass(frozen=True)
class _Span:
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


def line_up(
    files: list[DataFile], time: Time, place: Place, weather_offset: int | None
) -> Alignment:
    """A file that cannot be lined up is reported, and left out."""
    files = _with_settled_dates(files, time)
    known = [file.stamps for file in files if file.stamps and file.stamps.kind != "daily"]
    clock = site_clock(zone_named(time.zone) if time.zone else None, known, weather_offset)
    step_hours = _step_hours(files, time)
    step = _in_seconds(step_hours, files)
    dated = [file for file in files if _is_dated(file, time, step)]
    files = [_on_clock(file, clock, dated, place) for file in files]
    dated = [file for file in files if _is_dated(file, time, step)]
    span, lined_up = _span(dated, time, clock, step, place), []
    for file in files:
        try:
            is_dated = span is not None and _is_dated(file, time, step)
            lined_up.append(_resampled(file, span if is_dated else None, time, step, place))
        except InputError as error:
            place.findings.add(*error.findings)
    _check_times_of_day(lined_up, dated, span, clock, place)
    return Alignment(lined_up, step_hours, clock, _start(lined_up, span, time, clock, place))


def _stamps(file: DataFile) -> Stamps:
    assert file.stamps
    return file.stamps


def _is_dated(file: DataFile, time: Time, step: int) -> bool:
    """Other files hold one period, or each period, and go by the time of day alone."""
    if not file.stamps or file.stamps.kind == "daily" or file.table.find("period"):
        return False
    return not (time.cluster and file.stamps.length == time.cluster.steps * step)


def _with_settled_dates(files: list[DataFile], time: Time) -> list[DataFile]:
    """Of two readings of a file's dates, keeps the one that agrees with the rest of the case."""
    sure = [_stamps(file) for file in files if file.times and len(file.times.readings) == 1]
    starts = [each.clock_start for each in sure if each.kind != "daily"]
    starts += [] if time.start is None else [time.start]

    def agreement(stamps: Stamps) -> tuple[bool, bool, bool]:
        own = dates_of(np.array(stamps.clock_start))[1:].tolist()
        has_step = stamps.step == time.step_hours * HOUR
        is_inside = any(each.clock_start <= stamps.clock_start < each.clock_end for each in sure)
        return (
            any(dates_of(np.array(each))[1:].tolist() == own for each in starts),
            is_inside,
            has_step,
        )

    settled = []
    for file in files:
        if file.times and len(file.times.readings) > 1:
            best = max(agreement(each[0]) for each in file.times.readings)
            kept = [each for each in file.times.readings if agreement(each[0]) == best]
            if len({each[0].step for each in kept}) > 1 or (
                len(kept) > 1 and _differs(file, files)
            ):
                raise InputError(Finding(_DAY_OR_MONTH, file.table.origin(0)))
            file = replace(file, times=replace(file.times, readings=kept))
        settled.append(file)
    return settled


def _differs(file: DataFile, files: list[DataFile]) -> bool:
    """Tells whether the order of day and month decides what this file is paired with."""
    dated = [each for each in files if each.stamps and each.stamps.kind != "daily"]
    days = {tuple(dates_of(np.array(_stamps(each).clock_start))[1:]) for each in dated}
    return len(days) > 1 and not file.table.find("period")


def _step_hours(files: list[DataFile], time: Time) -> float:
    steps = [file.stamps.step for file in files if file.stamps and file.stamps.step]
    if "step_hours" in time.model_fields_set:
        return float(time.step_hours)
    monthly = [
        file for file in files if file.stamps and file.stamps.length and not file.stamps.step
    ]
    if monthly and not steps:
        message = "has a row for each month, and months differ in length; give time.step_hours"
        raise InputError(Finding(message, monthly[0].table.origin()))
    return min(steps, default=HOUR) / HOUR


def _in_seconds(step_hours: float, files: list[DataFile]) -> int:
    own = [file.stamps.step for file in files if file.stamps and file.stamps.step]
    near = [each for each in own if abs(each - step_hours * HOUR) <= _SAME_STEP]
    return near[0] if near else max(1, round(step_hours * HOUR))


def _on_clock(file: DataFile, clock: SiteClock, dated: list[DataFile], place: Place) -> DataFile:
    if not file.times or _stamps(file).kind == "daily":
        return file
    stamps, zoned = _stamps(file), [each for each in dated if _stamps(each).is_zoned]
    # A file without a zone that starts when a zoned one does, if it is read as UTC, is in UTC.
    is_utc = clock.standard and any(_stamps(each).start == stamps.start for each in zoned)
    is_utc = is_utc and not stamps.is_zoned and all(_stamps(each).offsets.any() for each in zoned)
    if zoned and not (stamps.is_zoned or clock.is_known) and any(each is file for each in dated):
        message = (
            f"states no time zone, and is taken to be in {zone_text(clock.standard)} in winter, as"
            " another file is; to be sure, give time.zone"
        )
        place.findings.warnings.append(Finding(message, file.table.origin()))
    readings = [
        [each.placed_at(0) if is_utc else clock.placed(each) for each in reading]
        for reading in file.times.readings
    ]
    return replace(file, times=replace(file.times, readings=readings))


def _span(
    dated: list[DataFile], time: Time, clock: SiteClock, step: int, place: Place
) -> _Span | None:
    """Takes the span of the first file with real dates, or of a shorter one within it."""
    if not dated:
        return None
    chosen = min(dated, key=lambda file: _stamps(file).kind != "dated")
    for file in dated:
        own, best = _stamps(file), _stamps(chosen)
        is_within = best.start <= own.start and own.start + own.length <= best.start + best.length
        if own.kind == best.kind and is_within and own.length < best.length:
            chosen = file
    stamps = _stamps(chosen)
    start, length = stamps.start, stamps.length or step
    if time.start is None:
        text = stamps.shown(stamps.clock_start)
        span = _Span(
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
        span = _Span(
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


def _resampled(file: DataFile, span: _Span | None, time: Time, step: int, place: Place) -> DataFile:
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


def _to_span(stamps: Stamps, span: _Span, step: int) -> Resampling:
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


def _check_times_of_day(
    files: list[DataFile], dated: list[DataFile], span: _Span | None, clock: SiteClock, place: Place
) -> None:
    """Files that are not lined up by their dates must start at the same time of day."""
    names = {id(file.layout) for file in dated}
    starts = [
        (file, _stamps(file).clock_start, _stamps(file).start)
        for file in files
        if file.stamps and id(file.layout) not in names and not file.has_step_numbers
    ]
    if not starts:
        return
    source, first, first_utc = str(starts[0][0].table.path), *starts[0][1:]
    if span:
        source, first_utc = span.source, span.start
        first = span.start + int(clock.offsets_at(np.array([span.start]))[0])
    for file, own, utc in starts:
        if (own - first) % DAY and (utc - first_utc) % DAY:
            message = (
                f"starts at {shown(own, 'daily')}, but {source} at {shown(first, 'daily')};"
                " line them up, or remove one time column"
            )
            place.findings.add(Finding(message, file.table.origin(0)))


def _start(
    files: list[DataFile], span: _Span | None, time: Time, clock: SiteClock, place: Place
) -> Start:
    stamped = [file for file in files if file.times]
    doubtful = [file for file in stamped if file.times and len(file.times.readings) > 1]
    doubt = f"{doubtful[0].table.path}: {_DAY_OR_MONTH}" if doubtful else ""
    if span:
        kind: Kind = "dated" if span.is_dated else "typical"
        return Start(np.array([span.start]), kind, is_stamped=not time.cluster, doubt=doubt)
    for file in stamped:
        if file.times and file.table.find("period") and _stamps(file).kind != "daily":
            if time.start is not None:
                place["start"].error(f"cannot apply, since {file.table.path} dates each period")
            starts = np.array([each.start for each in file.times.readings[0]])
            return Start(starts, _stamps(file).kind, is_stamped=True, doubt=doubt)
    if time.start is not None:
        return Start(np.array([clock.to_utc(time.start)]), "dated")
    if stamped:
        return Start(np.array([_stamps(stamped[0]).clock_start % DAY]), "daily", is_stamped=True)
    return Start(np.array([0]), "daily")
