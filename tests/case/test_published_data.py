"""Data files as meters, markets and weather services publish them."""

import numpy as np
import pandas as pd
import pytest
from case_folder import TOWN, demands, in_full

DATA = TOWN + "data: load.csv\n"
PAIR = TOWN + "sources: {grid: {node: power, cost: y}}\ndata: [load.csv, price.csv]\n"


def table(times, name="x", header="time", values=None):
    values = range(1, len(times) + 1) if values is None else values
    return f"{header},{name}\n" + "".join(f"{t},{v}\n" for t, v in zip(times, values, strict=True))


def times(start, count, step="h", form="%Y-%m-%d %H:%M", zone=None):
    return pd.date_range(start, periods=count, freq=step, tz=zone).strftime(form).tolist()


def costs(case):
    return in_full(case, case.processes.cost).values.ravel().tolist()


def counted(count):
    return list(range(1, count + 1))


@pytest.mark.parametrize(
    ("header", "stamps", "step", "start"),
    [
        ("Zeitpunkt", ["01.03.2026 06:00", "01.03.2026 06:15"], 0.25, "2026-03-01 06:00"),
        ("Year,Month,Day,Hour,Minute", ["2021,1,1,0,0", "2021,1,1,0,30"], 0.5, "2021-01-01 00:00"),
        ("Year,Month,Day,Hour,Minute", ["2021,1,1,0,30", "2021,1,1,1,30"], 1, "2021-01-01 00:00"),
        ("Year,Month,Day,Hour", ["2021,12,31,23", "2022,1,1,0"], 1, "2021-12-31 23:00"),
        ("Month,Day,Hour", ["1,31,24", "2,1,1"], 1, "31 Jan 23:00"),
        ("Month,Day", ["12,31", "1,1"], 24, "31 Dec 00:00"),
        (
            "Date,Start,End",
            ["2026-05-13,00:00,00:14", "2026-05-13,00:15,00:29"],
            0.25,
            "2026-05-13 00:00",
        ),
        (
            "End,Start",
            ["2026-05-13 08:00,2026-05-13 07:00", "2026-05-13 09:00,2026-05-13 08:00"],
            1,
            "2026-05-13 07:00",
        ),
        ("Interval End", ["2026-05-13 08:00", "2026-05-13 08:30"], 0.5, "2026-05-13 07:30"),
        ("Date,Hour Ending", ["5/13/2026,3", "5/13/2026,4"], 1, "2026-05-13 02:00"),
        (
            "Date,Hours,flow",
            ["13-01-2019,07 - 08,-451", "13-01-2019,08 - 09,-367"],
            1,
            "2019-01-13 07:00",
        ),
        ("Month,Day,Hour", ["Sep,30,22", "Sep,30,23"], 1, "30 Sep 22:00"),
        ("YYYY,MM,DD,HH,MI", ["2026,01,13,00,00", "2026,01,13,00,30"], 0.5, "2026-01-13 00:00"),
        ("ts", ["1767225600", "1767227400", "1767229200"], 0.5, "2026-01-01 00:00"),
        ("Date,Time", ["2026-01-13,0600", "2026-01-13,0700"], 1, "2026-01-13 06:00"),
        ("End Date,Time", ["2026-01-13,07:00", "2026-01-13,08:00"], 1, "2026-01-13 06:00"),
        (
            "when",
            ["2026-01-13 00:00:00", "2026-01-13 11:59:59.9", "2026-01-13 23:59:59.9"],
            12,
            "2026-01-13 00:00",
        ),
        (
            "utc,local",
            ["2026-07-13 00:00,2026-07-13 02:00", "2026-07-13 01:00,2026-07-13 03:00"],
            1,
            "2026-07-13 02:00",
        ),
        ("Date/Time", [" 07/03  24:00:00", " 07/04  01:00:00"], 1, "3 Jul 23:00"),
        ("when", ["01/31/1994 24:00", "02/01/1983 01:00"], 1, "31 Jan 23:00"),
        ("when", ["2020-02-28 23:00", "2020-03-01 00:00"], 1, "28 Feb 23:00"),
        ("when", ["Wed 13 May 2026 11 PM", "Thu 14 May 2026 12 AM"], 1, "2026-05-13 23:00"),
        ("when", ["13. Mai 2026 07:00", "13. Mai 2026 08:00"], 1, "2026-05-13 07:00"),
        ("timestamp", ["1767225600", "1767229200"], 1, "2026-01-01 00:00"),
        ("MESS_DATUM", ["2026051307", "2026051308"], 1, "2026-05-13 07:00"),
        ("date", ["46035.25", "46035.2916667"], 1, "2026-01-13 06:00"),
        (
            "US,ISO",
            ["3/4/2026 0:00,2026-03-04 00:00", "3/4/2026 1:00,2026-03-04 01:00"],
            1,
            "2026-03-04 00:00",
        ),
    ],
)
def test_times_in_any_columns(folder, header, stamps, step, start):
    if "2020-02-28" in stamps[0]:  # Two rows alone would be evenly spaced, 25 hours apart.
        stamps = [*stamps, "2020-03-01 01:00"]
    folder.write("load.csv", table(stamps, header=header))
    case = folder.load(DATA)
    assert (demands(case), case.warnings) == (counted(len(stamps)), ())
    assert (float(case.time.step_hours), case.files[0].start) == (step, start)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Chicago", "Australia/Sydney"])
@pytest.mark.parametrize("backwards", [False, True])
def test_a_year_of_local_time(folder, zone, backwards):
    rows = table(times("2023-01-01", 8760, zone=zone)).splitlines()
    folder.write("load.csv", "\n".join(rows[:1] + (rows[:0:-1] if backwards else rows[1:])))
    assert demands(folder.load(DATA)) == counted(8760)


@pytest.mark.parametrize("header", ["MTU (CET/CEST)", "MTU"])
def test_the_blank_row_of_the_skipped_hour_is_left_out(folder, header):
    hours = [f"27.03.2022 0{hour}:00 - 27.03.2022 0{hour + 1}:00" for hour in range(5)]
    folder.write("load.csv", table(hours, header=header, values=[1, 2, "", 3, 4]))
    assert demands(folder.load(DATA)) == [1, 2, 3, 4]


def test_settlement_periods_through_a_short_day(folder):
    days = {"2023-03-25": 48, "2023-03-26": 46, "2023-03-27": 48}
    stamps = [f"{day},{each + 1}" for day, count in days.items() for each in range(count)]
    folder.write("load.csv", table(stamps, header="Date,Settlement Period"))
    case = folder.load(DATA)
    assert (demands(case), float(case.time.step_hours)) == (counted(142), 0.5)


@pytest.mark.parametrize("header", ["time", "Year,Month,Day,Hour"])
def test_a_missing_hour_is_no_change_of_the_clock(folder, header):
    stamps = times("2023-03-21", 8, form="%Y-%m-%d %H:%M" if header == "time" else "%Y,%m,%d,%H")
    folder.write("load.csv", table(stamps[:2] + stamps[3:], header=header))
    assert "line 4" in (message := folder.error(DATA))
    assert "comes 2 h after the time before it, not 1 h" in message


@pytest.mark.parametrize(
    "content",
    [
        "x,note,note,\n4,checked,,5\n5,,,\n",
        "X\n4\n5\n",
        "x,band\n4,offpeak\n5,peak\n",
        "x,updated\n4,2026-01-01\n5,2026-01-01\n",
        "time,x\n00:00,4\n01:00,5\n2026 total,9\n2 rows selected\n",
        "step,x\n-,m3/h\n1,4\n2,5\n",
        "x\nkW\n4\n5\n",
        ",x\n0,4\n1,5\nTotal,9\n",
        "x\n4\n5\n\nExported by the meter\n",
        "label,x\na,4\nb,5\nTotal,9\n",
        "time,x\n00:00,4\n01:00,5\nx: what the site draws, in kW, as metered\n",
        "time,x\n00:00,4\ntime,x\n01:00,5\n",
        "site,height\n7,52\ntime,x\n00:00,4\n01:00,5\n",
        '"time,""x"""\n"00:00,""4"""\n"01:00,""5"""\n',
    ],
)
def test_clutter_is_left_out(folder, content):
    folder.write("load.csv", content)
    case = folder.load(DATA)
    assert (demands(case), case.warnings) == ([4, 5], ())


@pytest.mark.parametrize(
    "content",
    [
        "x\nn/a\n4\n5\n",
        "x,y\nn/a,n/a\n4,4\n",
        "x,y\n4,4\nno data,no data\n",
        "x\n4\n5\nn/a\n",
        "time,x\n00:00,4\n01:00,\n",
    ],
)
def test_a_missing_value_is_no_clutter(folder, content):
    folder.write("load.csv", content)
    assert "column x" in folder.error(DATA)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x\n1\n2\n3\n4\n5\n6\n21\n", "is the sum of the rows above"),
        ("time,x\n00:00,4\n01:00,5\n,9\n", "left out as a total or a note"),
        ("month,day,hour,x\n1,15,22,4\n1,15,23,5\n7,15,0,6\n", "the rows are read as they come"),
    ],
)
def test_doubtful_rows_are_warned_of(folder, content, message):
    folder.write("load.csv", content)
    assert message in folder.warning(DATA)


def test_energy_in_each_interval_is_not_silently_taken_for_power(folder):
    folder.write("load.csv", table(times("2026-01-13", 2, "15min"), "Use (kWh)"))
    assert "write Use (kWh) / 0.25" in folder.warning(DATA + "series: {x: Use (kWh)}")
    case = folder.load(DATA + "series: {x: Use (kWh) / 0.25}")
    assert (demands(case), case.warnings) == ([4, 8], ())


def test_a_used_column_in_two_files_needs_a_prefix(folder):
    folder.write("load.csv", "x\n4\n")
    folder.write("price.csv", "x\n7\n")
    assert "give a data file a prefix" in folder.error(TOWN + "data: [load.csv, price.csv]")
    case = TOWN + "data: [{file: load.csv, prefix: a_}, {file: price.csv, prefix: b_}]\n"
    assert demands(folder.load(case + "series: {x: a_x + b_x}")) == [11]


@pytest.mark.parametrize(
    ("step", "load", "price"),
    [
        ("", [1, 2, 3, 4], [10, 10, 20, 20]),
        ("time: {step_hours: 1}", [1.5, 3.5], [10, 20]),
        ("time: {step_hours: 2}", [2.5], [15]),
        ("time: {step_hours: 0.25}", [1, 1, 2, 2, 3, 3, 4, 4], [10] * 4 + [20] * 4),
    ],
)
def test_finer_data_are_averaged_and_coarser_held(folder, step, load, price):
    folder.write("load.csv", table(times("2026-01-13", 4, "30min")))
    folder.write("price.csv", table(times("2026-01-13", 2), "y", values=[10, 20]))
    case = folder.load(PAIR + step)
    assert (demands(case), costs(case)) == (load, price)


def test_monthly_data_are_held(folder):
    folder.write("load.csv", table(times("2026-01-30", 4, "D")))
    folder.write("price.csv", table(["2026-01", "2026-02", "2026-03"], "y"))
    assert costs(folder.load(PAIR)) == [1, 1, 2, 2]


def test_a_typical_year_follows_the_dates_of_a_meter(folder):
    folder.write("load.csv", table(times("2023-12-30", 64, "D")))
    folder.write("price.csv", table(times("2001-01-01", 365, "D", "%m,%d"), "y", "Month,Day"))
    assert costs(folder.load(PAIR)) == [364, 365, *counted(59), 59, 60, 61]


def test_a_longer_file_is_cut_and_needs_no_numbers_outside(folder):
    folder.write("load.csv", table(times("2026-01-14", 2, "D")))
    folder.write("price.csv", table(times("2026-01-13", 5, "D"), "y", values=["", 2, 3, 4, "-"]))
    case = folder.load(PAIR)
    assert costs(case) == [2, 3]
    assert "is cut to the 2 days of" in case.warnings[0]
    part = folder.load(PAIR + "time: {start: 2026-01-15, steps: 1}")
    assert (demands(part), costs(part), part.warnings) == ([2], [3], ())


def test_files_of_two_years_are_paired_by_day_with_a_warning(folder):
    folder.write("load.csv", table(times("2019-01-13", 3)))
    folder.write("price.csv", table(times("2022-01-13", 3), "y"))
    case = folder.load(PAIR)
    assert costs(case) == [1, 2, 3]
    assert "the same days of another year" in case.warnings[0]


def test_local_time_meets_utc(folder):
    """Noon in Berlin in July is 10:00 UTC, which is the eleventh row."""
    folder.write("load.csv", table(times("2026-07-13 12:00", 2)))
    folder.write("price.csv", table(times("2026-07-13", 24), "y", "time (UTC)"))
    assert "is taken to be in UTC in winter, as another file is" in folder.warning(PAIR)
    case = folder.load(PAIR + "time: {zone: Europe/Berlin}")
    assert (costs(case), case.warnings) == ([11, 12], ())


def test_a_summer_week_follows_the_clock_of_a_local_year(folder):
    year = times("2023-01-01", 8760, zone="Europe/Berlin")
    folder.write("load.csv", table(times("2023-07-13 12:00", 2)))
    folder.write("price.csv", table(year, "y"))
    first = year.index("2023-07-13 12:00") + 1
    assert costs(folder.load(PAIR)) == [first, first + 1]


def test_day_or_month_is_asked_only_where_it_matters(folder):
    folder.write("load.csv", table(["3/4/2026 0:00", "3/4/2026 1:00"]))
    assert demands(folder.load(DATA)) == [1, 2]
    by_month = "sources: {grid: {node: power, cost: {month: {mar: 3, default: 4}}}}\n"
    assert "give the file a date_order" in folder.error(DATA + by_month)
    settled = TOWN + by_month + "data: {file: load.csv, date_order: month_first}"
    assert costs(folder.load(settled)) == [3, 3]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("zone: Mars/Olympus", "is no time zone"),
        ("zone: UTC", "has no times, so its key zone cannot apply"),
        ("stamp: end", "did you mean 'stamps'?"),
        ("time_column: x", "has no column of times named 'x'"),
    ],
)
def test_faulty_keys_of_a_file(folder, keys, message):
    folder.write("load.csv", "x\n1\n")
    assert message in folder.error(TOWN + f"data: {{file: load.csv, {keys}}}")


def test_where_selects_among_rows_of_the_same_time(folder):
    rows = [f"{time},{zone}" for time in times("2026-01-13", 2) for zone in ("north", "south")]
    folder.write("load.csv", table(rows, header="time,zone"))
    assert "give the file `where: {zone: north}`" in folder.error(DATA)
    assert demands(folder.load(TOWN + "data: {file: load.csv, where: {zone: south}}")) == [2, 4]


def test_a_row_for_each_day(folder):
    hours = ";".join(f"{hour:02}:00-{(hour + 1) % 24:02}:00" for hour in range(24))
    days = [
        f"{13 + day}/01/2026;" + ";".join(f"{24 * day + hour},5" for hour in range(24))
        for day in (0, 1)
    ]
    folder.write("load.csv", "\n".join([f"Giorno;{hours}", *days]))
    assert demands(folder.load(DATA + "series: {x: value + 0.5}")) == counted(48)


def test_design_days_before_a_simulated_year(folder):
    folder.write("load.csv", table(["01/21", "07/21", *times("2001-01-01", 365, "D", "%m/%d")]))
    assert demands(folder.load(DATA)) == counted(367)[2:]


def test_a_zone_that_is_stated_above_the_header(folder):
    """Midnight in New York is 5:00 UTC, which is the sixth row."""
    rows = table(times("2023-01-13", 24, form="%Y,%m,%d,%H,30"), "y", "Year,Month,Day,Hour,Minute")
    folder.write("price.csv", "Source,Time Zone\nNSRDB,0\n" + rows)
    folder.write("load.csv", table(times("2023-01-13", 2)))
    assert costs(folder.load(PAIR + "time: {zone: America/New_York}")) == [6, 7]


def test_a_period_may_be_named_like_a_total(folder):
    folder.write("load.csv", "period,x\nbase,1\npeak,2\ntotal,3\n")
    assert demands(folder.load(DATA + "time: {periods: {base: 1, peak: 1, total: 1}}")) == [1, 2, 3]


def test_counted_hours_keep_the_local_clock(folder):
    hours = pd.date_range("2026-01-01", periods=8760, freq="h", tz="Europe/Berlin").to_series()
    counts = hours.groupby(hours.dt.date).cumcount() + 1
    stamps = [f"{hour:%Y-%m-%d},{count}" for hour, count in counts.items()]
    folder.write("load.csv", table(stamps, header="Date,Hour Ending"))
    case = folder.load(DATA + "sources: {grid: {node: power, cost: {hour: {2-8: 1, default: 0}}}}")
    assert costs(case) == hours.dt.hour.between(2, 7).tolist()


def test_each_period_keeps_its_time_of_day(folder):
    folder.write(
        "load.csv", "period,time,x\nday,08:00,1\nday,09:00,1\nnight,20:00,1\nnight,21:00,1"
    )
    grid = "sources: {grid: {node: power, cost: {hour: {9-21: 1, default: 0}}}}\n"
    assert costs(folder.load(DATA + grid + "time: {periods: {day: 1, night: 1}}")) == [0, 1, 1, 0]


def test_the_key_decimal_settles_the_mark(folder):
    folder.write("load.csv", "step;x\n1;1.240\n2;3\n")
    assert demands(folder.load(TOWN + "data: {file: load.csv, decimal: comma}")) == [1240, 3]


def test_modelled_years_beside_month_and_day_stay_an_index(folder):
    folder.write("load.csv", "year,month,day,x\n2030,1,1,1\n2030,1,2,2\n2040,1,1,3\n2040,1,2,4\n")
    assert demands(folder.load(DATA + "time: {years: [2030, 2035]}")) == [1, 2, 2, 3]


def test_several_years_are_clustered_as_one_mean_year(folder):
    use = np.random.default_rng(1).integers(1, 50, 730)
    folder.write("load.csv", table(times("2021-01-01", 730, "D"), values=use))
    case = folder.load(DATA + "time: {cluster: {periods: 6, steps: 5}}")
    assert (case.yearly_hours, case.warnings) == (8760, ())
    assert float((case.loads.demand * case.time.weight).sum()) == pytest.approx(use.sum() / 2)


def test_part_of_a_year_keeps_its_length_with_a_warning(folder):
    folder.write("load.csv", table(times("2021-01-01", 286, "D")))
    case = folder.load(DATA + "time: {cluster: {periods: 6, steps: 2}}")
    assert case.yearly_hours == 286 * 24
    assert "the data span 286 days" in case.warnings[0]


def test_the_summary_says_what_was_taken_and_left_out(folder):
    rows = table(times("2026-01-13", 2, "30min"), "x,note", "Start", ["4,a", "5,b"])
    folder.write("load.csv", f"My meter\n{rows}Total,9\n")
    (file,) = folder.load(DATA).files
    assert (file.time_columns, file.step_hours, file.end) == (["Start"], 0.5, "2026-01-13 01:00")
    assert (file.series, file.unused_columns) == (["x"], ["note"])
    assert file.left_out == ["line 1 above the header", "line 5 below the data"]
