"""A sheet of a workbook serves wherever a CSV file does."""

import zipfile
from datetime import date, datetime, time

import pytest
from case_folder import CARRIERS, TOWN, by_name, demands
from xlsxwriter import Workbook

PLANTS = [["name", "node", "cost"], ["gas", "power", 1.125], [12, "power", "2 * 3"]]
SOURCES = CARRIERS + "sources: study.xlsx#plants\n"


def write(folder, change=lambda sheet: None, **sheets):
    with Workbook(folder.path / "study.xlsx") as book:
        formats = {datetime: "d/m/yy hh:mm", date: "d/m/yy", time: "hh:mm"}
        formats = {kind: book.add_format({"num_format": each}) for kind, each in formats.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(row, column, cell, formats.get(type(cell)))
        change(sheet)


def test_entries_and_series_in_one_workbook(folder):
    meter = [["When", "x"], *([datetime(2026, 3, 4, 0, 20 * at), at] for at in range(3))]
    write(folder, plants=PLANTS, Meter=meter)
    case = folder.load(TOWN + "sources: study.xlsx#plants\ndata: study.xlsx#meter")
    assert by_name(case.processes.cost) == {"gas": 1.125, "12": 6}
    assert (demands(case), case.files[0].start, case.warnings) == (
        [0, 1, 2],
        "2026-03-04 00:00",
        (),
    )
    assert float(case.time.step_hours) == pytest.approx(1 / 3)


def test_merged_cells_and_stored_formulas(folder):
    def change(sheet):
        sheet.merge_range("A1:C1", "Readings of the main meter")
        sheet.merge_range("A3:A4", "2026-03-04")
        sheet.write_formula("C4", "=C3*2", None, 8)

    write(folder, change, meter=[[], ["Date", "Time", "x"], [None, time(6), 4], [None, time(7)]])
    case = folder.load(TOWN + "data: study.xlsx")
    assert (demands(case), case.files[0].start) == ([4, 8], "2026-03-04 06:00")


def test_an_error_in_a_cell_is_not_taken_for_an_empty_one(folder):
    write(folder, lambda sheet: sheet.write_formula("C2", "=1/0", None, "#DIV/0!"), plants=PLANTS)
    expected = "study.xlsx, sheet plants, cell C2 (cost): '#DIV/0!': is the error of a formula"
    assert folder.error(SOURCES).startswith(expected)


def test_a_formula_that_was_never_calculated_is_refused(folder):
    write(folder, lambda sheet: sheet.write_formula("C2", "=1+1", None, ""), plants=PLANTS)
    path = folder.path / "study.xlsx"
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name).replace(b' t="str"', b"") for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, content in parts.items():
            book.writestr(name, content)
    assert "cell C2 (cost): '#UNCALCULATED': is a formula with no stored" in folder.error(SOURCES)


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ("study.xlsx#plant", "has no sheet 'plant'; did you mean 'plants'?"),
        ("study.xlsx", "has the sheets plants, loads; name one, as in study.xlsx#plants"),
        ("other.xlsx#plants", "no such file"),
    ],
)
def test_the_sheet_must_be_clear(folder, named, message):
    write(folder, plants=PLANTS, notes=[["none"]], loads=[["name", "node"]])
    assert message in folder.error(CARRIERS + f"sources: {named}")


def test_a_sheet_of_notes_needs_no_choosing(folder):
    write(folder, notes=[["Read me"]], plants=PLANTS)
    assert folder.load(CARRIERS + "sources: study.xlsx").assets.sizes["asset"] == 2


def test_a_damaged_workbook(folder):
    write(folder, plants=PLANTS)
    folder.write("study.xlsx", (folder.path / "study.xlsx").read_bytes()[:2000])
    assert "cannot be read as a workbook" in folder.error(SOURCES)


def test_a_cell_far_from_the_table_is_refused_before_the_memory_is_spent(folder):
    write(folder, lambda sheet: sheet.write("XFD1048576", "x"), plants=PLANTS)
    assert "over the limit of 20,000,000 cells" in folder.error(SOURCES)
