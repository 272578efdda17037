"""Reads the SAM CSV format, in which the NSRDB publishes samples at the stamped instants."""

from energyplan.case.findings import quote
from energyplan.case.weather.dates import HOUR, around_instants, stamps
from energyplan.case.weather.reading import Reading
from energyplan.case.weather.rows import Rows, position_of

_NAMES: dict[str, tuple[str, ...]] = {
    "temperature": ("temperature", "tdry", "dry bulb", "air temperature"),
    "irradiance": ("ghi", "gh", "global"),
    "direct": ("dni", "dn", "beam"),
    "diffuse": ("dhi", "df", "diffuse"),
    "wind_speed": ("wind speed", "wspd", "windspeed"),
}
_SETTINGS = {
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "time zone": ("time zone", "timezone", "tz"),
    "elevation": ("elevation", "elev", "altitude"),
}
_UNITS = {
    "temperature units": ("c", "°c", "celsius"),
    "wind speed units": ("m/s",),
    **dict.fromkeys(("ghi units", "dni units", "dhi units"), ("w/m2", "w/m^2", "w/m²")),
}
_DATE = ("year", "month", "day", "hour")


def has_date_columns(rows: Rows, row: int) -> bool:
    return row < len(rows) and all(position_of(rows.cells[row], (p,)) is not None for p in _DATE)


def is_nsrdb(rows: Rows) -> bool:
    return has_date_columns(rows, 2)


def read_nsrdb(rows: Rows) -> Reading:
    header, data = rows.cells[2], rows.part(3)
    data.check_width(len(header))
    _check_units(rows)
    site = {name: _setting(rows, name) for name in _SETTINGS}
    local_zone = _head_cell(rows, ("local time zone",))
    parts = [
        data.whole_numbers(position, header[position])
        for name in (*_DATE, "minute")
        if (position := position_of(header, (name,))) is not None
    ]
    starts, sampled_after = stamps(data, *parts), None
    if len(parts) > len(_DATE):
        starts, sampled_after = around_instants(data, starts)
    elif parts[3].min() > 0 and parts[3].max() == 24:  # hours from 1 to 24 end their interval
        starts = starts - HOUR
    is_from_nsrdb = _head_cell(rows, ("source",)).upper() == "NSRDB"
    return Reading(
        "NSRDB" if is_from_nsrdb else "SAM CSV",
        data,
        starts,
        sampled_after,
        latitude=site["latitude"],
        longitude=site["longitude"],
        elevation=site["elevation"],
        utc_offset=site["time zone"],
        local_offset=rows.setting(local_zone, "time zone", 1) if local_zone else None,
        columns=data.named_measurements(header, _NAMES),
        is_typical="TMY" in _head_cell(rows, ("source",)).upper(),
        wind_height=2 if is_from_nsrdb else 10,  # so since version 3 of the NSRDB's model
    )


def _head_cell(rows: Rows, aliases: tuple[str, ...]) -> str:
    position = position_of(rows.cells[0], aliases)
    return "" if position is None else rows.cell(1, position)


def _setting(rows: Rows, name: str) -> float:
    if not (text := _head_cell(rows, _SETTINGS[name])):
        message = f"gives no {name}; add {name.title()} to this line and its value to the next"
        raise rows.error(message, 0)
    return rows.setting(text, name, 1)


def _check_units(rows: Rows) -> None:
    for name, units in _UNITS.items():
        unit = _head_cell(rows, (name,))
        if unit and unit.lower() not in units:
            raise rows.error(f"the {name} are {quote(unit)}; convert the column to {units[0]}", 1)
