"""The tables of an export, read back as a spreadsheet would."""

import csv

import numpy as np
import pandas as pd
import pytest
from published_cases import DRY, FORMULA, METHODS, PLOTLY, RICH, VALLEY_COST, solved
from pytest import approx

from energyplan.case.findings import InputError
from energyplan.views import spreadsheet
from energyplan.views.export.folder import write_folder
from energyplan.views.export.tables import sheets_of


def export(method, folder, advance=lambda: None):
    write_folder(sheets_of(solved(method)), folder, advance)
    return {file.stem: pd.read_csv(file) for file in folder.glob("*.csv")}


def snapshot(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize(
    "text", ["=1+1", "+a", "-a", "@a", " =a", "＝a", "'a", "01", "1e3", "1.10", "1-2", "Sept2"]
)
def test_text_that_a_spreadsheet_would_change_is_marked(text, tmp_path):
    spreadsheet.write_table(pd.DataFrame({text: [text]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text("utf-8-sig").split("\n")[:2] == [f'"\'{text}"'] * 2


def test_numbers_and_ordinary_text_are_written_as_they_are(tmp_path):
    table = {
        "name": ['é "x";=1', "12", "\t=1", None],
        "number": [-1.5, -0.0, np.inf, -np.inf],
        "mixed": [1, 1.0, True, np.nan],
    }
    spreadsheet.write_table(pd.DataFrame(table), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes().decode().split("\r\n") == [
        '\ufeff"name","number","mixed"',
        '"é ""x"";=1",-1.5,1',
        '"12",0.0,1.0',
        '"\\t=1",inf,True',
        ",,",
        "",
    ]


@pytest.mark.parametrize("method", METHODS)
def test_every_variable_is_there_and_no_cell_is_a_formula(method, tmp_path):
    tables, result = export(method, tmp_path), solved(method)
    columns = {
        header.split(" [")[0]: table[header] for table in tables.values() for header in table
    }
    single = tables["summary"].set_index("key").value
    for name, array in result.items():
        if name.startswith("case_") or array.dtype.kind == "U" or not array.size:
            continue
        found = columns[name] if array.dims else single[[name]].astype(float)
        np.testing.assert_allclose(np.sort(found), np.sort(array.values.ravel()), err_msg=name)
    assert set(tables["contents"].file) == {f"{name}.csv" for name in tables} - {"contents.csv"}
    for file in tmp_path.iterdir():
        with file.open(encoding="utf-8-sig", newline="") as text:
            rows = csv.reader(text, quoting=csv.QUOTE_NONNUMERIC)  # fails on any unquoted text
            assert not [cell for row in rows for cell in row if str(cell)[:1] in ("=", "+", "@")]


def test_each_value_is_in_the_row_of_its_labels(tmp_path):
    tables = export("stochastic", tmp_path)
    steps = tables["process_by_step"].set_index(["year", "scenario", "process", "period", "step"])
    assert steps["activity [MW]"][2031, f"'{DRY}", PLOTLY, "'1-2", 2] == approx(5)
    years = tables["port_by_year"].set_index(["year", "scenario", "process", "carrier"])
    assert years["energy [MWh]"][2030, f"'{DRY}", f"'{FORMULA}", "power"] == approx(11 * 4380)
    assert tables["plan_storage"].set_index("storage")["energy_capacity [MWh]"][RICH].max() == 12
    assert tables["costs"].iloc[:, 1].sum() == approx(VALLEY_COST)


def test_an_event_wraps_round_its_period(tmp_path):
    table = export("resilience", tmp_path)["load_by_recovery_step"]
    own = table[(table.event == PLOTLY) & (table["load"] == "huts")]
    assert set(zip(own.event_step, own.step, strict=True)) == {(1, 3), (2, 1)}


def test_a_long_table_is_cut_between_years_and_its_old_files_go(tmp_path, monkeypatch):
    whole = export("stochastic", tmp_path)["process_by_step"]
    (tmp_path / "notes.csv").write_text("mine\n")
    monkeypatch.setattr(spreadsheet, "MOST_ROWS", 20)
    tables = export("stochastic", tmp_path)
    parts = [tables["process_by_step_1"], tables["process_by_step_2"]]
    assert [set(part.year) for part in parts] == [{2030}, {2031}]
    assert pd.concat(parts, ignore_index=True).equals(whole)
    assert "process_by_step" not in tables and "notes" in tables


def test_a_file_that_no_export_wrote_is_not_overwritten(tmp_path):
    (tmp_path / "plan.csv").write_text("mine")
    with pytest.raises(InputError, match=r"holds plan\.csv, which no export wrote"):
        export("stochastic", tmp_path)
    assert snapshot(tmp_path) == {"plan.csv": b"mine"}


def test_an_interrupt_leaves_things_as_they_were(tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    export("stochastic", tmp_path)
    before = snapshot(tmp_path)
    for folder in (tmp_path, tmp_path / "new"):
        with pytest.raises(KeyboardInterrupt):
            export("pricing", folder, interrupt)
    assert snapshot(tmp_path) == before
