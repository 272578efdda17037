"""Finds the columns of a table that say when each row applies, whatever they are named."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, timedelta, timezone, tzinfo
from functools import partial
from itertools import pairwise

import numpy as np

from energyplan.case.data.settings import FileSettings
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
    readings_of,
)
from energyplan.case.time.zones import zone_in_header

UNNAMED = "(first)"
_PARTS = {
    "year": "year|yr|jahr|année|annee|año|anno|jaar|yyyy",
    "month": "month|mo|mon|monat|mois|mes|mese|maand",
    "day": "day|dy|tag|jour|d[ií]a|giorno|dag|day of month",
    "hour": r"(hours?|hr|stunde|heure|hora|ora|uur|he)([ _]?(ending|beginning|of day|\(.*\)))?",
    "minute": "minutes?|min|minuto",
}
_COUNTER = re.compile(r".*(period|interval|slot|step|hour|quarter).*", re.IGNORECASE)
_TIMELY = re.compile(r"(?<![a-z])(time|date|datum|epoch|unix|zeit)(stamp|time)?(?![a-z])", re.I)
_ENDS = re.compile(r"(?<![a-z])(end|ending|ende|bis|to|fin|he)(?![a-z])|endtime|enddate")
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
        words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.names[-1]).lower()
        return bool(_ENDS.search(words))


def time_columns(
    table: Table, titles: list[list[str]], settings: FileSettings
) -> list[TimeColumns]:
    """Lists the ways to read the times, the likeliest first."""
    columns = {UNNAMED: table.unnamed_index} if table.unnamed_index else {}
    columns |= table.columns
    stamped = [name for name, cells in columns.items() if _holds_times(name, cells)]
    stamped.sort(key=lambda name: (name.lower() != "time", TimeColumns([name], list).mark_ends))
    clocks = [name for name in stamped if _is_time_of_day(columns[name][0])]
    parts = _parts_by_name(table)
    found = []
    for name in (each for each in stamped if each not in clocks):
        read = partial(readings_of, columns[name], settings.day_first)
        found.append(_with_time_of_day(TimeColumns([name], read), table, clocks, parts))
    if "month" in parts and "day" in parts:
        names = [parts[part] for part in ("year", "month", "day") if part in parts]
        dates = TimeColumns(names, partial(_from_parts, table, names), is_numeric=True)
        found.append(_with_time_of_day(dates, table, clocks, parts))
    found += [_with_time_of_day(each, table, clocks, parts) for each in _in_digits(table)]
    if not found:
        found = [TimeColumns([name], partial(readings_of, columns[name])) for name in clocks]
    if not found and "hour" in parts and "minute" in parts:
        undated = TimeColumns([], partial(_undated, len(table.lines)), is_numeric=True)
        found = [_with_time_of_day(undated, table, clocks, parts)]
    if settings.time_column:
        found = _chosen(found, table, settings.time_column)
    return [_with_zone(each, columns, titles) for each in found]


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
    return {part: name for part, name in named.items() if _is_count(table.columns[name][0])}


def _is_count(cell: str) -> bool:
    """An hour may be written with its end, as 07 - 08."""
    return bool(re.fullmatch(r"\d{1,4}([.,]0+)?|\d\d\s?-\s?\d\d", cell))


def _counts(table: Table, name: str) -> np.ndarray:
    cells, numbers = table.columns[name], {}
    for cell in dict.fromkeys(cells):
        if not _is_count(cell):
            raise TimestampError(cells.index(cell), f"{name} must be a whole number")
        numbers[cell] = int(re.split(r"\D", cell)[0])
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
        if not _TIMELY.search(name):
            continue
        if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}", cells[0]):
            stamps = [f"{cell[:8]}T{cell[8:]:0<4}" for cell in cells]
            yield TimeColumns([name], partial(readings_of, stamps), is_numeric=True)
        elif re.fullmatch(r"1\d{9}(\d{3})?(\.0)?", cells[0]):
            unit = 1 if len(cells[0]) < len("1000000000000") else 0.001
            yield TimeColumns([name], partial(_from_numbers, cells, 0, unit), True, UTC)
        elif re.fullmatch(r"[3-5]\d{4}([.,]\d+)?", cells[0]):
            yield TimeColumns([name], partial(_from_numbers, cells, _EXCEL_EPOCH, DAY), True)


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
    if hours.min() == 1 and not minutes.any() and hours.max() > 24:
        return _at_counter(table, names[0], dates)  # The day on which clocks go back has 25.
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
    lost[-1] = 0
    shift = (np.cumsum(lost) - lost)[days]
    return replace(dates, seconds=(counts - 1) * step - (shift - shift.min()))


def _chosen(found: list[TimeColumns], table: Table, name: str) -> list[TimeColumns]:
    if chosen := [each for each in found if table.find(name) in each.names]:
        return chosen
    valid = [name for each in found for name in each.names]
    message = f"has no column of times named {name!r}" + suggestion(name, valid)
    raise InputError(Finding(message, table.origin()))


def _with_zone(
    times: TimeColumns, columns: dict[str, list[str]], titles: list[list[str]]
) -> TimeColumns:
    """Takes the zone from the header or from above it. PVGIS publishes in UTC without saying so."""
    first, above = times.names[0], " ".join(cell for row in titles for cell in row)
    is_pvgis = re.fullmatch(r"\d{8}:\d{4}", columns[first][0])
    is_declared = re.search(rf"\b{re.escape(first)} in UTC", above)
    zone = UTC if is_pvgis or is_declared else zone_in_header(" ".join(times.names))
    return replace(times, zone=zone or times.zone or _zone_in_a_table(titles))


def _zone_in_a_table(titles: list[list[str]]) -> tzinfo | None:
    """NSRDB states the hours from UTC below the name Time Zone."""
    for names, cells in pairwise(titles):
        hours = dict(zip(names, cells, strict=False)).get("Time Zone", "")
        if re.fullmatch(r"[+-]?1?\d(\.\d+)?", hours):
            return timezone(timedelta(hours=float(hours)))
    return None
