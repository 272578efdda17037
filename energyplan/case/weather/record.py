"""The weather of one site, whatever format it came in."""

from dataclasses import dataclass

import numpy as np

from energyplan.case.findings import Finding, InputError

SERIES = ("temperature", "irradiance", "wind_speed")


@dataclass(frozen=True, eq=False)
class Sunlight:
    """The parts of the irradiance, and the sun's position at the moment that they stand for."""

    direct: np.ndarray  # W/m², normal to the rays
    diffuse: np.ndarray  # W/m², horizontal
    zenith: np.ndarray  # degrees
    azimuth: np.ndarray  # degrees clockwise from north


@dataclass(frozen=True, eq=False)
class Weather:
    """One value for each of the evenly spaced rows. A series that the file lacks is None."""

    format_name: str
    starts: np.ndarray  # datetime64[s] on the file's own clock; in 2001 for a typical year
    step_hours: float
    is_typical: bool
    utc_offset: float  # hours by which the file's clock is ahead of UTC
    local_offset: float  # the same for the site's standard time
    latitude: float
    longitude: float
    elevation: float
    temperature: np.ndarray | None  # °C
    irradiance: np.ndarray | None  # W/m², global horizontal
    wind_speed: np.ndarray | None  # m/s
    wind_height: float  # m above the ground
    sunlight: Sunlight | None
    lacks: dict[str, Finding]  # why each absent series is absent, and the cure

    def series(self, name: str) -> np.ndarray:
        """Returns one of `SERIES`, or raises the reason why the file cannot give it."""
        if name in self.lacks:
            raise InputError(self.lacks[name])
        return getattr(self, name)
