"""Sweeps of the village of command_line.py, with its demand in a data file.

At a grid price of p, a first 2 MW of PV save 6570 p each and cost 200,000. So at 20 none is built,
for 26,280 MWh × 20 = 525,600, and at 50 the optimum is 1,057,000 with 2 MW. The peak of 4 MW
cannot be served by a grid of 1 MW and at most 3 MW of PV.
"""

import multiprocessing
import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from cli.command_line import OPTIMUM, run, run_json
from swept_village import write_village

import energyplan
from energyplan.studies.sweep import study
from energyplan.studies.sweep.folder import Folder
from energyplan.studies.sweep.orders import Reply

PRICES = ["--vary", "sources.grid.cost=20,50"]
GRID = [*PRICES, "--vary", "sources.grid.capacity=9,1,-1"]
CHEAP = "sources.grid.capacity=9,sources.grid.cost=20.nc"


@pytest.fixture(scope="module")
def first_sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    return folder, run_json("sweep", write_village(folder), *GRID, "-o", folder / "case-sweep")


@pytest.fixture
def again(first_sweep, tmp_path, monkeypatch):
    """In a copy of the first sweep, with a solver that only lists what it is asked for."""
    shutil.copytree(first_sweep[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    asked = []

    def refuse(orders, *_):
        asked.extend(orders)
        yield from ((number, Reply("failed", reasons=["refused"])) for number in orders)

    monkeypatch.setattr(study, "solve_in_processes", refuse)
    return asked


def test_failed_runs_do_not_lose_the_others(first_sweep):
    folder, (status, facts) = first_sweep
    runs = facts["runs"]
    assert (status, facts["status"]) == (2, "invalid")
    assert [each["status"] for each in runs] == ["optimal", "infeasible", "invalid"] * 2
    assert [each["objective"] for each in runs[::3]] == pytest.approx([525_600, OPTIMUM])
    assert runs[1]["values"] == {"sources.grid.cost": 20, "sources.grid.capacity": 1}
    assert "homes cannot be served" in runs[1]["reasons"][0]
    assert runs[2]["reasons"] == ["--vary: sources.grid.capacity = '-1': must be at least 0"]
    assert runs[0]["file"] == CHEAP
    assert run("verify", folder / "case-sweep" / CHEAP).exit_code == 0


def test_the_table_has_a_row_for_each_run(first_sweep):
    table = pd.read_csv(first_sweep[0] / "case-sweep" / "sweep.csv")
    solved = table[table.status == "optimal"].set_index("sources.grid.cost")
    assert len(table) == 6 and table.objective.isna().sum() == 4
    assert solved["capacity.pv"].to_dict() == pytest.approx({20: 0, 50: 2})
    assert solved["cost.supply"].to_dict() == pytest.approx({20: 525_600, 50: 657_000})
    assert solved["emissions"].to_dict() == pytest.approx({20: 13_140, 50: 6570})


def test_the_dataset_has_an_axis_for_each_key(first_sweep):
    swept = xr.load_dataset(first_sweep[0] / "case-sweep" / "sweep.nc")
    assert swept.capacity.dims == ("sources.grid.cost", "sources.grid.capacity", "asset", "year")
    pv = swept.capacity.sel({"asset": "pv", "year": 1, "sources.grid.cost": 50})
    np.testing.assert_allclose(pv.sel({"sources.grid.capacity": [9, 1]}), [2, np.nan])
    assert swept.status.values[1].tolist() == ["optimal", "infeasible", "invalid"]
    assert (swept.objective.units, swept.output.units) == ("EUR", "MWh")


def test_done_runs_are_skipped_in_any_grid(again):
    Path("case.yaml").write_text(Path("case.yaml").read_text() + "# a comment\n")
    grid = ["--vary", "sources.grid.capacity=1,9", "--vary", "sources.grid.cost=50"]
    status, facts = run_json("sweep", "case.yaml", *grid, "--time-limit", 99, "--workers", 1)
    assert (status, again) == (3, [])
    assert [each["reused"] for each in facts["runs"]] == [True, True]
    assert pd.read_csv("case-sweep/sweep.csv").objective[1] == pytest.approx(OPTIMUM)


@pytest.mark.parametrize(
    ("file", "old", "new", "flags"),
    [
        ("demand.csv", "4", "4.001", []),
        ("base.yaml", "2e6", "3e6", []),
        ("base.yaml", "homes", "flats", []),
        ("base.yaml", "", "", ["--gap", "1e-5"]),
    ],
)
def test_a_changed_input_is_solved_anew_and_its_old_result_is_not_listed(
    again, file, old, new, flags
):
    Path(file).write_text(Path(file).read_text().replace(old, new))
    before = Path("case-sweep", CHEAP).read_bytes()
    grid = ["--vary", "sources.grid.cost=20", "--vary", "sources.grid.capacity=9,1"]
    ran = run("sweep", "case.yaml", *grid, *flags)
    assert (ran.exit_code, again) == (1, [0, 1])
    assert pd.read_csv("case-sweep/sweep.csv").objective.isna().all()
    assert "from earlier inputs" in ran.stderr
    assert Path("case-sweep", CHEAP).read_bytes() == before


def test_a_damaged_result_is_solved_anew(again):
    os.truncate(Path("case-sweep", CHEAP), 1000)
    run("sweep", "case.yaml", *GRID)
    assert again == [0]


def test_a_run_that_was_short_of_time_is_repeated_only_with_more(first_sweep, tmp_path):
    result = energyplan.read_result(first_sweep[0] / "case-sweep" / CHEAP).assign_attrs(
        status="limit", stopped_by="time_limit", solver='{"time_limit": 10}'
    )
    Folder(tmp_path).save("run", "inputs", Reply("limit", result))
    kept = [bool(Folder(tmp_path).stored_reply("run", "inputs", limit)) for limit in (10, 11, None)]
    assert kept == [True, False, False]


def test_a_crash_loses_one_run_and_an_interrupt_only_those_under_way(tmp_path, monkeypatch):
    start, keep, started = multiprocessing.process.BaseProcess.start, Folder.save, []

    def start_and_kill_the_first(process):
        start(process)
        started.append(process)
        started[0].kill()

    def keep_and_interrupt(folder, name, inputs, reply):
        keep(folder, name, inputs, reply)
        if reply.result is not None:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(multiprocessing.process.BaseProcess, "start", start_and_kill_the_first)
    monkeypatch.setattr(Folder, "save", keep_and_interrupt)
    varied = ["--vary", "sources.grid.cost=20,50,80", "--workers", 1]
    status, facts = run_json("sweep", write_village(tmp_path), *varied, "-o", tmp_path)

    assert (status, facts["status"]) == (130, "interrupted")
    assert "its process died" in facts["runs"][0]["reasons"][0]
    table = pd.read_csv(tmp_path / "sweep.csv")
    assert table.status.tolist() == ["failed", "optimal", "unfinished"]
    assert table.objective[1] == pytest.approx(OPTIMUM)
    assert not any(process.is_alive() for process in started)


def test_a_key_that_changes_nothing_is_pointed_out(again):
    ran = run("sweep", "case.yaml", *PRICES, "--vary", "series.unused=1,2")
    assert "every value of series.unused gives the same case" in ran.stderr
    assert "of sources.grid.cost gives" not in ran.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "sources.grid.cots=1,2", "-o", "new"], "did you mean 'cost'"),
        ([*PRICES, "-o", "base.yaml"], "it is a file"),
        ([*PRICES, "-o", "."], "sweep.csv: holds something other than a sweep's table"),
        (["--vary", "solver.gap=0.1,0.2", "--gap", "0.3"], "would undo 'solver.gap=0.3'"),
    ],
)
def test_bad_input_is_refused_before_anything_is_solved(again, arguments, message):
    Path("sweep.csv").write_text("mine")
    ran = run("sweep", "case.yaml", *arguments)
    assert (ran.exit_code, again) == (2, [])
    assert message in ran.stderr
    assert Path("sweep.csv").read_text() == "mine" and not Path("new").exists()


def test_a_result_that_is_named_like_the_dataset_is_not_overwritten(again):
    shutil.copy(Path("case-sweep", CHEAP), "sweep.nc")
    ran = run("sweep", "case.yaml", *PRICES, "-o", ".")
    assert (ran.exit_code, again) == (2, [])
    assert "sweep.nc: holds something other than a sweep's table" in ran.stderr
