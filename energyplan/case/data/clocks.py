"""Puts files on one clock, whether or not they state their time zones."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from energyplan.case.data.stamps import Stamps
from energyplan.case.io.timestamps import DAY
from energyplan.case.time.zones import offsets_at, standard_offset, zone_text


@dataclass(frozen=True)
class SiteClock:
    """The local time of the case. Times without a zone are taken to be on it."""

    standard: int  # its offset from UTC in winter
    offsets_at: Callable[[np.ndarray], np.ndarray]  # at these times in UTC
    is_known: bool  # from `time.zone` or the weather. Otherwise it is a guess from the data.

    def to_utc(self, clock: int) -> int:
        return clock - int(self.offsets_at(np.array([clock - self.standard]))[0])

    def placed(self, stamps: Stamps) -> Stamps:
        """A year that shows no change of the clock is in standard time, as typical years are."""
        if stamps.is_zoned:
            return stamps
        offset = self.standard
        if stamps.kind == "dated" and not np.ptp(stamps.offsets):
            offset = int(self.offsets_at(stamps.edges[:-1] - self.standard).min())
        notes = (*stamps.notes, f"taken to start in {zone_text(offset + stamps.offsets[0])}")
        return replace(stamps.placed_at(offset), notes=notes if self.is_known else stamps.notes)


def site_clock(zone: tzinfo | None, files: list[Stamps], weather_offset: int | None) -> SiteClock:
    """Goes by `time.zone`, or else by a file in local time, or else by the weather's site."""
    around = files[0].start if files else 20_000 * DAY
    if zone:
        return SiteClock(standard_offset(zone, around), lambda utc: offsets_at(zone, utc), True)
    if local := next((each for each in files if each.is_zoned and each.offsets.any()), None):
        return SiteClock(int(local.offsets.min()), local.offsets_at, False)
    standard, is_known = weather_offset or 0, weather_offset is not None
    if changing := next((each for each in files if np.ptp(each.offsets)), None):
        return SiteClock(standard, changing.placed_at(standard).offsets_at, is_known)
    return SiteClock(standard, lambda utc: np.full(len(utc), standard), is_known)
