"""PV against NREL's PVWatts, and wind and COP against hand calculation."""

import numpy as np
import pytest
from pydantic import ValidationError
from weather_samples import DATA, GREENSBORO, keys, nsrdb, read, sam_csv, times

from energyplan.case.findings import Findings
from energyplan.case.weather.forms import Cop, Pv, Wind, cop, pv, pv_warning, wind


def test_greensboro_agrees_with_pvwatts(tmp_path):
    output = pv(read(tmp_path, GREENSBORO), keys(Pv, tilt=20, azimuth=180))
    assert output.sum() == pytest.approx(1351.3, rel=0.005)
    assert 0 == output.min() < output.max() <= 1 / 1.2


def test_denver_agrees_with_pvwatts_hour_by_hour(tmp_path):
    table = np.loadtxt(DATA / "denver.csv", delimiter=",", skiprows=1)
    rows = [(2019, *row[:7]) for row in table]
    text = sam_csv("DNI,DHI,Temperature,Wind Speed", rows, site="39.73,-105.18,-7,1820,-7")
    output, expected = pv(read(tmp_path, text), Pv()), table[:, 7] / 4000
    assert output.sum() == pytest.approx(expected.sum(), rel=0.005)
    assert np.sqrt(np.mean((output - expected) ** 2)) < 0.005


def test_global_irradiance_alone_gives_an_estimate(tmp_path):
    text = GREENSBORO.replace("DNI (", "unused (").replace("DHI (", "unused (")
    weather = read(tmp_path, text, findings := Findings())
    assert pv(weather, Pv()).sum() == pytest.approx(1351.3, rel=0.03)
    assert "estimate" in str(findings.warnings[0])


def noon(folder, latitude):
    rows = [(2019, 3, 21, hour, 800, 100, 20, 2) for hour in (9, 10, 11, 12, 13, 14)]
    return read(folder, sam_csv("DNI,DHI,Tdry,Wspd", rows, site=f"{latitude},0,0,0,0"))


@pytest.mark.parametrize(("latitude", "towards", "away"), [(35, 180, 0), (-35, 0, 180)])
def test_an_array_faces_the_equator_by_default(tmp_path, latitude, towards, away):
    weather = noon(tmp_path, latitude)
    assert (pv(weather, Pv()) == pv(weather, keys(Pv, azimuth=towards))).all()
    assert (pv(weather, Pv()) > pv(weather, keys(Pv, azimuth=away))).all()
    assert "faces away" in pv_warning(weather, keys(Pv, azimuth=away))
    assert pv_warning(weather, keys(Pv, azimuth=90)) is None


def test_the_keys_of_pv(tmp_path):
    weather = noon(tmp_path, 35)
    east = pv(weather, keys(Pv, azimuth=90))
    assert east[0] > east[-1]
    assert pv(weather, keys(Pv, dc_ac_ratio=2)).max() == pytest.approx(0.5)
    usual = pv(weather, Pv())
    assert pv(weather, keys(Pv, losses="20%")) == pytest.approx(usual * 0.8 / 0.8592, rel=0.002)
    worse = pv(weather, keys(Pv, inverter_efficiency=0.9))
    assert worse == pytest.approx(usual * 0.9 / 0.96, rel=0.002)


def windy(folder, speeds, source="made up"):
    return read(folder, nsrdb(times("2019-01-01", len(speeds)), speeds, source=source))


def test_the_generic_turbine(tmp_path):
    # Sixteen times the height doubles the speed, to 2, 6, 12, 25 and 26 m/s.
    weather = windy(tmp_path, [1, 3, 6, 12.5, 13])
    output = wind(weather, keys(Wind, hub_height=160, shear=0.25))
    assert output == pytest.approx([0, 0.9 * (216 - 27) / (1728 - 27), 0.9, 0.9, 0])
    assert wind(weather, keys(Wind, shear=0, rated_speed=6, losses=0))[2] == 1


def test_a_given_power_curve(tmp_path):
    spec = keys(Wind, shear=0, losses=0, power_curve={10: 2000, 4: 100, 20.5: 2000})
    assert wind(windy(tmp_path, [3, 7, 15, 21]), spec) == pytest.approx([0, 0.525, 1, 0])


def test_the_nsrdb_gives_wind_at_two_metres(tmp_path):
    weather = windy(tmp_path, [3, 3], source="NSRDB")
    given = {"hub_height": 32, "shear": 0.25, "losses": 0, "power_curve": {0: 0, 20: 1}}
    assert wind(weather, keys(Wind, **given))[0] == pytest.approx(6 / 20)
    assert wind(weather, keys(Wind, measured_height=32, **given))[0] == pytest.approx(3 / 20)


@pytest.mark.parametrize(
    ("kind", "given", "words"),
    [
        (Pv, {"losses": 14}, "less than 1"),
        (Pv, {"azimuth": -90}, "greater than or equal to 0"),
        (Wind, {"power_curve": {3: 0, 12: 1}}, "cut-out speed"),
        (Wind, {"power_curve": {"calm": 0, 25: 1}}, "wind speeds"),
        (Wind, {"power_curve": {3: 0, 25: 0}}, "some output"),
        (Wind, {"power_curve": {3: 0, "3.0": 1, 25: 1}}, "twice"),
        (Wind, {"power_curve": {3: 0, 25: 1}, "rated_speed": 11}, "leave out rated_speed"),
    ],
)
def test_senseless_keys_are_refused(kind, given, words):
    with pytest.raises(ValidationError, match=words):
        keys(kind, **given)


def test_a_heat_pump():
    supply, air = np.array([[35.0], [55.0]]), np.array([-5.0, 35.0, 60.0])
    expected = [[0.4 * 308.15 / 40, 8, 8], [0.4 * 328.15 / 60, 0.4 * 328.15 / 20, 8]]
    assert cop(supply, air, keys(Cop, supply_temperature="t")) == pytest.approx(np.array(expected))


def test_a_chiller():
    spec = keys(Cop, supply_temperature=7, mode="cooling", carnot_share=0.3, max_cop=6)
    assert cop(np.array(7.0), np.array([35.0, 0.0]), spec) == pytest.approx([0.3 * 280.15 / 28, 6])


@pytest.mark.parametrize(("supply", "words"), [(7.0, "mode: cooling"), (308.15, "must be in °C")])
def test_senseless_temperatures_are_refused(supply, words):
    with pytest.raises(ValueError, match=words):
        cop(np.array(supply), np.array(20.0), keys(Cop, supply_temperature=supply))
