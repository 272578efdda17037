"""Finds where the sun stood for each row, and checks the file's clock against its irradiance."""

from dataclasses import replace

import numpy as np

from energyplan.case.findings import Findings
from energyplan.case.weather.dates import duration
from energyplan.case.weather.reading import Reading
from energyplan.case.weather.record import Sunlight

_PARTS = ("irradiance", "direct", "diffuse")
_DAY = 86_400  # seconds
# pvlib's defaults for NREL's solar position algorithm.
_MILLIBARS, _CELSIUS, _DELTA_T, _REFRACTION = 1013.25, 12, 67, 0.5667
_SAMPLED_ROWS = 500
_LEAST_SUNNY_ROWS = 20
_SHIFTS = np.arange(-18, 19) / 12  # hours; larger errors show as light at night
_TOLERATED_SHIFT = 0.4  # hours
_NIGHT_ZENITH = 98  # degrees; half an hour from sunrise at the equator
_TOLERATED_NIGHT_SHARE = 0.01
_LOWEST_SUN = np.cos(np.radians(87))  # dividing by a smaller cosine would magnify every error


def irradiance_and_sunlight(
    reading: Reading, step_hours: float, findings: Findings
) -> tuple[np.ndarray, Sunlight] | None:
    """Completes the three parts of the irradiance, or returns None if the file gives too few."""
    total, direct, diffuse = (reading.columns.get(name) for name in _PARTS)
    if total is None and (direct is None or diffuse is None):
        return None
    reading = _with_checked_instant(reading, step_hours, findings)
    zenith, azimuth = _position(reading, reading.starts + duration(_moments(reading, step_hours)))
    height = np.maximum(np.cos(np.radians(zenith)), 0)
    if total is None:
        assert direct is not None and diffuse is not None
        total = direct * height + diffuse
    _check_nights(reading, total, zenith)
    if diffuse is None and direct is not None:
        diffuse = np.maximum(total - direct * height, 0)
    elif diffuse is None:
        from pvlib.irradiance import erbs

        diffuse = erbs(total, zenith, day_of_year(reading.starts))["dhi"]
        message = (
            "gives neither direct nor diffuse irradiance, so PV output rests on an estimate of"
            " them; download the file with both for a better one"
        )
        findings.warnings.append(reading.rows.finding(message))
    if direct is None:
        direct = np.maximum(total - diffuse, 0) / np.maximum(height, _LOWEST_SUN)
    return total, Sunlight(direct, diffuse, zenith, azimuth)


def day_of_year(times: np.ndarray) -> np.ndarray:
    return (times.astype("datetime64[D]") - times.astype("datetime64[Y]")).astype(np.int64) + 1


def _position(reading: Reading, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the sun's apparent zenith and its azimuth at times of the file's clock."""
    from pvlib import spa

    utc = (times - duration(reading.utc_offset)).astype(np.int64)
    # The sun's place among the stars is slow to compute, and smooth enough to need it once a day.
    days = np.union1d(utc // _DAY, utc // _DAY + 1) * _DAY
    sidereal, ascension, declination = spa.solar_position(
        days.astype(float), 0, 0, 0, _MILLIBARS, _CELSIUS, _DELTA_T, _REFRACTION, sst=True
    )
    at_midnight = np.interp(utc, days, (sidereal - ascension) % 360)
    hour_angle = at_midnight + 360 * (utc % _DAY) / _DAY + reading.longitude
    angles = (reading.latitude, np.interp(utc, days, declination), hour_angle)
    height = spa.topocentric_elevation_angle_without_atmosphere(*angles)
    height += spa.atmospheric_refraction_correction(_MILLIBARS, _CELSIUS, height, _REFRACTION)
    from_south = spa.topocentric_astronomers_azimuth(*reversed(angles))
    return 90 - height, spa.topocentric_azimuth_angle(from_south)


def _moments(reading: Reading, step_hours: float) -> float | np.ndarray:
    """Returns the hours from each start to the sample, or to the middle of the sunlit part."""
    if reading.sampled_after is not None:
        return reading.sampled_after
    first = 90 - _position(reading, reading.starts)[0]
    last = 90 - _position(reading, reading.starts + duration(step_hours))[0]
    crossing = np.divide(first, first - last, out=np.zeros_like(first), where=first * last < 0)
    rises, sets = (first < 0) & (last > 0), (first > 0) & (last < 0)
    return step_hours * np.select([rises, sets], [(1 + crossing) / 2, crossing / 2], 0.5)


def _with_checked_instant(reading: Reading, step_hours: float, findings: Findings) -> Reading:
    after = step_hours / 2 if reading.sampled_after is None else reading.sampled_after
    shift = _closing_shift(reading, after)
    if not reading.instant_is_stated and -0.1 <= after + shift <= step_hours + 0.1:
        return replace(reading, sampled_after=after + shift)
    if abs(shift) > _TOLERATED_SHIFT:
        message = (
            f"its irradiance fits the sun of {abs(shift) * 60:.0f} minutes"
            f" {'later' if shift > 0 else 'earlier'} than its stamps say, so PV output may be"
            f" wrong; check {_clock(reading)}"
        )
        findings.warnings.append(reading.rows.finding(message))
    return reading


def _closing_shift(reading: Reading, after: float) -> float:
    """Returns the hours by which to move the sun so that GHI = DNI cos z + DHI holds best.

    It is 0 unless the data show clearly that another moment is better.
    """
    if any(name not in reading.columns for name in _PARTS):
        return 0.0
    sunny = np.flatnonzero(reading.columns["direct"] > 100)
    if len(sunny) < _LEAST_SUNNY_ROWS:
        return 0.0
    sunny = sunny[:: 1 + len(sunny) // _SAMPLED_ROWS]
    total, direct, diffuse = (reading.columns[name][sunny] for name in _PARTS)
    times = reading.starts[sunny] + duration(after + _SHIFTS)[:, None]
    zenith = _position(reading, times.ravel())[0].reshape(times.shape)
    errors = np.abs(direct * np.maximum(np.cos(np.radians(zenith)), 0) + diffuse - total).mean(1)
    is_clear = errors.min() < errors[len(_SHIFTS) // 2] / 2
    return float(_SHIFTS[errors.argmin()]) if is_clear else 0.0


def _check_nights(reading: Reading, total: np.ndarray, zenith: np.ndarray) -> None:
    # A few W/m² are twilight, or a sensor's offset.
    at_night = np.where((zenith > _NIGHT_ZENITH) & (total > 20), total, 0)
    if at_night.sum() > _TOLERATED_NIGHT_SHARE * total.sum():
        row = int(at_night.argmax())
        message = (
            f"gives {total[row]:.0f} W/m² while the sun is down, and"
            f" {at_night.sum() / total.sum():.0%} of all its irradiance falls at night;"
            f" correct {_clock(reading)}"
        )
        raise reading.rows.error(message, row)


def _clock(reading: Reading) -> str:
    return (
        f"its time zone (UTC{reading.utc_offset:+g}), its latitude ({reading.latitude:g}, north"
        f" is positive) or its longitude ({reading.longitude:g}, east is positive)"
    )
