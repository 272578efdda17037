"""Reads the keys of a value by month, weekday or hour, such as jun-sep, sat-sun or 22-6."""

import re

import numpy as np

from energyplan.case.findings import Place, listed, quote, suggestion
from energyplan.case.io.tree import Map

CALENDAR_FORMS = ("month", "weekday", "hour")
QUARTERS = 96  # of a day
_NAMES = {
    "month": "january february march april may june july august september october november"
    " december",
    "weekday": "monday tuesday wednesday thursday friday saturday sunday",
}


def key_of_each_slot(form: str, place: Place) -> np.ndarray | None:
    """Numbers the key that covers each month, weekday or quarter hour, or reports the faults."""
    assert isinstance(place.node, Map)
    keys, names = list(place.node), slots_of(form)
    chosen, is_sound = np.full(len(names), -1), True
    for number, key in enumerate(keys):
        try:
            slots = np.zeros(0, int) if key == "default" else slots_in(form, key)
            for slot in slots[chosen[slots] >= 0][:1]:
                raise ValueError(f"{names[slot]} is also in {quote(keys[chosen[slot]])}")
            chosen[slots] = number
        except ValueError as error:
            place[key].error(str(error))
            is_sound = False
    if "default" in keys:
        chosen[chosen < 0] = keys.index("default")
    elif is_sound and (missing := [names[each] for each in np.flatnonzero(chosen < 0)]):
        shown = f"the time from {missing[0]}" if form == "hour" else listed(missing)
        place.error(f"gives no value for {shown}, and no default")
        is_sound = False
    return chosen if is_sound else None


def slots_of(form: str) -> list[str]:
    """Returns the name of each month, weekday or quarter hour."""
    if form == "hour":
        return [f"{each // 4}:{each % 4 * 15:02}" for each in range(QUARTERS)]
    return [name[:3] for name in _NAMES[form].split()]


def slots_in(form: str, key: str) -> np.ndarray:
    """Returns the slots that a key covers. A range may run on past the end of the year or day."""
    parts = [_range(form, part) for part in key.split(",")]
    return np.unique(np.concatenate(parts))


def _range(form: str, text: str) -> np.ndarray:
    ends = [end.strip() for end in re.split("[-–]", text)]
    if len(ends) > 2:
        raise ValueError("a range has two ends, as in " + ("8-20" if form == "hour" else "jun-sep"))
    count = len(slots_of(form))
    if form != "hour":
        first, last = _named(form, ends[0]), _named(form, ends[-1])
        return (first + np.arange((last - first) % count + 1)) % count
    first = _quarter(ends[0])
    end = _quarter(ends[1]) if len(ends) > 1 else first + 4
    if first in (end, QUARTERS):
        raise ValueError("covers no time; 8-9 is the hour from 8:00 up to 9:00")
    return (first + np.arange((end - first) % count or count)) % count


def _named(form: str, text: str) -> int:
    names = _NAMES[form].split()
    if form == "month" and text.isdecimal() and 1 <= int(text[:3]) <= 12:
        return int(text) - 1
    for number, name in enumerate(names):
        if len(text) >= 3 and name.startswith(text.lower()):
            return number
    raise ValueError(f"no such {form}" + suggestion(text, slots_of(form)))


def _quarter(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,2})(?::(00|15|30|45))?", text)
    if not match or (quarter := int(match[1]) * 4 + int(match[2] or 0) // 15) > QUARTERS:
        raise ValueError("must be hours from 0 to 24, as in 8-20, or quarter hours, as in 7:30-19")
    return quarter
