"""Time zones: their names, and their offsets from UTC, in seconds."""

import re
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

_OFFSET = r"(?:UTC|GMT)?\s?([+-])(\d\d?)(?::?(\d\d))?"
_IN_HEADERS = {"CET": "Europe/Berlin", "MEZ": "Europe/Berlin", "EET": "Europe/Helsinki"}
_IN_HEADERS |= {"WET": "Europe/Lisbon", "UTC": "UTC", "GMT": "UTC"}
# One zone for each set of dates and hours at which clocks commonly change.
_CHANGING = (
    *("Europe/Berlin", "America/New_York", "Europe/London", "Europe/Helsinki"),
    *("Australia/Sydney", "Pacific/Auckland", "America/Mexico_City", "America/Santiago"),
    *("America/Sao_Paulo", "Asia/Jerusalem", "Africa/Cairo"),
)


def zone_named(name: str) -> tzinfo:
    if match := re.fullmatch(_OFFSET, name, re.IGNORECASE):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        if offset <= timedelta(hours=14):
            return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (LookupError, OSError, ValueError):
        raise ValueError("is no time zone; write it as Europe/Berlin, UTC or UTC-5") from None


def _zone(value: Any) -> str:
    zone_named(str(value) if isinstance(value, str) else "")
    return str(value)


Zone = Annotated[str, BeforeValidator(_zone)]


def zone_in_header(name: str) -> tzinfo | None:
    """Finds the zone in a header such as `MTU (CET/CEST)` or `HourUTC`."""
    if match := re.search(r"(?:UTC|GMT)\s?[+-]\d\d?(:?\d\d)?", name, re.IGNORECASE):
        return zone_named(match[0])
    words = re.findall("[A-Z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).upper())
    named = map(_IN_HEADERS.get, words)
    return next((ZoneInfo(each) for each in named if each), None)


def zone_text(offset: int) -> str:
    return f"UTC{offset / 3_600:+g}" if offset else "UTC"


def changing_zones() -> list[tzinfo]:
    return [ZoneInfo(name) for name in _CHANGING]


def offsets_at(zone: tzinfo, utc: np.ndarray) -> np.ndarray:
    moments = pd.DatetimeIndex(utc.astype(np.int64).astype("datetime64[s]"), tz="UTC")
    return _seconds(moments.tz_convert(zone)) - utc.astype(np.int64)


def offsets_of(zone: tzinfo, clock: np.ndarray) -> np.ndarray:
    """Returns NaN for a time that the clock skips. One that it repeats is summer time at first."""
    moments = pd.DatetimeIndex(clock.astype("datetime64[s]"))
    local = moments.tz_localize(zone, ambiguous=~moments.duplicated(), nonexistent="NaT")
    return np.where(local.isna(), np.nan, clock - _seconds(local.tz_convert("UTC")).astype(float))


def standard_offset(zone: tzinfo, around: int) -> int:
    """Returns the offset without summer time."""
    return int(offsets_at(zone, around + np.arange(-6, 6) * 30 * 86_400).min())


def _seconds(moments: pd.DatetimeIndex) -> np.ndarray:
    return moments.tz_localize(None).as_unit("s").to_numpy().astype(np.int64)
