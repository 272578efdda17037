"""Reads TMY3 files, whose stamps end an hour of local standard time."""

import re

import numpy as np

from energyplan.case.findings import quote
from energyplan.case.weather.dates import HOUR, stamps
from energyplan.case.weather.reading import Reading
from energyplan.case.weather.rows import Rows

_NAMES: dict[str, tuple[str, ...]] = {
    "temperature": ("dry-bulb (c)",),
    "irradiance": ("ghi (w/m^2)",),
    "direct": ("dni (w/m^2)",),
    "diffuse": ("dhi (w/m^2)",),
    "wind_speed": ("wspd (m/s)",),
}
# A spreadsheet drops leading zeros, and writes 24:00 as 24:00:00.
_STAMP = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-](\d{4}|\d\d) (\d\d?):(\d\d)(?::00)?", re.ASCII)


def is_tmy3(rows: Rows) -> bool:
    return rows.cell(1, 0).lower() == "date (mm/dd/yyyy)"


def read_tmy3(rows: Rows) -> Reading:
    header, data = rows.cells[1], rows.part(2)
    data.check_width(len(header))
    parts = []
    for row in range(len(data)):
        stamp = f"{data.cell(row, 0)} {data.cell(row, 1)}"
        if not (found := _STAMP.fullmatch(stamp)):
            raise data.error(f"{quote(stamp)} is not a time; write it as 01/31/1988,13:00", row)
        parts.append(found.groups())
    month, day, year, hour, minute = np.array(parts, dtype=np.int64).reshape(-1, 5).T
    # Some spreadsheets show 24:00 as 00:00 and leave the date as it was.
    hour = np.where((hour == 0) & (day == np.roll(day, 1)) & (np.roll(hour, 1) == 23), 24, hour)
    return Reading(
        "TMY3",
        data,
        stamps(data, year, month, day, hour, minute) - HOUR,
        sampled_after=None,
        utc_offset=rows.setting(rows.cell(0, 3), "time zone", 0),
        latitude=rows.setting(rows.cell(0, 4), "latitude", 0),
        longitude=rows.setting(rows.cell(0, 5), "longitude", 0),
        elevation=rows.setting(rows.cell(0, 6), "elevation", 0),
        columns=data.named_measurements(header, _NAMES),
        is_typical=True,
    )
