"""Finds the columns of a table that say when each row applies, whatever they are named."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, timedelta, tzinfo
from functools import partial

import numpy as np

from energyplan.case.data.layout import Layout
from energyplan.case.data.settings import FileSettings
from energyplan.case.data.stated_zones import stated_zone
from energyplan.case.findings import Finding, InputError, suggestion
from energyplan.case.io.sheet import Table
from energyplan.case.io.timestamps import (
    DAY,
    HOUR,
    MINUTE,
    TimestampError,
    Written,
    checked_date,
    dates_of,
    is_timestamp,
    month_number,
    readings_of,
)

UNNAMED = "(first)"
_PARTS = {
    "year": "year|yr|jahr|année|annee|año|anno|jaar|yyyy",
    "month": "month|mo|mon|monat|mois|mes|mese|maand|mm",
    "day": "day|dy|tag|jour|d[ií]a|giorno|dag|day of month|dd",
    "hour": r"(hours?|hr|stunde|heure|hora|ora|uur|he|hh)([ _]?(ending|beginning|of day|\(.*\)))?",
    "minute": "minutes?|min|minuto|mi|mn",
}
_COUNTER = re.compile(r".*(period|interval|slot|step|hour|quarter).*", re.IGNORECASE)
_TIMELY = re.compile(r"(?<![a-z])(time|date|datum|epoch|unix|zeit)(stamp|time)?(?![a-z])", re.I)
_ENDS = re.compile(
    r"(?<![a-z])(end|ends|ended|ending|ende|bis|to|fin|he)(?![a-z])|end(time|date|zeit)"
)
_STARTS = re.compile(r"(?<![a-z])(start|begin|from|von)")
_CHANGE_OF_CLOCKS = 2 * HOUR  # in standard time
_EXCEL_EPOCH = -25_569 * DAY


@dataclass(frozen=True)
class TimeColumns:
    """One way to read the times of a table."""

    names: list[str]
    read: Callable[[], list[Written]]  # Raises `TimestampError`.
    is_numeric: bool = False  # Then the columns may also be series, which only look like times.
    zone: tzinfo | None = None

    @property
    def mark_ends(self) -> bool:
        words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", " ".join(self.names)).lower()
        return bool(_ENDS.search(words)) and not _STARTS.search(words)


def time_columns(layout: Layout, settings: FileSettings) -> list[TimeColumns]:
    """Lists the ways to read the times, the likeliest first."""
    table = layout.table
    columns = {UNNAMED: table.unnamed_index} if table.unnamed_index else {}
    columns |= table.columns
    stamped = [name for name, cells in columns.items() if _holds_times(name, cells)]
    stamped.sort(key=lambda name: (name.lower() != "time", TimeColumns([name], list).mark_ends))
    clocks = [name for name in stamped if _is_time_of_day(columns[name][0])]
    parts = _parts_by_name(table)
    clocks += _clocks_in_digits(table) if stamped or "day" in parts else []
    found = []
    for name in (each for each in stamped if each not in clocks):
        read = partial(readings_of, columns[name], settings.day_first)
        found.append(_with_time_of_day(TimeColumns([name], read), table, clocks, parts))
    if "month" in parts and "day" in parts:
        names = [parts[part] for part in ("year", "month", "day") if part in parts]
        dates = TimeColumns(names, partial(_from_parts, table, names), is_numeric=True)
        found.append(_with_time_of_day(dates, table, clocks, parts))
    found += [_with_time_of_day(each, table, clocks, parts) for each in _in_digits(table)]
    found = [each for each in found if not _is_one_date(each, columns)]
    if not found:
        found = [TimeColumns([name], partial(readings_of, columns[name])) for name in clocks]
    if not found and "hour" in parts and "minute" in parts:
        undated = TimeColumns([], partial(_undated, len(table.lines)), is_numeric=True)
        found = [_with_time_of_day(undated, table, clocks, parts)]
    if settings.time_column:
        found = _chosen(found, table, settings.time_column)
    zones = [stated_zone(layout, each.names, columns[each.names[0]][0]) for each in found]
    found = [replace(each, zone=zone or each.zone) for each, zone in zip(found, zones, strict=True)]
    return _with_local_twin(found) if found and not settings.time_column else found


def _is_one_date(times: TimeColumns, columns: dict[str, list[str]]) -> bool:
    """The same date in every row, such as that of the export, is a note and no index."""
    name, cells = times.names[0], columns[times.names[0]]
    is_alone = len(times.names) == 1 and name.lower() != "time"
    return is_alone and cells[1:2] == cells[:1] and len(set(cells)) == 1


def _clocks_in_digits(table: Table) -> list[str]:
    """Lists the columns that hold times of day as 0030."""
    named = (name for name in table.columns if _TIMELY.search(name))
    return [name for name in named if re.fullmatch(r"[0-2]\d[0-5]\d", table.columns[name][0])]


def _holds_times(name: str, cells: list[str]) -> bool:
    """Times in an unknown form count too, and are refused, or their spacing would go unchecked."""
    if any(map(is_timestamp, cells[:3])):
        return True
    if name.lower() == "time":
        return not re.fullmatch(r"[\d.,+-]+", cells[0])
    return bool(re.match(r"(\w+\W+)?\d\d?:\d\d", cells[0]))


def _is_time_of_day(cell: str) -> bool:
    with suppress(TimestampError):
        return not readings_of([cell])[0].has_dates
    return False


def _parts_by_name(table: Table) -> dict[str, str]:
    named = {
        part: name
        for name in reversed(table.columns)
        for part, pattern in _PARTS.items()
        if re.fullmatch(pattern, name, re.IGNORECASE)
    }
    firsts = {part: table.columns[name][0] for part, name in named.items()}
    return {part: name for part, name in named.items() if _count(firsts[part]) is not None}


def _count(cell: str) -> int | None:
    """An hour may be written with its end, as 07 - 08, and a month by its name."""
    if re.fullmatch(r"\d{1,4}([.,]0+)?|\d\d\s?-\s?\d\d", cell):
        return int(re.split(r"\D", cell)[0])
    return month_number(cell) or None if cell.isalpha() and len(cell) > 2 else None


def _counts(table: Table, name: str) -> np.ndarray:
    cells, numbers = table.columns[name], {}
    for cell in dict.fromkeys(cells):
        if (number := _count(cell)) is None:
            raise TimestampError(cells.index(cell), f"{name} must be a whole number")
        numbers[cell] = number
    return np.array([numbers[cell] for cell in cells])


def _undated(rows: int) -> list[Written]:
    return [Written(np.zeros((rows, 3), int), np.zeros(rows, int), np.full(rows, np.nan))]


def _from_parts(table: Table, names: list[str]) -> list[Written]:
    (written,) = _undated(len(table.lines))
    written.dates[:, -len(names) :] = np.transpose([_counts(table, name) for name in names])
    return [_checked(written)]


def _checked(written: Written) -> Written:
    for row in np.sort(np.unique(written.dates @ [10**8, 10**4, 1], return_index=True)[1]).tolist():
        try:
            checked_date(*written.dates[row].tolist())
        except ValueError as error:
            raise TimestampError(row, str(error)) from None
    return written


def _in_digits(table: Table) -> Iterator[TimeColumns]:
    """Yields dates such as 2026030106, Unix times, and the day numbers of spreadsheets."""
    for name, cells in table.columns.items():
        if not (_TIMELY.search(name) or _counts_seconds(cells)):
            continue
        if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", cells[0]):
            stamps = [f"{cell[:8]}T{cell[8:]:0<4}" for cell in cells]
            yield TimeColumns([name], partial(readings_of, stamps), is_numeric=True)
        elif re.fullmatch(r"1\d{9}(\d{3})?(\.0)?", cells[0]):
            unit = 1 if len(cells[0]) < len("1000000000000") else 0.001
            yield TimeColumns([name], partial(_from_numbers, cells, 0, unit), True, UTC)
        elif re.fullmatch(r"[3-5]\d{4}([.,]\d+)?", cells[0]):
            yield TimeColumns([name], partial(_from_numbers, cells, _EXCEL_EPOCH, DAY), True)


def _counts_seconds(cells: list[str]) -> bool:
    """Unix times show themselves, whatever their column is named."""
    if len(cells) < 3 or not all(re.fullmatch(r"1\d{9}", cell) for cell in cells[:3]):
        return False
    first, second, third = map(int, cells[:3])
    return second - first == third - second > 0 and DAY % (second - first) == first % MINUTE == 0


def _from_numbers(cells: list[str], epoch: int, unit: float) -> list[Written]:
    for row, cell in enumerate(cells):
        if not re.fullmatch(r"\d+([.,]\d+)?", cell) or len(cell) > 30:
            raise TimestampError(row, "is not a time like those above it")
    seconds = epoch + unit * np.array([cell.replace(",", ".") for cell in cells], float)
    if (far := np.flatnonzero(seconds > 1e10)).size:
        raise TimestampError(int(far[0]), "is not a time like those above it")
    whole = np.round(seconds / MINUTE).astype(np.int64) * MINUTE
    return [Written(dates_of(whole), whole % DAY, np.full(len(cells), np.nan))]


def _with_time_of_day(
    dates: TimeColumns, table: Table, clocks: list[str], parts: dict[str, str]
) -> TimeColumns:
    """Adds the column that divides the day, if the dates themselves do not."""
    first = table.columns.get(dates.names[0], table.unnamed_index) if dates.names else None
    if first and len(dates.names) == 1 and first[1:2] != first[:1] and ":" in first[0]:
        return dates
    if clocks:
        names, add = (
            clocks[:1],
            partial(_at_clock, table.columns.get(clocks[0]) or table.unnamed_index or []),
        )
    elif "hour" in parts:
        names = [parts[part] for part in ("hour", "minute") if part in parts]
        add = partial(_at_hours, table, names)
    elif counter := _counter(table):
        names, add = [counter], partial(_at_counter, table, counter)
    else:
        return dates

    def read() -> list[Written]:
        return [each if each.seconds.any() else add(each) for each in dates.read()]

    return replace(dates, names=[*dates.names, *names], read=read)


def _at_clock(cells: list[str], dates: Written) -> Written:
    return replace(readings_of(cells)[0], dates=dates.dates)


def _at_hours(table: Table, names: list[str], dates: Written) -> Written:
    hours = _counts(table, names[0])
    minutes = _counts(table, names[1]) if len(names) > 1 else np.zeros_like(hours)
    has_short_day = ((hours[:-1] == 23) & (hours[1:] == 1)).any()
    if hours.min() == 1 and not minutes.any() and (hours.max() > 24 or has_short_day):
        return _at_counter(table, names[0], dates)  # A day on which clocks change has 23 or 25.
    if minutes.max() == 60 and hours.min() == 1:  # Both count to the end of the interval.
        hours = hours - 1
    seconds = hours * HOUR + minutes * MINUTE
    if (late := np.flatnonzero((seconds > DAY + HOUR - MINUTE) | (minutes > 60))).size:
        raise TimestampError(int(late[0]), "is not a time of day")
    return replace(dates, seconds=seconds - HOUR if seconds.max() > DAY else seconds)


def _counter(table: Table) -> str | None:
    named = (name for name in table.columns if _COUNTER.fullmatch(name))
    counting = (name for name in named if table.columns[name][:2] == ["1", "2"])
    return next((name for name in counting if name.lower() not in ("step", "period")), None)


def _at_counter(table: Table, name: str, dates: Written) -> Written:
    """Reads settlement periods, of which a day has more or fewer when the clocks change."""
    counts = _counts(table, name)
    days = np.unique(dates.clock_times(), return_inverse=True)[1]
    in_day = np.zeros(days.max() + 1, int)
    np.maximum.at(in_day, days, counts)
    usual = int(np.median(in_day))
    if usual < 2 or DAY % usual:
        return dates
    step = DAY // usual
    lost = np.where(np.abs(usual - in_day) * step == HOUR, (usual - in_day) * step, 0)
    lost[-1] = min(lost[-1], 0)  # The last day may just be cut short.
    by_evening = np.cumsum(lost) - min(np.cumsum(lost).min(), 0)
    at_midnight, elapsed = (by_evening - lost)[days], (counts - 1) * step
    summer = np.where(elapsed - at_midnight >= _CHANGE_OF_CLOCKS, by_evening[days], at_midnight)
    seconds, lengths = elapsed + summer - at_midnight, np.full(len(counts), step)
    return replace(dates, seconds=seconds, lengths=lengths, summer=summer if lost.any() else None)


def _chosen(found: list[TimeColumns], table: Table, name: str) -> list[TimeColumns]:
    if chosen := [each for each in found if table.find(name) in each.names]:
        return chosen
    valid = [name for each in found for name in each.names]
    message = f"has no column of times named {name!r}" + suggestion(name, valid)
    raise InputError(Finding(message, table.origin()))


def _with_local_twin(found: list[TimeColumns]) -> list[TimeColumns]:
    """A column of local times beside one in UTC gives the offsets of the site's clock."""
    utc = found[0]
    local = next((each for each in found if re.search("lo[ck]al", each.names[0], re.I)), utc)
    if local is utc or not (utc.zone and utc.zone.utcoffset(None) == timedelta(0)):
        return found

    def read() -> list[Written]:
        pairs = zip(local.read(), utc.read(), strict=False)
        return [
            replace(own, offsets=(own.clock_times() - other.clock_times()).astype(float))
            for own, other in pairs
        ]

    return [TimeColumns([*utc.names, *local.names], read), *found]
