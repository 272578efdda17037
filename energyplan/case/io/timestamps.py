"""Parses a `time` column, from which only the order and the spacing of the steps are taken."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone

import numpy as np

_CLOCK = (
    r"(?P<h>\d{1,2})(?:[:.](?P<m>\d\d)(?:[:.](?P<s>\d\d)(?:[.,]\d+)?)?|(?=\s?[ap]m))"
    r"\s?(?P<half>[ap]m)?"
)
_DATE = (
    r"(?P<a>\d{1,4}|[a-z]{3,9})[./ -] ?(?P<b>\d{1,2}|[a-z]{3,9})[.,/ -] ?(?P<c>\d{4}|\d{1,2})"
    r"|(?P<packed>\d{8})[t:](?P<packed_h>\d\d)(?P<packed_m>\d\d)(?:00)?"
)
_ZONE = r"\s?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?)?"
_STAMP = re.compile(rf"(?:{_DATE})?[,t\s]{{0,3}}(?:{_CLOCK}{_ZONE})?", re.IGNORECASE | re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?![T ](24|\d:))")
_MONTHS = [
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
]
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_TOLERANCE_HOURS = 1.5 / 3600  # spreadsheets round to the second
_NO_DATE = "is not a date and time; write it as 2026-03-01 06:00"


class TimestampError(ValueError):
    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


class StepLengthError(TimestampError):
    """The rows are evenly spaced, but not as the case says."""


def is_timestamp(text: str) -> bool:
    return not re.fullmatch(r"[\d.,]{1,7}", text) and any(
        _parse(text, way) for way in (True, False)
    )


def has_date(text: str) -> bool:
    match = _STAMP.fullmatch(_start_of(text))
    return not match or bool(match["a"] or match["packed"])


def hours_of(cells: list[str]) -> list[np.ndarray]:
    """Returns the times in hours, for each of the day-first and month-first readings that fits."""
    found = []
    for day_first in (True, False):
        with suppress(TimestampError):
            found.append(_hours(_datetimes(cells, day_first)))
    return found


def step_order(cells: list[str], step_hours: float) -> tuple[np.ndarray, datetime]:
    """Returns the rows in order of time, and the first time.

    Whether 01/02 is day-first or month-first is settled by which spaces the rows evenly.
    """
    failures = []
    for day_first in (True, False):
        try:
            return _order(cells, step_hours, day_first)
        except TimestampError as failure:
            failures.append(failure)
    raise max(failures, key=_progress_of)


def _progress_of(failure: TimestampError) -> tuple[bool, bool, int]:
    """Ranks a failed reading by how far it got, since the further one was probably meant."""
    return isinstance(failure, StepLengthError), _NO_DATE not in str(failure), failure.row


def _datetimes(cells: list[str], day_first: bool) -> list[datetime]:
    moments = []
    for row, cell in enumerate(cells):
        if (moment := _parse(cell, day_first)) is None:
            message = _NO_DATE
            if _is_leap_day(cell, day_first):
                message += ", and mind that only leap years have a 29 February"
            raise TimestampError(row, message)
        moments.append(moment)
    return moments


def _is_leap_day(cell: str, day_first: bool) -> bool:
    before = _parse(re.sub(r"(?<!\d)29(?!\d)", "28", cell), day_first)
    return before is not None and (before.month, before.day) == (2, 28)


def _hours(moments: list[datetime]) -> np.ndarray:
    return np.array([(moment - _EPOCH) / timedelta(hours=1) for moment in moments])


def _order(cells: list[str], step_hours: float, day_first: bool) -> tuple[np.ndarray, datetime]:
    moments = _datetimes(cells, day_first)
    hours = _hours(moments)
    if not any(map(has_date, cells)):  # times without dates wrap round at midnight
        hours = np.unwrap(hours, discont=max(12.0, step_hours + 1), period=24)
    order = np.argsort(hours, kind="stable")
    gaps = np.diff(hours[order])
    uneven = np.flatnonzero(np.abs(gaps - step_hours) > _TOLERANCE_HOURS)
    if not uneven.size:
        return order, moments[order[0]]
    row, gap = int(order[uneven[0] + 1]), gaps[uneven[0]]
    if gap > 0 and np.ptp(gaps) <= _TOLERANCE_HOURS:
        message = f"the rows are {gap:g} h apart, but time.step_hours is {step_hours:g}"
        raise StepLengthError(row, message)
    raise TimestampError(row, _spacing_fault(gap, moments[row], step_hours))


def _spacing_fault(gap: float, moment: datetime, step_hours: float) -> str:
    fault = f"comes {gap:g} h after the time before it, not {step_hours:g} h"
    if gap == 0:
        fault = "this time is given twice"
    if moment.month in (3, 4, 9, 10, 11) and moment.hour <= 4 and abs(gap - step_hours) <= 1:
        return f"{fault}; if the clocks changed, add the UTC offsets or use standard time all year"
    if (moment.month, moment.day) == (3, 1) and gap == step_hours + 24:
        return f"{fault}; if 29 February is left out on purpose, remove the time column"
    return fault


def _start_of(text: str) -> str:
    """Returns the start of a "from - to" range, as market data give it, with plain spaces."""
    start, _, end = " ".join(text.split()).partition(" - ")
    return start if ":" in start or not end else f"{start} {end}"


def _parse(text: str, day_first: bool) -> datetime | None:
    if _ISO.match(text) and " - " not in text:
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    match = _STAMP.fullmatch(_start_of(text))
    if not match or not (match["a"] or match["packed"] or match["h"]):
        return None
    hour, minute = (int(match[part] or match[f"packed_{part}"] or 0) for part in "hm")
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
    if hour > 24 or minute > 59:
        return None
    offset = timedelta(hours=int(match["zone_h"] or 0), minutes=int(match["zone_m"] or 0))
    try:
        zone = timezone(-offset if match["sign"] == "-" else offset)
        day = _day(match, day_first).replace(tzinfo=zone)
        return day + timedelta(hours=hour, minutes=minute, seconds=int(match["s"] or 0))
    except (ValueError, OverflowError):
        return None


def _day(match: re.Match[str], day_first: bool) -> datetime:
    if match["packed"]:
        return datetime.fromisoformat(match["packed"])
    if not match["a"]:
        return _EPOCH
    first, second, third = match.group("a", "b", "c")
    if first.isdigit() and len(first) == 4:
        return datetime(int(first), _month(second), int(third))
    day_first = second.isalpha() or (day_first and not first.isalpha())
    day, month = (first, second) if day_first else (second, first)
    year = 2000 + int(third) if len(third) < 3 else int(third)
    return datetime(year, _month(month), int(day))


def _month(text: str) -> int:
    named = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(text.lower()))
    return next(named, None) or int(text)
