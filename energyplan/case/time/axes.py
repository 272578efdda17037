"""Defines the four axes along which a value can vary."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, WithJsonSchema

from energyplan.case.field_types import Count, Flag, Keys, Name, Paths, Positive, Whole, Years, key
from energyplan.case.io.timestamps import is_timestamp, readings_of
from energyplan.case.time.zones import Zone

AXES = ("year", "scenario", "period", "step")
_FAR_YEARS = 100


def _moment(value: Any) -> int:
    """Returns the seconds since 1970 that the local clock shows."""
    found = readings_of([value]) if isinstance(value, str) and is_timestamp(value) else []
    if len(found) != 1 or not found[0].has_years or not np.isnan(found[0].offsets[0]):
        raise ValueError("must be a local date and time, written as 2026-01-01 or 2026-01-01 06:00")
    return int(found[0].clock_times()[0])


Moment = Annotated[
    int, BeforeValidator(_moment), WithJsonSchema({"title": "date", "type": ["string"]})
]


class Cluster(Keys):
    """Picks typical periods from data that hold one whole year or several."""

    periods: Count = key("How many typical periods are picked.", ...)
    steps: Count = key("The number of steps in each of them.", 24)


class Time(Keys):
    """The years, typical periods and steps that are modelled."""

    years: Years = key(
        "The modelled years, in rising order. Each stands for all years up to the next.", [1]
    )
    end_year: Whole | None = key("Last calendar year counted. Without it, the last of `years`.")
    periods: dict[Name, Positive] = key(
        "Maps each typical period to how many times a year it comes.", {"year": 1}
    )
    steps: Count | None = key(
        "The number of steps in each period. Without it, as many as the data have, or else 1."
    )
    step_hours: Positive = key(
        "The length of a step in hours. Without it, the shortest spacing of the data's timestamps,"
        " or else 1.",
        1,
    )
    start: Moment | None = key(
        "The date and time of the first step, as 2026-01-01 or 2026-01-01 06:00. Dated files are"
        " read from then on."
    )
    zone: Zone | None = key(
        "The site's time zone, as Europe/Berlin or UTC-5. The calendar and all times without a zone"
        " are in it."
    )
    wrap: Flag = key(
        "If true, ramps, commitment, outages and events run on from a period's last step to its"
        " first.",
        True,
    )
    sequence: Paths = key(
        "Period names in calendar order, or a CSV with a `period` column. Without it, as listed."
    )
    cluster: Cluster | None = key(
        "Picks typical periods from the data, instead of `periods`, `steps` and `sequence`."
    )


@dataclass(frozen=True)
class Axes:
    years: np.ndarray
    scenarios: list[str]  # empty if the case lists none
    periods: list[str]
    steps: int
    clustered: bool = False  # the periods are those of the calendar, still to be grouped
    # False once `time` or `scenarios` has an error: misfits with the axes then prove nothing.
    trusted: bool = True
    steps_known: bool = True  # False if a faulty data file was to give their number
    draws: int = 1  # the scenario axis holds this many for each listed scenario

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return (
            len(self.years),
            (len(self.scenarios) or 1) * self.draws,
            len(self.periods),
            self.steps,
        )


def year_shares(given: Sequence[float], wanted: np.ndarray) -> Iterator[np.ndarray]:
    """Yields each given year's weight in the wanted years, for linear interpolation.

    Outside the given years, the nearest one holds.
    """
    position = np.interp(wanted, given, np.arange(len(given))).reshape(-1, 1, 1, 1)
    return (np.clip(1 - np.abs(position - each), 0, None) for each in range(len(given)))


def year_mismatch(given: Sequence[float], modelled: np.ndarray) -> str | None:
    """Returns a warning if one list counts 1, 2, 3 and the other 2030, 2035, or else None."""
    if modelled.tolist() == [1] and given[0] > 1:
        return f"time.years is not given, so only the value of {given[0]} is used"
    if len(given) > 1 and max(given[0] - modelled[-1], modelled[0] - given[-1]) > _FAR_YEARS:
        nearest = given[0] if given[0] > modelled[-1] else given[-1]
        return f"its years are far from time.years, so only the value of {nearest} is used"
    return None
