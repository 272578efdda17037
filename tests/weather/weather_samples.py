"""Small weather files, made up or cut from published ones."""

from datetime import datetime, timedelta
from pathlib import Path

import pytest

from energyplan.case.findings import Findings, InputError
from energyplan.case.io.tree import Map, Origin, Text
from energyplan.case.weather.files import read_weather

DATA = Path(__file__).parent / "data"
PIEDMONT = (DATA / "piedmont.epw").read_text()
GREENSBORO = (DATA / "greensboro.csv").read_text()
GREENSBORO_DAYS = "\n".join(GREENSBORO.splitlines()[: 2 + 14 * 24])


def read(folder, text, findings=None, encoding="utf-8"):
    path = folder / "weather.txt"
    path.write_bytes(text.encode(encoding))
    return read_weather(path, findings or Findings())


def refusal(folder, text):
    with pytest.raises(InputError) as caught:
        read(folder, text)
    return str(caught.value)


def keys(kind, **given):
    def node(value):
        if isinstance(value, dict):
            return Map(Origin("case"), {str(name): node(each) for name, each in value.items()})
        return Text(str(value), Origin("case"))

    return kind.model_validate(node(given))


def sam_csv(columns, rows, source="made up", site="40,-105,-7,1600,-7"):
    head = "Source,Latitude,Longitude,Time Zone,Elevation,Local Time Zone"
    lines = [",".join(map(str, row)) for row in rows]
    return "\n".join([head, f"{source},{site}", f"Year,Month,Day,Hour,{columns}", *lines])


def times(first, count, minutes=60):
    return [datetime.fromisoformat(first) + timedelta(minutes=minutes * n) for n in range(count)]


def nsrdb(instants, speeds=None, **options):
    speeds = speeds or [3] * len(instants)
    rows = [(*t.timetuple()[:5], 10, speed) for t, speed in zip(instants, speeds, strict=True)]
    return sam_csv("Minute,Temperature,Wind Speed", rows, **{"source": "NSRDB", **options})


def piedmont_records():
    """The EPW's rows as PVGIS gives them in its other formats, where its hour 1 is 00:00 UTC."""
    rows = [line.split(",") for line in PIEDMONT.splitlines()[8:]]
    fields = {"T2m": 6, "G(h)": 13, "Gb(n)": 14, "Gd(h)": 15, "WS10m": 21}
    return [
        {
            "time(UTC)": f"{row[0]}{int(row[1]):02}{int(row[2]):02}:{int(row[3]) - 1:02}00",
            **{name: float(row[position]) for name, position in fields.items()},
        }
        for row in rows
    ]


def pvgis_csv(records, settings):
    site = "Latitude (decimal degrees):\t45.000\nLongitude (decimal degrees): 8\nElevation (m): 250"
    lines = [",".join(map(str, record.values())) for record in records]
    legend = "\nT2m: 2-m air temperature (degree Celsius)\n\nPVGIS (c) European Union, 2001-2025"
    return "\n".join([site, settings, ",".join(records[0]), *lines, legend])
