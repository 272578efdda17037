"""Builds the dates of a weather file, and checks that they run evenly."""

import numpy as np

from energyplan.case.findings import Findings
from energyplan.case.weather.reading import Reading
from energyplan.case.weather.rows import Rows

HOUR = np.timedelta64(3600, "s")
_DAY = 24 * HOUR
_TYPICAL_YEAR = np.datetime64("2001-01", "M")


def duration(hours: float | np.ndarray) -> np.ndarray:
    return np.round(np.asarray(hours) * 3600).astype("timedelta64[s]")


def stamps(
    rows: Rows,
    year: np.ndarray,
    month: np.ndarray,
    day: np.ndarray,
    hour: np.ndarray,
    minute: np.ndarray | int = 0,
) -> np.ndarray:
    if len(rows) < 2:
        raise rows.error("has fewer than two rows of weather; download it again")
    # Spreadsheets and old files write the year with two digits.
    year = np.select([year < 50, year < 100], [year + 2000, year + 1900], year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[s]") + (day - 1) * _DAY
    hours = hour + minute / 60
    valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    valid &= (year >= 1800) & (year <= 2200) & (hour >= 0) & (hours <= 24) & (minute >= 0)
    if not valid.all():
        row = int(np.argmin(valid))
        date = f"year {year[row]}, month {month[row]}, day {day[row]}, hour {hours[row]:g}"
        raise rows.error(f"{date} is not a valid time; correct this row", row)
    return days + duration(hours)


def usual_step(times: np.ndarray) -> np.timedelta64:
    steps, counts = np.unique(np.diff(times), return_counts=True)
    return steps[counts.argmax()]


def around_instants(rows: Rows, instants: np.ndarray) -> tuple[np.ndarray, float]:
    """Returns the starts of the intervals that hold the samples, and how far into them they lie."""
    step = _checked_step(rows, instants)
    into = (instants[0] - instants[0].astype("datetime64[D]")) % step
    return instants - into, float(into / HOUR)


def calendar(reading: Reading, findings: Findings) -> tuple[np.ndarray, np.ndarray, bool]:
    """Returns the rows to keep, their starts, and whether they are a typical year."""
    rows, given = reading.rows, reading.starts
    step = _checked_step(rows, given)
    months = given.astype("datetime64[M]")
    month, into_month = months.astype(np.int64) % 12, given - months
    kept = np.flatnonzero((month != 1) | (into_month < 28 * _DAY))
    placed = ((_TYPICAL_YEAR + month) + into_month)[kept]

    runs_evenly = (np.diff(given) == step).all()
    is_one_year = len(np.unique(given.astype("datetime64[Y]"))) == 1
    if not reading.is_typical and runs_evenly:
        return np.arange(len(given)), given, False
    passes_new_year = (np.diff(placed) < -300 * _DAY).any()
    if passes_new_year and not reading.is_typical:  # real years, so their own dates show the fault
        _check_even(rows, given, step, np.arange(len(given)))
    _check_even(rows, placed, step, kept)
    if len(kept) < len(given):
        findings.warnings.append(rows.finding("is a typical year, so 29 February is left out"))
    elif is_one_year and not reading.is_typical:
        message = "lacks 29 February, so it is lined up as a typical year, by month, day and hour"
        findings.warnings.append(rows.finding(message))
    return kept, placed, True


def _checked_step(rows: Rows, times: np.ndarray) -> np.timedelta64:
    step = usual_step(times)
    if not 0 * HOUR < step <= HOUR:
        message = f"its rows are {step / HOUR:g} hours apart; they must rise by an hour or less"
        raise rows.error(message)
    return step


def _check_even(rows: Rows, times: np.ndarray, step: np.timedelta64, kept: np.ndarray) -> None:
    if len(times) < 2:
        raise rows.error("has fewer than two rows of weather besides 29 February")
    uneven = np.flatnonzero(np.diff(times) != step)
    if uneven.size:
        before, after = times[uneven[0] : uneven[0] + 2].tolist()
        message = (
            f"this row starts on {after:%d %B at %H:%M} and the one before on"
            f" {before:%d %B at %H:%M}, but rows must be {step / HOUR * 60:g} minutes apart;"
            " add the missing rows, or delete the repeated ones"
        )
        raise rows.error(message, int(kept[uneven[0] + 1]))
