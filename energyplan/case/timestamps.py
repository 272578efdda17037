"""A `time` column as an order of steps. Only order and spacing are taken from it."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np

_CLOCK = r"(?P<h>\d{1,2})[:.](?P<m>\d\d)(?:[:.](?P<s>\d\d)(?:[.,]\d+)?)?\s*(?P<half>[AaPp][Mm])?"
_DATE = r"(?P<a>\d{1,4})[./ -]\s?(?P<b>\d{1,2}|[A-Za-z]{3})[./ -]\s?(?P<c>\d{1,4})"
_STAMP = re.compile(rf"(?:{_DATE})?[,T\s]*(?:{_CLOCK})?")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_TOLERANCE_HOURS = 1.5 / 3600  # spreadsheets round to the second


class TimestampError(ValueError):
    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


def is_timestamp(text: str) -> bool:
    return not re.fullmatch(r"[\d.,]{1,7}", text) and any(
        _parse(text, way) for way in (True, False)
    )


def step_order(cells: list[str], step_hours: float) -> tuple[np.ndarray, datetime]:
    """The rows in order of time, and the first time.

    Whether 01/02 is day-first or month-first is settled by which spaces the rows evenly.
    """
    failures = []
    for day_first in (True, False):
        try:
            return _order(cells, step_hours, day_first)
        except TimestampError as failure:
            failures.append(failure)
    raise max(failures, key=lambda failure: ("not a date" not in str(failure), failure.row))


def _order(cells: list[str], step_hours: float, day_first: bool) -> tuple[np.ndarray, datetime]:
    moments = []
    for row, cell in enumerate(cells):
        if (moment := _parse(cell, day_first)) is None:
            raise TimestampError(row, "is not a date and time; write it as 2026-03-01 06:00")
        moments.append(moment)
    hours = np.array([(moment - _EPOCH) / timedelta(hours=1) for moment in moments])
    if all(len(cell) <= 11 and ":" in cell for cell in cells):  # a clock alone passes midnight
        hours = np.unwrap(hours, discont=max(12.0, step_hours + 1), period=24)
    order = np.argsort(hours, kind="stable")
    gaps = np.diff(hours[order])
    uneven = np.flatnonzero(np.abs(gaps - step_hours) > _TOLERANCE_HOURS)
    if uneven.size:
        row = int(order[uneven[0] + 1])
        raise TimestampError(row, _spacing_fault(gaps, gaps[uneven[0]], moments[row], step_hours))
    return order, moments[order[0]]


def _spacing_fault(gaps: np.ndarray, gap: float, moment: datetime, step_hours: float) -> str:
    if gap > 0 and np.ptp(gaps) <= _TOLERANCE_HOURS:
        return f"the rows are {gap:g} h apart, but time.step_hours is {step_hours:g}"
    fault = f"comes {gap:g} h after the time before it, not {step_hours:g} h"
    if gap == 0:
        fault = "this time is given twice"
    if moment.month in (3, 4, 9, 10, 11) and moment.hour <= 4 and abs(gap - step_hours) <= 1:
        return f"{fault}; if the clocks changed, add the UTC offsets or use standard time all year"
    if (moment.month, moment.day) == (3, 1) and gap == step_hours + 24:
        return f"{fault}; if 29 February is left out on purpose, remove the time column"
    return fault


def _parse(text: str, day_first: bool) -> datetime | None:
    try:
        if re.match(r"\d{4}-\d\d-\d\d(?![T ](24|\d:))", text) and text[-1] not in "Mm":
            moment = datetime.fromisoformat(text.removesuffix(" UTC"))
            return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
        match = _STAMP.fullmatch(text)
        if not text or not match:
            return None
        hour, minute, second = (int(match[part] or 0) for part in "hms")
        if match["half"]:
            hour = hour % 12 + 12 * (match["half"].lower() == "pm")
        if hour > 24 or minute > 59:
            return None
        day = _day(match["a"], match["b"], match["c"], day_first) if match["a"] else _EPOCH
        return day + timedelta(hours=hour, minutes=minute, seconds=second)
    except (ValueError, OverflowError):
        return None


def _day(first: str, second: str, third: str, day_first: bool) -> datetime:
    if second.isalpha():
        second, day_first = str(_MONTHS.index(second.lower()) + 1), True
    if len(first) == 4:
        return datetime(int(first), int(second), int(third), tzinfo=UTC)
    day, month = (first, second) if day_first else (second, first)
    return datetime(int(third) + 2000 * (len(third) < 3), int(month), int(day), tzinfo=UTC)
