"""Lines data files up: puts them on one clock, and chooses the step and the start of the case."""

from dataclasses import dataclass, replace

import numpy as np

from energyplan.case.data.clocks import SiteClock, site_clock
from energyplan.case.data.date_order import DAY_OR_MONTH, with_settled_dates
from energyplan.case.data.files import DataFile
from energyplan.case.data.span import Span, resampled, span_of_case
from energyplan.case.data.stamps import Kind, shown
from energyplan.case.findings import Finding, InputError, Place
from energyplan.case.io.timestamps import DAY, HOUR, dates_of
from energyplan.case.time.axes import Time
from energyplan.case.time.calendar import Start
from energyplan.case.time.zones import zone_named, zone_text

_SAME_STEP = 1.5  # seconds, so that 0.0833 h is five minutes


@dataclass(frozen=True)
class Alignment:
    files: list[DataFile]
    step_hours: float
    clock: SiteClock
    start: Start


def line_up(
    files: list[DataFile], time: Time, place: Place, weather_offset: int | None
) -> Alignment:
    """A file that cannot be lined up is reported, and left out."""
    files = with_settled_dates(files, time, place.findings)
    known = [file.stamps for file in files if file.stamps and file.stamps.kind != "daily"]
    clock = site_clock(zone_named(time.zone) if time.zone else None, known, weather_offset)
    step_hours = _step_hours(files, time)
    step = _in_seconds(step_hours, files)
    dated = [file for file in files if _is_dated(file, time, step)]
    files = [_on_clock(file, clock, dated, place) for file in files]
    dated = [file for file in files if _is_dated(file, time, step)]
    span, lined_up = span_of_case(dated, time, clock, step, place), []
    for file in files:
        try:
            is_dated = span is not None and _is_dated(file, time, step)
            lined_up.append(resampled(file, span if is_dated else None, time, step, place))
        except InputError as error:
            place.findings.add(*error.findings)
    _check_times_of_day(lined_up, dated, span, clock, place)
    return Alignment(lined_up, step_hours, clock, _start(lined_up, span, time, clock, place))


def _is_dated(file: DataFile, time: Time, step: int) -> bool:
    """Other files hold one period, or each period, and go by the time of day alone."""
    if not file.stamps or file.stamps.kind == "daily" or file.table.find("period"):
        return False
    return not (time.cluster and file.stamps.length == time.cluster.steps * step)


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
    if not file.times or file.known_stamps.kind == "daily":
        return file
    stamps, zoned = file.known_stamps, [each for each in dated if each.known_stamps.is_zoned]
    # A file without a zone that starts when a zoned one does, if it is read as UTC, is in UTC.
    is_utc = not clock.is_known and any(each.known_stamps.start == stamps.start for each in zoned)
    is_utc = (
        is_utc and not stamps.is_zoned and all(each.known_stamps.offsets.any() for each in zoned)
    )
    if zoned and not (stamps.is_zoned or clock.is_known) and any(each is file for each in dated):
        zone = zone_text(0 if is_utc else clock.standard)
        message = (
            f"states no time zone, and is taken to be in {zone} in winter, as another file is;"
            " to be sure, give time.zone"
        )
        place.findings.warnings.append(Finding(message, file.table.origin()))
    readings = [
        [each.placed_at(0) if is_utc else clock.placed(each) for each in reading]
        for reading in file.times.readings
    ]
    return replace(file, times=replace(file.times, readings=readings))


def _check_times_of_day(
    files: list[DataFile], dated: list[DataFile], span: Span | None, clock: SiteClock, place: Place
) -> None:
    """Files that are not lined up by their dates must start at the same time of day."""
    names = {id(file.layout) for file in dated}
    starts = [
        (file, file.known_stamps.clock_start, file.known_stamps.start)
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
    files: list[DataFile], span: Span | None, time: Time, clock: SiteClock, place: Place
) -> Start:
    stamped = [file for file in files if file.times]
    doubtful = [file for file in stamped if file.times and len(file.times.readings) > 1]
    doubt = f"{doubtful[0].table.path}: {DAY_OR_MONTH}" if doubtful else ""
    groups = [dates_of(np.array(file.times.starts)) for file in stamped if file.times]
    if any(np.ptp(each[:, 1:], axis=0).any() for each in groups):
        doubt = "the years or scenarios of a data file start on different days"
    has_years = any(np.ptp(each[:, 0]) for each in groups)
    if span:
        kind: Kind = "dated" if span.is_dated else "typical"
        return Start(np.array([span.start]), kind, not time.cluster, doubt, has_years)
    for file in stamped:
        if file.times and file.table.find("period") and file.known_stamps.kind != "daily":
            if time.start is not None:
                place["start"].error(f"cannot apply, since {file.table.path} dates each period")
            starts = np.array([each.start for each in file.times.readings[0]])
            return Start(starts, file.known_stamps.kind, is_stamped=True, doubt=doubt)
    periods = max((file.times.readings[0] for file in stamped if file.times), key=len, default=[])
    hours = [each.clock_start % DAY for each in periods]
    if time.start is None:
        return Start(np.array(hours or [0]), "daily", is_stamped=bool(hours))
    first = time.start + hours[0] if hours and not time.start % DAY else time.start
    if any(each != first % DAY for each in hours):
        place["start"].error(f"is at another time of day than {stamped[0].table.path} starts at")
    return Start(np.array([clock.to_utc(first)]), "dated")
