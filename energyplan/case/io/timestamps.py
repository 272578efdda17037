"""Parses dates and times as they are written. What they mean together is settled elsewhere."""

import re
from calendar import monthrange
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

MINUTE, HOUR, DAY = 60, 3_600, 86_400

_WORD = r"[a-zäéû]{3,9}\.?"
_DATE = (
    rf"(?:\d{{1,4}}|{_WORD})[./ 年-] ?(?:\d{{1,2}}|{_WORD})[.,/ 月-] ?"
    r"(?:\d{4}|\d\d?(?![:\d]|\s?[ap]m))日?"
    r"|\d{8}(?=[t: _]\d\d:?\d\d)"
    rf"|(?:\d{{4}}-\d\d|{_WORD} \d{{4}})$"
    rf"|\d\d?/\d\d?(?![\d/])|\d\d?\.\d\d?\.(?!\d)|\d\d-\d\d(?=[ t]\d)"
    rf"|\d\d?\.?[ -]{_WORD}(?<![ap]m)(?<!uhr)|{_WORD} \d\d?(?![:\d])"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? (?=\w+[./ -]))?"
_STAMP = re.compile(rf"{_WEEKDAY}(?:({_DATE})[,t\s:_-]{{0,3}})?(\d.*)?", re.IGNORECASE | re.ASCII)
_CLOCK = re.compile(
    r"(?P<h>\d\d?)(?:[:.h-]?(?P<m>\d\d)(?:[:.]?(?P<s>\d\d)(?P<part>[.,]\d+)?)?|(?=\s?[ap]m))"
    r"\s?(?P<half>[ap]m)?\s?\(?(?P<zone>[a-z/]*)\s?"
    r"(?:(?P<sign>[+-])(?P<zone_h>\d\d?):?(?P<zone_m>\d\d)?)?\)?",
    re.IGNORECASE | re.ASCII,
)
_RANGE = re.compile(r"(?<=\S)( [-–] | to |(?<=[\dZ])/(?=\d{4}-))")
_CLOCK_RANGE = re.compile(r"\d\d?:\d\d([-–])\d\d?:\d\d")
_MONTHS = (
    "january januar janvier enero gennaio januari",
    "february februar février febrero febbraio februari",
    "march märz mrz mär mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
)
# Hours ahead of UTC. CST is left out, since it is used in both America and China.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1}
_ZONES |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3, "aest": 10, "aedt": 11}
_ZONES |= {"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_NO_DATE = "is not a date and time; write it as 2026-03-01 06:00"


class TimestampError(ValueError):
    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


@dataclass(frozen=True)
class Written:
    """The times of some rows, as the file states them."""

    dates: np.ndarray  # year, month and day in each row. What is not stated is 0.
    seconds: np.ndarray  # since midnight, up to 24:00
    offsets: np.ndarray  # from UTC in seconds, or NaN
    lengths: np.ndarray | None = None  # in seconds, if each row states an interval
    summer: np.ndarray | None = None  # the seconds of summer time in each row, if those are known

    def take(self, rows: np.ndarray | list[int]) -> "Written":
        lengths = None if self.lengths is None else self.lengths[rows]
        summer = None if self.summer is None else self.summer[rows]
        return Written(self.dates[rows], self.seconds[rows], self.offsets[rows], lengths, summer)

    @property
    def has_dates(self) -> bool:
        return bool(self.dates[:, 1].all())

    @property
    def has_years(self) -> bool:
        return bool(self.dates[:, 0].all())

    def clock_times(self, years: np.ndarray | None = None) -> np.ndarray:
        """Returns the seconds since 1970 that the clock shows, in these years or as written."""
        if not self.has_dates:
            return self.seconds
        own, month, day = self.dates.T
        years = np.where(own > 0, own, 2000) if years is None else years
        return midnights(years, month, day) + self.seconds


def midnights(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    return (months.astype("datetime64[D]").astype(np.int64) + day - 1) * DAY


def dates_of(seconds: np.ndarray) -> np.ndarray:
    """Returns a row of year, month and day for each of these seconds since 1970."""
    days = (seconds // DAY).astype(np.int64).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    count = months.astype(np.int64)
    return np.stack([1970 + count // 12, count % 12 + 1, (days - months).astype(np.int64) + 1], -1)


def is_timestamp(text: str) -> bool:
    """A time of day alone must show that it is one, or 100 kW would be 1:00."""
    try:
        return readings_of([text])[0].has_dates or bool(re.search(r":|\d ?[ap]m", text, re.I))
    except TimestampError:
        return False


def hours_of(cells: list[str]) -> list[np.ndarray]:
    """Returns the times in hours, for each of the day-first and month-first readings that fits."""
    with suppress(TimestampError):
        found = readings_of(cells)
        return [(each.clock_times() - np.nan_to_num(each.offsets)) / HOUR for each in found]
    return []


def readings_of(cells: Sequence[str], orders: Sequence[bool] = (True, False)) -> list[Written]:
    """Returns the distinct readings that fit every cell. `orders` says whether days come first."""
    starts, ends = _split_ranges(cells)
    start_parts, end_parts = _parts(starts), _parts(ends) if ends else None
    found: list[Written] = []
    failures = []
    for day_first in orders:
        try:
            written = _written(start_parts, day_first)
            if end_parts:
                written = _with_lengths(written, _written(end_parts, day_first))
        except TimestampError as failure:
            failures.append(failure)
            continue
        if not any(np.array_equal(written.dates, each.dates) for each in found):
            found.append(written)
    if not found:  # The reading that got further was probably meant.
        raise max(failures, key=lambda failure: failure.row)
    return found


def _split_ranges(cells: Sequence[str]) -> tuple[Sequence[str], list[str] | None]:
    """Splits intervals, which market data write as "from - to"."""
    mark = _RANGE.search(cells[0]) or _CLOCK_RANGE.fullmatch(cells[0])
    if not mark:
        return cells, None
    start, _, end = cells[0].partition(mark[1])
    if ":" in end and ":" not in start:  # The dash only parts the date from the time.
        return cells, None
    pairs = [cell.partition(mark[1]) for cell in cells]
    return [pair[0] for pair in pairs], [pair[2] for pair in pairs]


@dataclass(frozen=True)
class _Repeated:
    """A long file repeats its dates and its times of day, so each is parsed only once."""

    texts: list[str]  # in the order in which they first come
    numbers: np.ndarray  # of each row's text

    @classmethod
    def of(cls, texts: list[str]) -> "_Repeated":
        numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
        return cls(list(numbers), np.fromiter(map(numbers.__getitem__, texts), int, len(texts)))

    def parsed(self, parse: Callable[[str], tuple[float, ...]]) -> np.ndarray:
        found = []
        for number, text in enumerate(self.texts):
            try:
                found.append(parse(" ".join(text.split())))
            except ValueError as error:
                raise TimestampError(int((self.numbers == number).argmax()), str(error)) from None
        return np.array(found)[self.numbers]


def _parts(cells: Sequence[str]) -> tuple[_Repeated, _Repeated]:
    """Splits each cell into its date and its time of day."""
    first = _match(cells[0])
    is_uniform = len(set(map(len, cells))) == 1  # Then each part is likely to keep its place.
    if is_uniform and first and first[2] and first.string == cells[0]:
        at, clock = first.start(2), first[2]
        heads = _Repeated.of([cell[:at] for cell in cells])
        matches = [_STAMP.fullmatch(head + clock) for head in heads.texts]
        tails = _Repeated.of([cell[at:] for cell in cells])
        fitting = [each[1] or "" for each in matches if each and each.start(2) == at]
        if len(fitting) == len(matches) and all(tail[:1].isdigit() for tail in tails.texts):
            return replace(heads, texts=fitting), tails
    found = []
    for row, cell in enumerate(cells):
        if not ((match := _match(cell)) and (match[1] or match[2])):
            raise TimestampError(row, _NO_DATE)
        found.append(match.groups(""))
    return _Repeated.of([each[0] for each in found]), _Repeated.of([each[1] for each in found])


def _match(cell: str) -> re.Match[str] | None:
    return _STAMP.fullmatch(cell) or _STAMP.fullmatch(" ".join(cell.split()))


def _written(parts: tuple[_Repeated, _Repeated], day_first: bool) -> Written:
    dates, clocks = parts[0].parsed(lambda text: _date(text, day_first)), parts[1].parsed(_clock)
    if (mixed := np.flatnonzero(((dates > 0) != (dates[0] > 0)).any(axis=1))).size:
        raise TimestampError(int(mixed[0]), "is not written like the first time of the column")
    return Written(dates, clocks[:, 0].astype(np.int64), clocks[:, 1])


def _with_lengths(starts: Written, ends: Written) -> Written:
    lengths = ends.clock_times() - starts.clock_times()
    if not (ends.has_dates and starts.has_dates):
        lengths = (ends.seconds - starts.seconds - 1) % DAY + 1
    return replace(starts, lengths=lengths)


def _date(text: str, day_first: bool) -> tuple[int, int, int]:
    if not text:
        return 0, 0, 0
    parts = re.findall(r"\d+|[^\W\d年月日]+", text)
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    elif len(parts) == 2 and any(len(part) == 4 and part.isdigit() for part in parts):
        parts = [*sorted(parts, key=str.isalpha), "1"]
    if parts[0].isdigit() and len(parts[0]) == 4:
        year, month, day = int(parts[0]), parts[1], parts[2]
    else:
        # Dates with points have the day first everywhere.
        day_first = parts[1].isalpha() or (parts[0].isdigit() and (day_first or "." in text))
        day, month = parts[:2] if day_first else parts[1::-1]
        year = _year(parts[2]) if len(parts) > 2 else 0
    return checked_date(year, month_number(month), int(day) if day.isdigit() else 0)


def checked_date(year: int, month: int, day: int) -> tuple[int, int, int]:
    if (month, day) == (2, 29) and 0 < year < 10_000 and monthrange(year, 2)[1] < day:
        raise ValueError(f"{_NO_DATE}, and mind that only leap years have a 29 February")
    is_month = 1 <= month <= 12 and 0 <= year < 10_000
    if not (is_month and 1 <= day <= monthrange(year or 2000, month)[1]):
        raise ValueError(_NO_DATE)
    return year, month, day


def _year(text: str) -> int:
    if len(text) > 2:
        return int(text)
    return int(text) + (1900 if int(text) >= 70 else 2000)


def month_number(text: str) -> int:
    if text.isdigit():
        return int(text)
    for number, names in enumerate(_MONTHS, 1):
        if any(name.startswith(text.lower()) for name in names.split()):
            return number
    return 0


def _clock(text: str) -> tuple[float, float]:
    """Returns the seconds since midnight, and the offset from UTC."""
    if not text:
        return 0, np.nan
    if not (match := _CLOCK.fullmatch(text)):
        raise ValueError(_NO_DATE)
    hour, minute, second = (int(match[part] or 0) for part in "hms")
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
    seconds = hour * HOUR + minute * MINUTE + second
    if minute > 59 or second > 60 or seconds > DAY:
        raise ValueError(_NO_DATE)
    if abs(seconds - (nearest := round(seconds / MINUTE) * MINUTE)) <= 1:
        seconds = nearest  # Spreadsheets store times as fractions of a day, and cut them off.
    if match["sign"]:
        offset = int(match["zone_h"]) * HOUR + int(match["zone_m"] or 0) * MINUTE
        return seconds, -offset if match["sign"] == "-" else offset
    return seconds, _ZONES.get(match["zone"].lower(), np.nan) * HOUR
