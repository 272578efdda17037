"""Files that could be misread without a word: each is read rightly, refused or warned of."""

import pytest
from case_folder import CARRIERS, TOWN, by_name, demands

from energyplan.case.findings import Findings, InputError
from energyplan.case.io.csv_table import read_plain_table

DATA = TOWN + "data: load.csv\n"
TABLE = CARRIERS + "sources: plants.csv\n"
SEASONS = "time: {periods: {winter: 1, summer: 1}}"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("# step,x\n2,5\n1,4\n", [4, 5]),
        ("\u200estep\u200b,x\n2,5\n1,4\n", [4, 5]),
        ("x\n–4\n−5\n", [-4, -5]),
        ("step;x\n1;1.240E+03\n2;0,5\n", [1240, 0.5]),
        (",Unnamed: 0.1,Unnamed: 0,x\n0,0,0,4\n1,1,1,5\n", [4, 5]),
        ("Latitude,52.1\nUnit,MW\ntime,x\n00:00,4\n01:00,5\n", [4, 5]),
    ],
)
def test_read(folder, content, expected):
    folder.write("load.csv", content)
    case = folder.load(DATA)
    assert (demands(case), case.warnings) == (expected, ())


@pytest.mark.parametrize(
    "times",
    [
        ("Feb 1, 2026 12:00\u202fAM", "January 31, 2026 11 PM"),
        ("25.10.2026 02:00 +01:00", "25.10.2026 02:00 +02:00"),
        ("2026/03/29 01:00 UTC", "2026/03/28 19:00-0500"),
        ("01.01.2026 01:00 - 01.01.2026 02:00", "01.01.2026 00:00 - 01.01.2026 01:00"),
        ("2026-01-01 01:00 - 02:00", "2026-01-01 00:00 - 01:00"),
        ("20240229:0010", "20240228:2310"),
    ],
)
def test_the_second_time_is_the_earlier(folder, times):
    folder.write("load.csv", 'time,x\n"{}",5\n"{}",4\n'.format(*times))
    assert demands(folder.load(DATA)) == [4, 5]


@pytest.mark.parametrize(
    ("axes", "content", "message"),
    [
        ("", "1,4\nstep,x\n1,5\n", "line 1: looks like a row of the table"),
        ("", "step,Step,x\n1,2,4\n2,1,5\n", "'step' is given twice, in different letter case"),
        ("", "step|x\n1|4\n", "part the columns by commas"),
        ("", ",x\nMon 00:00,4\nMon 00:15,5\n", "'Mon 00:00': is not a date and time"),
        ("", "time,x\n1/1/26 0:00,4\n1/2/26 1:00,5\n", "give the file a date_order"),
        ("", "time,x\n28.02.2023 23:00,4\n29.02.2023 00:00,5\n", "only leap years"),
        (SEASONS, ",,x\nwinter,1,4\nsummer,1,5\n", "have values but no names"),
        (SEASONS, ",x\nWinter,4\nSummer,5\n", "name it period"),
        ("time: {steps: 365, step_hours: 24}", "x\n" + "1\n" * 366, "a day of the leap year"),
    ],
)
def test_refused(folder, axes, content, message):
    folder.write("load.csv", content)
    assert message in folder.error(DATA + axes)


@pytest.mark.parametrize(
    ("axes", "content", "message"),
    [
        ("", 'step,x\n1,980\n2,"1,240"\n', "line 3, column x: '1,240': is read as 1240, though"),
        ("", "step;x\n1;1,240\n2;980\n", "is read as 1.24, though"),
        ("", "step\tx\n1\t1.240\n2\t980\n", "is read as 1.24, though"),
        ("", "time;x\n00.00;1,240\n01.00;2\n", "is read as 1.24, though"),
        ("time: {years: [2025]}", "years,x\n2025,4\n2030,5\n", "column years: seems to hold"),
        ("time: {periods: {1: 1, 2: 1}}", "day,x\n1,4\n2,5\n", "name it period"),
        ("", "hour,x\n3,4\n2,5\n1,6\n", "column hour: is not in order"),
        (
            "time: {step_hours: 1}",
            "step,time,x\n1,00:00,4\n2,00:15,5\n",
            "the rows are 0.25 h apart",
        ),
    ],
)
def test_warned_of(folder, axes, content, message):
    folder.write("load.csv", content)
    assert message in folder.warning(DATA + axes)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("series: {x: 1,5}", "1,5"),
        ("series: {x: {year: {1: -1,200}}}", "-1,200"),
        ("series: {y: 1, x: 0,5 * y}", "0,5 * y"),
        ("series: {x: 1}\ntime: {periods: {1: 182,5, 5: 182}}", "182,5"),
    ],
)
def test_a_comma_in_a_number_within_braces(folder, text, number):
    assert f"'{number}': is cut in two; write numbers with" in folder.error(TOWN + text)


def test_a_comma_between_keys_needs_no_space(folder):
    case = TOWN + "time: {years: [1,2]}\nseries: {x: {year: {1: 4,2: 5}}}"
    assert demands(folder.load(case)) == [4, 5]


def test_files_by_period_must_start_at_the_same_hour(folder):
    folder.write("load.csv", "period,time,x\nwinter,2026-01-05 06:00,1\nsummer,2026-07-05 06:00,1")
    folder.write("sun.csv", "time,sun\n06:00,1\n")
    case = TOWN + "data: [load.csv, sun.csv]\n" + SEASONS
    assert demands(folder.load(case)) == [1, 1]
    folder.write("sun.csv", "time,sun\n00:00,1\n")
    assert "starts at 00:00, but load.csv at 06:00" in folder.error(case)


@pytest.mark.parametrize(
    "rows", ["gas,power,5\nname,node,cost\nwind,heat,0\n", "gas,power\nname,node\n"]
)
def test_entries_sorted_above_their_header_are_not_lost(folder, rows):
    folder.write("plants.csv", rows)
    assert "plants.csv, line 1: looks like a row of the table" in folder.error(TABLE)


@pytest.mark.parametrize(
    ("row", "message"),
    [("gas,power,1,5,", "has 5 cells under a header of 4"), ("#gas,power,1,", "has no comments")],
)
def test_doubtful_entries(folder, row, message):
    folder.write("plants.csv", f"name,node,capacity,cost\nwind,power,2,0\n{row}\n")
    assert message in folder.warning(TABLE)


def test_nested_keys_in_any_letter_case(folder):
    folder.write("plants.csv", "Name,Node,Capacity,Unit_Size,Commitment.Min_Up\ngas,power,2,1,3\n")
    assert by_name(folder.load(TABLE).processes.min_up) == {"gas": 3}


@pytest.mark.parametrize("days", [(1, 3, 2), ("01.01.2026", "03.01.2026", "02.01.2026")])
def test_a_calendar_sorted_by_period(folder, days):
    case = TOWN + "series: {x: 1}\ntime: {periods: {a: 2, b: 1}, sequence: days.csv}"
    rows = "day,period\n{},a\n{},a\n{},b\n"
    folder.write("days.csv", rows.format(*days))
    assert "column day: is not in order" in folder.warning(case)
    folder.write("days.csv", rows.format(days[1], days[0], days[2]))
    assert folder.load(case).warnings == ()


def test_a_table_that_starts_with_its_header(folder):
    file = folder.write("buses.csv", "sep=;\nname;x\na;1\n")
    assert read_plain_table(file, Findings(), bool).columns == {"name": ["a"], "x": ["1"]}
    with pytest.raises(InputError, match="remove any title"):
        read_plain_table(folder.write("buses.csv", "Buses\nname,x\na,1\n"), Findings(), bool)
