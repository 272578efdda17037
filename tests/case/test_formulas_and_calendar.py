"""Values by arithmetic, by the calendar and by the weather."""

import numpy as np
import pandas as pd
import pytest
from case_folder import TOWN, demands

DAY = "time: {start: 2026-01-16, steps: 24}\n"  # a Friday


def town(value, rest=""):
    return TOWN + f"{rest}\nseries:\n  x: {value}\n  two: 2\n  a-b: 7\n  Load (kW): 10\n"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 + 2 * 3", 7),
        ("(1 + 2) * 3", 9),
        ("8 - 3 - 2", 3),
        ("8 / two / 2", 2),
        ("3 - -two", 5),
        ("2e-1 * 10 + 50%", 2.5),
        ("max(1, two, 1.5) - min(1,5)", 1),
        ("a-b - two", 5),
        ("two*a-b", 14),
        ("max(Load (kW) - 12, 0) + Load (kW) / 4", 2.5),
    ],
)
def test_formulas(folder, formula, expected):
    assert demands(folder.load(town(formula))) == [pytest.approx(expected)]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("1 / (two - 2)", "divides by zero"),
        ("(1 + two", "bracket that is not closed"),
        ("1 + two)", "cannot be read from ')' on"),
        ("two +", "lacks a number or a series"),
        ("max(two)", "two values or more"),
        ("two ^ 2", "a formula may use"),
        ("__import__('os')", "neither a number nor a series"),
        ("2026-01-13", "looks like a date"),
        ("(" * 11 + "1" + ")" * 11, "limit of 10 levels"),
    ],
)
def test_faulty_formulas(folder, formula, message):
    assert message in folder.error(town(formula))


@pytest.mark.parametrize(
    ("time", "value", "expected"),
    [
        (DAY, "{hour: {22-6: 1, default: 0}}", [1] * 6 + [0] * 16 + [1] * 2),
        ("time: {steps: 2}", "{hour: {0:15-1:30: 4, default: 0}}", [3, 2]),
        ("time: {steps: 2, step_hours: 12}", "{hour: {8-20: 6, default: 0}}", [2, 4]),
        (
            "time: {start: 2026-01-16, steps: 4, step_hours: 24}",
            "{weekday: {sat-sun: 1, default: 0}}",
            [0, 1, 1, 0],
        ),
        (
            "time: {start: 2026-01-31 18:00, step_hours: 24}",
            "{month: {nov-jan: 4, default: 0}}",
            [1],
        ),
        # Without dates, January is 31 of the 365 parts of the year, whatever its periods.
        (
            "time: {periods: {a: 73, b: 292}, step_hours: 24}",
            "{month: {jan: 73, default: 0}}",
            [31, 0],
        ),
        (
            "time: {periods: {a: 182.5, b: 182.5}, step_hours: 24}",
            "{month: {dec: 365, default: 0}}",
            [0, 62],
        ),
        # A week has 5 × 12 working hours, and a mean of means would give the same only by luck.
        (
            "time: {start: 2026-01-12, step_hours: 168}",
            "{weekday: {mon-fri: {hour: {8-20: 168, default: 0}}, default: 0}}",
            [60],
        ),
        # Clocks go forward at 2:00, so the third step begins at 3:00.
        (
            "time: {start: 2026-03-29, steps: 3, zone: Europe/Berlin}",
            "{hour: {3: 1, default: 0}}",
            [0, 0, 1],
        ),
    ],
)
def test_calendar_forms(folder, time, value, expected):
    assert demands(folder.load(town(value, time))) == pytest.approx(expected)


def test_a_step_takes_the_mean_of_a_whole_formula(folder):
    """The windows share 4 of 24 hours. The product of their means would be 24 / 4."""
    series = "  early: {hour: {0-12: 1, default: 0}}\n  day: {hour: {8-20: 1, default: 0}}\n"
    case = town("24 * early * day", "time: {step_hours: 24}") + series
    assert demands(folder.load(case)) == [pytest.approx(4)]


def test_the_calendar_follows_the_clock_of_the_data(folder):
    hours = pd.date_range("2023-01-01", periods=8760, freq="h", tz="Europe/Berlin")
    folder.write("meter.csv", "time,y\n" + "".join(f"{each:%Y-%m-%d %H:%M},1\n" for each in hours))
    case = folder.load(town("{hour: {8-20: 1, default: 0}}", "data: meter.csv"))
    assert demands(case) == ((hours.hour >= 8) & (hours.hour < 20)).tolist()


def test_calendar_values_survive_clustering(folder):
    """2025 has 261 working days. Two typical days are enough to tell them from weekends."""
    value = "{weekday: {mon-fri: {hour: {8-20: 3, default: 1}}, default: 1}}"
    case = folder.load(town(value, "time: {start: 2025-01-01, cluster: {periods: 3, steps: 24}}"))
    assert set(np.round(demands(case), 9)) == {1, 3}
    assert float((case.loads.demand * case.time.weight).sum()) == pytest.approx(8760 + 261 * 24)


@pytest.mark.parametrize(
    ("time", "value", "message"),
    [
        ("", "{weekday: {mon: 1, default: 0}}", "give time.start, or data with dates"),
        (DAY, "{month: {jan-jun: 1, jun-dec: 2}}", "jun is also in 'jan-jun'"),
        (DAY, "{month: {jan-oct: 1}}", "gives no value for nov, dec, and no default"),
        (DAY, "{month: {jly: 1, default: 0}}", "did you mean 'jul'?"),
        (DAY, "{hour: {8-8: 1, default: 0}}", "covers no time"),
        (DAY, "{hour: {8-25: 1, default: 0}}", "hours from 0 to 24"),
        ("time: {start: 1/2/2026}", "1", "written as 2026-01-01"),
        ("", "{pv: {tilt: 20}}", "needs a weather file"),
        ("", "{cop: {supply: 50}}", "unknown key"),
    ],
)
def test_faulty_forms(folder, time, value, message):
    assert message in "\n".join(folder.errors(town(value, time)))


def pvgis(folder):
    """A typical year in UTC at 30° east, whose temperature counts the hours of the day."""
    hours = pd.date_range("2019-01-01", periods=8760, freq="h")
    rows = "".join(f"{each:%Y%m%d:%H%M},{each.hour},0,0,0,3\n" for each in hours)
    head = "Latitude (decimal degrees): 45\nLongitude (decimal degrees): 30\nElevation (m): 0\n"
    folder.write(
        "site.csv", f"{head}month,year\n1,2019\ntime(UTC),T2m,G(h),Gb(n),Gd(h),WS10m\n{rows}"
    )
    return "weather: site.csv\n"


def test_weather_in_utc_is_turned_to_local_time(folder):
    """Local midnight at 30° east is 22:00 UTC."""
    year = folder.load(town("temperature", pvgis(folder)))
    assert (demands(year)[:3], len(demands(year))) == ([22, 23, 0], 8760)
    summer = "time: {start: 2026-07-01 12:00, steps: 2, step_hours: 2, zone: Europe/Kyiv}"
    assert demands(folder.load(town("temperature", pvgis(folder) + summer))) == [9.5, 11.5]


def test_a_short_case_must_say_where_in_the_weather_it_starts(folder):
    assert "give time.start" in folder.error(
        town("temperature", pvgis(folder) + "time: {steps: 24}")
    )


def test_a_cop_follows_the_air(folder):
    """At 2:00 the air has 0 °C, and Carnot's COP up to 50 °C is 323.15 / 50."""
    case = town("{cop: {supply_temperature: 50, carnot_share: 0.5}}", pvgis(folder) + DAY)
    assert demands(folder.load(case))[2] == pytest.approx(3.2315)
