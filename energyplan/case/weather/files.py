"""Reads a weather file, whose format is recognised by its content."""

from pathlib import Path

import numpy as np

from energyplan.case import limits
from energyplan.case.findings import Findings
from energyplan.case.io.text_files import read_text
from energyplan.case.weather.dates import HOUR, calendar
from energyplan.case.weather.epw import is_epw, read_epw
from energyplan.case.weather.nsrdb import has_date_columns, is_nsrdb, read_nsrdb
from energyplan.case.weather.pvgis import NO_SITE, is_pvgis_csv, read_pvgis_csv, read_pvgis_json
from energyplan.case.weather.reading import Reading
from energyplan.case.weather.record import SERIES, Sunlight, Weather
from energyplan.case.weather.rows import split_rows
from energyplan.case.weather.sun import irradiance_and_sunlight
from energyplan.case.weather.tmy3 import is_tmy3, read_tmy3

_FORMATS = (
    (is_epw, read_epw),
    (is_tmy3, read_tmy3),
    (is_nsrdb, read_nsrdb),
    (is_pvgis_csv, read_pvgis_csv),
)


def read_weather(path: Path, findings: Findings) -> Weather:
    """Raises `InputError` if the file cannot be used, and adds its warnings to `findings`."""
    # No name is taken from the file, so a warning about a guessed code page would only distract.
    reading = _read_format(read_text(path, limits.CSV_BYTES, Findings()), str(path))
    kept, starts, is_typical = calendar(reading, findings)
    step_hours = float((starts[1] - starts[0]) / HOUR)
    series = {name: reading.columns[name][kept] for name in SERIES if name in reading.columns}
    sunlight = None
    if completed := irradiance_and_sunlight(reading, step_hours, findings):
        series["irradiance"] = completed[0][kept]
        sunlight = _rows_of(completed[1], kept)
    if not series:
        message = "has no temperature, irradiance or wind speed; download it again with them"
        raise reading.rows.error(message)
    lacks = {
        name: reading.rows.finding(
            reading.lacks.get(name)
            or f"gives no {name.replace('_', ' ')}; download it again with that column"
        )
        for name in SERIES
        if name not in series
    }
    return Weather(
        format_name=reading.format_name,
        starts=starts,
        step_hours=step_hours,
        is_typical=is_typical,
        utc_offset=reading.utc_offset,
        local_offset=_local_offset(reading),
        latitude=reading.latitude,
        longitude=reading.longitude,
        elevation=reading.elevation,
        temperature=series.get("temperature"),
        irradiance=series.get("irradiance"),
        wind_speed=series.get("wind_speed"),
        wind_height=reading.wind_height,
        sunlight=sunlight,
        lacks=lacks,
    )


def _read_format(text: str, file: str) -> Reading:
    if text.lstrip().startswith(("{", "[")):
        return read_pvgis_json(text, file)
    rows = split_rows(text, file)
    for recognises, read in _FORMATS:
        if recognises(rows):
            return read(rows)
    if has_date_columns(rows, 0) or rows.cell(0, 0).lower() == "date (mm/dd/yyyy)":
        raise rows.error(f"{NO_SITE}, or list it under data as a table of series")
    raise rows.error(
        "is not an EPW, TMY3, NSRDB or PVGIS weather file; list other tables under data"
    )


def _rows_of(light: Sunlight, kept: np.ndarray) -> Sunlight:
    return Sunlight(
        light.direct[kept], light.diffuse[kept], light.zenith[kept], light.azimuth[kept]
    )


def _local_offset(reading: Reading) -> float:
    if reading.local_offset is not None:
        return reading.local_offset
    # A file that names the zone 0 far from Greenwich gives its own clock, not the site's.
    is_utc = reading.format_name.startswith("PVGIS") or (
        reading.utc_offset == 0 and not -25 < reading.longitude < 7.5
    )
    return float(round(reading.longitude / 15)) if is_utc else reading.utc_offset
