"""Series from CSV files: their indices, and the many ways in which people save them."""

import pytest
from case_folder import CARRIERS, TOWN, demands

DATA = TOWN + "data: load.csv\n"
SEASONS = "time: {periods: {winter: 1, summer: 1}}"
ACCENTED = CARRIERS + "loads: {town: {node: power, demand: wärme}}\ndata: load.csv\n"


@pytest.mark.parametrize(
    "content",
    [
        "step,x\n1,1240.75\n2,0.45\n",
        "step,x\r\n1,1240.75\r\n2,0.45",
        "step,x\r1,1240.75\r2,0.45\r",
        "step;x\n1;1240,75\n2;0,45\n",
        "sep=;\nstep;x\n1;1.240,75\n2;45 %\n",
        "step\tx\n1\t1240.75\n2\t0.45\n",
        'step,x\n1,"1,240.75"\n2,45%\n',
        "x\n1240,75\n0,45\n",
        " Step , x ,,\n 1 , 1240.75 ,,\n,,,\n 2 , 0.45 ,,\n\n",
        "Loads, as metered\n2026\n\nstep,x\n1,1240.75\n2,0.45\n",
        ",x\n0,1240.75\n1,0.45\n",
        "Power\nx\n1240.75\n0.45\n",
        "Unnamed: 0,x\n7,1240.75\n3,0.45\n",
        "x,step\n0.45,1\n1240.75,0\n",
    ],
)
def test_layouts(folder, content):
    folder.write("load.csv", content.encode())
    assert demands(folder.load(DATA)) == [1240.75, 0.45]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(folder, encoding):
    folder.write("load.csv", "wärme\n1\n2\n".encode(encoding))
    assert demands(folder.load(ACCENTED.encode(encoding))) == [1, 2]


def test_the_names_in_the_case_settle_the_code_page(folder):
    folder.write("load.csv", "тепло\n1\n2\n".encode("cp1251"))
    case = folder.load(ACCENTED.replace("wärme", "тепло"))
    assert (demands(case), case.warnings) == ([1, 2], ())


def test_one_stray_byte_does_not_garble_a_utf8_file(folder):
    folder.write("load.csv", "wärme,kälte\n1,1\n".encode() + b"2,2\xa0\n")
    assert folder.error(ACCENTED).startswith("load.csv, line 3: is UTF-8 but for")


@pytest.mark.parametrize(
    ("axes", "content", "expected"),
    [
        (SEASONS, "period,x\nsummer,1\nwinter,2\n", [2, 1]),
        (SEASONS, "period,x\nsummer,1\nwinter,2\nsummer,3\nwinter,4\n", [2, 4, 1, 3]),
        (SEASONS, "x\n1\n2\n", [1, 2, 1, 2]),
        ("time: {steps: 3}", "x\n4\n", [4, 4, 4]),
        ("time: {years: [2020, 2026, 2040]}", "year,x\n2030,35\n2025,25\n", [25, 27, 35]),
        ("scenarios: {01: 0.5, 1: 0.5}", "scenario,x\n1,5\n01,6\n", [6, 5]),
    ],
)
def test_indices(folder, axes, content, expected):
    folder.write("load.csv", content)
    assert demands(folder.load(DATA + axes)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("axes", "content", "message"),
    [
        ("", "step,x\n1,1\n2,\n", "load.csv, line 3, column x: the cell is empty"),
        ("", "step,x\n1,1\n2,inf\n", "line 3, column x: 'inf': is not a finite number"),
        ("", "step,x\n1,1\n3,1\n", "step 2 is missing"),
        ("", "step,x\n1,1\n1,1\n", "step 1 is given twice"),
        ("", "step;x\n1;1.240\n2;3\n", "could be 1.24 or 1240"),
        ("", "step,x\n1,1,5\n2,3,5\n", "has 3 cells under a header of 2"),
        ("", "x,x\n1,2\n", "given twice"),
        ("", "1\n2\n", "has no header"),
        ("", "x\n", "no rows"),
        ("", "", "is empty"),
        ("", 'x\n"1\n2\n', "never closed"),
        ("", "PK\x03\x04", "end a workbook's name in .xlsx"),
        ("", ",x\n2025,1\n2030,2\n", "name it year"),
        (SEASONS, ",x\nwinter,1\nsummer,2\n", "name it period"),
        (SEASONS, "period,x\nwinter,1\n", "has no rows for period 'summer'"),
        (SEASONS, "period,x\nwinter,1\nsumer,2\n", "did you mean 'summer'?"),
        (SEASONS, "period,x\nwinter,1\nwinter,1\nsummer,2\n", "but 2 for the first"),
        ("time: {steps: 3}", "x\n1\n2\n", "has 2 steps in a period, but time.steps is 3"),
        ("series: {x: 1}", "x\n1\n", "also given in `series`"),
        ("series: {y: [1, 2]}", "step,x\n1,1\n3,1\n", "step 2 is missing"),
    ],
)
def test_faulty_data(folder, axes, content, message):
    folder.write("load.csv", content)
    assert message in folder.error(DATA + axes)


def test_an_empty_row_that_may_be_a_missing_value_is_warned_of(folder):
    folder.write("load.csv", "x\n1\n\n3\n")
    assert "line 4: follows an empty row" in folder.warning(DATA)


def stamped(*times):
    return "time,x\n" + "".join(f"{time},{row}\n" for row, time in enumerate(times, 1))


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (["2026-01-01T01:00", "2026-01-01T00:00", "2026-01-01T02:00"], [2, 1, 3]),
        (["2026-10-25 02:00+02:00", "2026-10-25 02:00+01:00"], [1, 2]),
        (["02/01/2026 00:00", "01/01/2026 23:00"], [2, 1]),
        (["1/2/2026 12:00 AM", "1/1/2026 11:00 PM"], [2, 1]),
        (["13 Jan 2026 01:00", "13 Jan 2026 00:00"], [2, 1]),
        (["31.12.2026 23:00", "31.12.2026 24:00"], [1, 2]),
        (["23:00", "00:00", "01:00"], [1, 2, 3]),
    ],
)
def test_timestamps_order_the_steps(folder, times, expected):
    folder.write("load.csv", stamped(*times))
    assert demands(folder.load(DATA)) == expected


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["2026-01-01 00:00", "2026-01-01 01:00", "2026-01-01 03:00"], "line 4"),
        (["2026-10-18 01:00", "2026-10-18 02:00", "2026-10-18 02:00"], "if the clocks changed"),
        (["2026-01-01 00:00", "noon", "2026-01-01 02:00"], "'noon': is not a date and time"),
    ],
)
def test_faulty_timestamps(folder, times, message):
    folder.write("load.csv", stamped(*times))
    assert message in folder.error(DATA)


def test_files_that_start_at_different_times_are_refused(folder):
    folder.write("load.csv", stamped("2026-01-01 00:00", "2026-01-01 01:00"))
    folder.write("sun.csv", stamped("2026-01-01 01:00", "2026-01-01 02:00").replace("x", "sun"))
    assert "cannot be lined up" in folder.error(TOWN + "data: [load.csv, sun.csv]")
