"""Reads EnergyPlus weather files, whose hour 1 is the one that ends at 01:00."""

import re
from dataclasses import replace

import numpy as np

from energyplan.case.weather.dates import HOUR, duration, stamps
from energyplan.case.weather.reading import Reading
from energyplan.case.weather.rows import Rows

_WIDTH = 35
_FIELDS = {
    "temperature": (6, "dry bulb temperature"),
    "irradiance": (13, "global horizontal radiation"),
    "direct": (14, "direct normal radiation"),
    "diffuse": (15, "diffuse horizontal radiation"),
    "wind_speed": (21, "wind speed"),
}
_TYPICAL_SOURCES = re.compile("TMY|IWEC|CWEC|CSWD|SWERA|RMY|TRY|CTZ", re.IGNORECASE)
_PVGIS_OFFSET = re.compile(r"Irradiance Time Offset \(h\):\s*([-+.,0-9]+)", re.IGNORECASE)


def is_epw(rows: Rows) -> bool:
    return rows.cell(0, 0).upper() == "LOCATION" and len(rows.cells[0]) >= 9


def read_epw(rows: Rows) -> Reading:
    labels = [label.upper() for label in rows.part(0, 30).texts(0)]
    if "DATA PERIODS" not in labels:
        raise rows.error("is an EPW file without its line DATA PERIODS; download it again")
    last = labels.index("DATA PERIODS")
    per_hour = round(rows.setting(rows.cell(last, 2), "rows per hour", last))
    data = rows.part(last + 1)
    data.check_width(_WIDTH)
    year, month, day, hour = (
        data.whole_numbers(position, name)
        for position, name in enumerate(("year", "month", "day", "hour"))
    )
    if (hour == 0).any():
        raise data.error("EPW hours run from 1 to 24; renumber them", int(hour.argmin()), "hour")
    # Writers disagree on the minute field, so the order of the rows tells it.
    into_hour = duration(np.arange(len(data)) % per_hour / per_hour)
    starts = stamps(data, year, month, day, hour) - HOUR + into_hour
    columns = {
        quantity: values
        for quantity, (position, name) in _FIELDS.items()
        if (values := data.measurements(position, f"{position + 1} ({name})", quantity)) is not None
    }
    reading = Reading(
        "EPW",
        data,
        starts,
        sampled_after=None,
        latitude=rows.setting(rows.cell(0, 6), "latitude", 0),
        longitude=rows.setting(rows.cell(0, 7), "longitude", 0),
        utc_offset=rows.setting(rows.cell(0, 8), "time zone", 0),
        elevation=rows.setting(rows.cell(0, 9), "elevation", 0),
        columns=columns,
        is_typical=bool(_TYPICAL_SOURCES.search(rows.cell(0, 4))),
    )
    return _with_pvgis_clock(reading, rows.part(0, last))


def _with_pvgis_clock(reading: Reading, head: Rows) -> Reading:
    """PVGIS names the site's time zone, but writes the rows of its CSV file, which are in UTC."""
    offsets = [
        head.setting(found[1], "time offset", row)
        for row, cells in enumerate(head.cells)
        if (found := _PVGIS_OFFSET.search(",".join(cells)))
    ]
    if not offsets and (head.cell(0, 1), head.cell(0, 4)) != ("unknown", "ECMWF/ERA"):
        return reading
    return replace(
        reading,
        format_name="PVGIS EPW",
        utc_offset=0.0,
        local_offset=reading.utc_offset,
        sampled_after=1 + offsets[0] if offsets else 0.0,  # it counts from the end of the hour
        instant_is_stated=bool(offsets),
        is_typical=True,
    )
