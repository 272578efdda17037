"""Takes a case's weather to its steps: by date, or by month, day and hour."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from energyplan.case.data.resampling import NotCoveredError, Resampling, resampling
from energyplan.case.data.stamps import Kind, Stamps
from energyplan.case.data.summary import FileSummary, span_of
from energyplan.case.findings import InputError, Place
from energyplan.case.io.timestamps import DAY, HOUR
from energyplan.case.time.calendar import Calendar, NoCalendarError, Start, whole_years
from energyplan.case.weather.record import Weather


def stamps_of(weather: Weather) -> Stamps:
    step, count = round(weather.step_hours * HOUR), len(weather.starts)
    first = int(weather.starts[0].astype(np.int64)) - round(weather.utc_offset * HOUR)
    offsets = np.full(count, round(weather.local_offset * HOUR))
    kind: Kind = "typical" if weather.is_typical else "dated"
    return Stamps(np.arange(count), first + step * np.arange(count + 1), offsets, step, kind, True)


def start_of(weather: Weather) -> Start:
    """A year of weather in UTC is turned so that it starts at the site's own midnight."""
    stamps = stamps_of(weather)
    late = round((weather.local_offset - weather.utc_offset) * HOUR)
    return Start(
        np.array([stamps.start - (late if whole_years(stamps.length) else 0)]), stamps.kind
    )


@dataclass(frozen=True)
class WeatherInSteps:
    weather: Weather
    calendar: Calendar
    place: Place  # of the key `weather`

    def means(self, values: np.ndarray) -> np.ndarray:
        """Returns the mean over each step, of one value for each row of the weather."""
        found, times = self._resampling, self.calendar.occurrences
        means = np.bincount(times.steps, times.weights * found.means(values[found.rows]))
        return means.clip(values.min(), values.max()).reshape(1, 1, -1, self.calendar.steps)

    def summary(self, used: list[str]) -> FileSummary:
        weather, stamps = self.weather, stamps_of(self.weather)
        site = f"{weather.format_name} at {weather.latitude:g}°, {weather.longitude:g}°"
        notes = [site, f"standard time is UTC{weather.local_offset:+g}"]
        notes += ["a typical year"] if weather.is_typical else []
        return FileSummary(
            str(self.place.node), len(stamps.order), [], *span_of(stamps), notes, used
        )

    @cached_property
    def _resampling(self) -> Resampling:
        stamps, calendar = stamps_of(self.weather), self.calendar
        try:
            calendar.check_tells("month")
            starts = calendar.occurrences.starts
            by_date = stamps.kind == calendar.start.kind
            found = resampling(stamps, starts, calendar.step_hours * HOUR, by_date)
        except NoCalendarError as error:
            raise InputError(self.place.finding(str(error))) from None
        except NotCoveredError:
            own = replace(stamps, kind=calendar.start.kind)
            message = (
                f"starts at {stamps.shown(stamps.clock_start)} and spans {stamps.length / DAY:g}"
                f" days, but the case starts at {own.shown(int(starts[0] + stamps.offsets[0]))},"
                " so they cannot be lined up; give weather for all of the case's dates"
            )
            raise InputError(self.place.finding(message)) from None
        if stamps.kind == "dated" and found.borrowed > DAY:
            self.place.warn(
                f"starts at {stamps.shown(stamps.clock_start)}; for the {found.borrowed / DAY:.0f}"
                " days of the case that it lacks, it gives the same days of another year"
            )
        return found
