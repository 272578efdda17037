"""Each format is read on its own clock, and what cannot be trusted is refused."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import spa_python
from weather_samples import (
    GREENSBORO,
    GREENSBORO_DAYS,
    PIEDMONT,
    nsrdb,
    piedmont_records,
    pvgis_csv,
    read,
    refusal,
    sam_csv,
    times,
)

from energyplan.case.findings import Findings, InputError
from energyplan.case.weather.forms import Pv, pv

PIEDMONT_CSV = pvgis_csv(piedmont_records(), "Irradiance Time Offset (h): 0.1761")
SITE = {"latitude": 45, "longitude": 8, "elevation": 250}


def closure(weather):
    light = weather.sunlight
    total = light.direct * np.maximum(np.cos(np.radians(light.zenith)), 0) + light.diffuse
    return np.abs(total - weather.irradiance)[weather.irradiance > 0].mean()


def greensboro_epw(zone=-5, per_hour=1):
    lines = [f"LOCATION,Greensboro,NC,USA,own,0,36.1,-79.95,{zone},273"]
    lines.append(f"DATA PERIODS,1,{per_hour},Data,Friday,1/1,1/14")
    for line in GREENSBORO_DAYS.splitlines()[2:]:
        date, time, total, direct, diffuse, air, speed = line.split(",")
        cells = [date[6:], date[:2], date[3:5], time[:2], "60", "?", air, *["0"] * 6]
        lines += [",".join([*cells, total, direct, diffuse, *["0"] * 5, speed])] * per_hour
    return "\n".join(lines)


def with_cell(text, line, position, value):
    rows = [row.split(",") for row in text.splitlines()]
    rows[line - 1][position] = value
    return "\n".join(map(",".join, rows))


def test_tmy3_stamps_end_their_hour(tmp_path):
    weather = read(tmp_path, GREENSBORO, findings := Findings())
    assert (weather.format_name, weather.is_typical, weather.step_hours) == ("TMY3", True, 1)
    assert (weather.utc_offset, weather.local_offset, weather.elevation) == (-5, -5, 273)
    assert weather.starts.dtype == "datetime64[s]"
    assert weather.starts.tolist() == times("2001-01-01", 8760)
    assert (weather.temperature[0], weather.wind_speed[0]) == (10, 6.2)
    assert closure(weather) < 3
    assert findings.warnings == []


def test_an_epw_of_one_year_keeps_its_dates(tmp_path):
    weather = read(tmp_path, greensboro_epw())
    assert (weather.is_typical, weather.utc_offset) == (False, -5)
    assert weather.starts.tolist() == times("1988-01-01", 336)
    assert pv(weather, Pv()) == pytest.approx(pv(read(tmp_path, GREENSBORO_DAYS), Pv()), abs=1e-4)


def test_an_epw_may_have_several_rows_an_hour(tmp_path):
    weather = read(tmp_path, greensboro_epw(per_hour=2))
    assert weather.starts.tolist() == times("1988-01-01", 672, minutes=30)


@pytest.mark.parametrize(
    "text",
    [
        PIEDMONT,
        PIEDMONT.replace("Irradiance Time Offset (h):-0.8239", ""),
        PIEDMONT_CSV,
        pvgis_csv(piedmont_records(), "month,year\n1,2018"),
        json.dumps(
            {
                "inputs": {"location": SITE | {"irradiance_time_offset": 0.1761}},
                "outputs": {"tmy_hourly": piedmont_records()},
            }
        ),
    ],
    ids=["epw", "epw without offset", "csv", "csv without offset", "json"],
)
def test_pvgis_typical_years_are_in_utc(tmp_path, text):
    weather = read(tmp_path, text, findings := Findings())
    assert (weather.utc_offset, weather.local_offset, weather.is_typical) == (0, 1, True)
    assert weather.starts.tolist() == times("2001-01-01", 336)
    assert weather.irradiance[7:10].tolist() == [0, 32, 149]
    assert closure(weather) < 1
    assert findings.warnings == []


def hourly_records():
    return [
        {"time": f"20160101:{hour}10", "Gb(i)": 100, "Gd(i)": 40, "T2m": 3.5, "WS10m": 2}
        for hour in ("08", "09")
    ]


def test_pvgis_hourly_on_a_level_plane(tmp_path):
    weather = read(tmp_path, pvgis_csv(hourly_records(), "Slope: 0 deg.\nAzimuth: 0 deg."))
    assert weather.starts.tolist() == times("2016-01-01 08:00", 2)
    assert weather.irradiance.tolist() == [140, 140]
    # PVGIS gives the sun's height at these two instants as 8.06° and 14.8°.
    assert 90 - weather.sunlight.zenith == pytest.approx([8.06, 14.8], abs=0.4)
    assert weather.sunlight.direct[1] == pytest.approx(100 / np.sin(np.radians(14.8)), rel=0.02)


@pytest.mark.parametrize(
    "text",
    [
        pvgis_csv(hourly_records(), "Slope: 30 deg.\nAzimuth: 0 deg."),
        json.dumps(
            {
                "inputs": {
                    "location": SITE,
                    "mounting_system": {"inclined_axis": {"slope": {"value": 0}}},
                },
                "outputs": {"hourly": hourly_records()},
            }
        ),
    ],
    ids=["tilted", "tracking"],
)
def test_pvgis_hourly_on_another_plane_gives_the_air_alone(tmp_path, text):
    weather = read(tmp_path, text)
    assert weather.series("temperature").tolist() == [3.5, 3.5]
    assert weather.irradiance is None
    with pytest.raises(InputError, match=r"tilted or tracking plane.*slope of 0"):
        pv(weather, Pv())


@pytest.mark.parametrize(("first", "minutes"), [("00:30", 60), ("00:00", 30), ("00:00", 5)])
def test_an_nsrdb_sample_stands_for_the_interval_that_holds_it(tmp_path, first, minutes):
    text = nsrdb(times(f"2019-12-31 {first}", 300, minutes), site="40,-105,0,1600,-7")
    weather = read(tmp_path, text)
    assert weather.starts.tolist() == times("2019-12-31", 300, minutes)
    assert (weather.utc_offset, weather.local_offset, weather.is_typical) == (0, -7, False)


def test_the_sun_of_an_nsrdb_row_is_that_of_its_stamp(tmp_path):
    rows = [(2023, 1, 1, 0, minute, 0, 0, 0) for minute in (0, 30)]
    text = sam_csv("Minute,GHI,DNI,DHI", rows, site="40.53,-108.54,-7,2168,-7")
    # These are the zenith angles that the NSRDB gives for the site.
    assert read(tmp_path, text).sunlight.zenith == pytest.approx([162.09, 162.28], abs=0.05)


def test_months_of_different_years_make_a_typical_year(tmp_path):
    instants = times("2012-02-28 00:30", 48) + times("2005-03-01 00:30", 24)
    weather = read(tmp_path, nsrdb(instants), findings := Findings())
    assert weather.is_typical
    assert weather.starts.tolist() == times("2001-02-28", 48)
    assert len(weather.temperature) == 48
    assert "29 February is left out" in str(findings.warnings[0])


def test_a_leap_year_keeps_its_day_or_counts_as_typical(tmp_path):
    instants = times("2020-02-28", 72)
    assert read(tmp_path, nsrdb(instants)).starts.tolist() == instants
    weather = read(tmp_path, nsrdb(instants[:24] + instants[48:]), findings := Findings())
    assert weather.starts.tolist() == times("2001-02-28", 48)
    assert "lacks 29 February" in str(findings.warnings[0])


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", ",,,\r\n"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace("01/0", "1/").replace("24:00,", "24:00:00,"),
        lambda text: text.replace("/1988,", "/88,").replace("24:00,", "00:00,"),
    ],
    ids=["padded", "semicolons", "tabs", "short dates", "short years"],
)
@pytest.mark.parametrize(
    "text", [GREENSBORO_DAYS, PIEDMONT, PIEDMONT_CSV], ids=["tmy3", "epw", "pvgis"]
)
def test_a_spreadsheet_changes_nothing(tmp_path, text, saved):
    original, again = read(tmp_path, text), read(tmp_path, saved(text), encoding="utf-16")
    assert (again.starts == original.starts).all()
    assert (pv(again, Pv()) == pv(original, Pv())).all()


@pytest.mark.parametrize(
    ("text", "position", "code"),
    [
        (PIEDMONT, 6, "99.9"),
        (PIEDMONT, 13, "9999"),
        (PIEDMONT, 14, "9999"),
        (PIEDMONT, 21, "999"),
        (GREENSBORO_DAYS, 4, "-9900"),
        (GREENSBORO_DAYS, 5, ""),
        (PIEDMONT_CSV, 1, "nan"),
    ],
    ids=lambda each: str(each)[:5],
)
def test_a_missing_value_is_never_a_number(tmp_path, text, position, code):
    message = refusal(tmp_path, with_cell(text, 20, position, code))
    assert "weather.txt, line 20, column" in message
    assert "fill in this cell" in message


def test_a_column_that_is_all_missing_is_absent(tmp_path):
    weather = read(tmp_path, nsrdb(times("2019-01-01", 2), speeds=[-9999, -9999]))
    with pytest.raises(InputError, match="gives no wind speed"):
        weather.series("wind_speed")


def test_a_wrong_clock_is_noticed(tmp_path):
    assert "while the sun is down" in refusal(tmp_path, greensboro_epw(zone=0))
    assert "east is positive" in refusal(tmp_path, GREENSBORO_DAYS.replace("-79.950", "79.950"))
    read(tmp_path, greensboro_epw(zone=-5.5), findings := Findings())
    assert "30 minutes earlier" in str(findings.warnings[0])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is not an EPW"),
        ("time,load\n1,2", "is not an EPW"),
        ('{"inputs": ', "not valid JSON"),
        ("[1, 2]", "as PVGIS gives them"),
        (GREENSBORO_DAYS.split("\n", 1)[1], "has lost the lines"),
        (PIEDMONT_CSV.split("\n", 3)[3], "has lost the lines"),
        ("\n".join(PIEDMONT.splitlines()[:8]), "fewer than two rows"),
        (with_cell(PIEDMONT, 20, 2, "32"), "line 20: year 2018, month 1, day 32"),
        (with_cell(PIEDMONT, 20, 6, "2,5"), "line 20: has 36 cells"),
        (with_cell(PIEDMONT, 1, 6, "145"), "line 1: the latitude is '145'"),
        (with_cell(GREENSBORO_DAYS, 9, 5, "10,5"), "line 9: has 8 cells"),
        (nsrdb(times("2019-01-01", 5) + times("2019-01-01 06:00", 5)), "line 9: this row starts"),
        (nsrdb(times("2019-01-01", 5) + times("2019-01-01 04:00", 5)), "line 9: this row starts"),
        (nsrdb(times("2019-12-31", 30) + times("2020-01-02", 5)), "line 34: this row starts"),
        (nsrdb(times("2019-01-01", 5, minutes=1440)), "24 hours apart"),
    ],
    ids=lambda each: each[:20],
)
def test_a_damaged_file_is_refused(tmp_path, text, words):
    assert words in refusal(tmp_path, text)


def test_pvlib_waits_until_it_is_needed():
    code = (
        "import sys, energyplan.case.weather.files, energyplan.case.weather.forms;"
        "assert 'pvlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(("latitude", "longitude"), [(64, -148), (-34, 151)])
def test_the_sun_is_where_the_full_algorithm_puts_it(tmp_path, latitude, longitude):
    instants = times("2020-01-01 00:30", 8784)
    rows = [(*instant.timetuple()[:5], 0, 0) for instant in instants]
    text = sam_csv("Minute,DNI,DHI", rows, site=f"{latitude},{longitude},0,0,0")
    light = read(tmp_path, text).sunlight
    expected = spa_python(pd.DatetimeIndex(instants, tz="UTC"), latitude, longitude)
    is_up = expected["elevation"].to_numpy() > 0
    assert np.abs(light.zenith - expected["apparent_zenith"])[is_up].max() < 0.01
    assert np.abs((light.azimuth - expected["azimuth"] + 180) % 360 - 180)[is_up].max() < 0.02
