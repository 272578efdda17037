"""Output and exit status of each command."""

import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from command_line import OPTIMUM, run, run_json


def test_solve_prints_the_facts_and_writes_beside_the_user(village, monkeypatch):
    (village.parent / "work").mkdir()
    monkeypatch.chdir("work")
    status, facts = run_json("solve", village)
    assert (status, facts["status"], facts["method"]) == (0, "optimal", "deterministic")
    assert facts["objective"] == facts["lower_bound"] == pytest.approx(OPTIMUM)
    costs = {part: cost for part, cost in facts["costs"].items() if cost}
    assert costs == pytest.approx({"investment": 400_000, "supply": 657_000})
    assert (facts["years"], facts["capacity"]) == ([1], {"pv": [pytest.approx(2)]})
    assert {"decomposed", "iterations", "seconds", "gap", "energy_capacity", "hardened"} < {*facts}
    assert [file.name for file in Path().iterdir()] == ["village.nc"]
    with xr.open_dataset("village.nc") as result:
        assert float(result.objective) == pytest.approx(OPTIMUM)


def test_plan_fixes_the_investment(village, solved_village):
    """At a tenth of the price, PV would not be built: the plan costs 400,000 + 65,700."""
    _, facts = run_json("solve", village, "--plan", solved_village, "--set", "sources.grid.cost=5")
    assert facts["objective"] == pytest.approx(465_700)


def test_a_plan_for_other_years_is_bad_input(village, solved_village):
    status, facts = run_json("solve", village, "--plan", solved_village, "--set", "time.years=2030")
    assert (status, facts["status"]) == (2, "invalid")


def test_quiet_prints_nothing(village):
    assert run("solve", village, "--quiet").output == ""


@pytest.mark.parametrize(
    ("overrides", "word", "culprit"),
    [
        (["sources.grid.capacity=1", "sources.pv.max_capacity=1"], "infeasible", "homes"),
        (["sinks.export={node: power, price: 60}"], "unbounded", "export"),
    ],
)
def test_no_solution_leaves_an_earlier_result_alone(village, overrides, word, culprit):
    earlier = village.with_suffix(".nc")
    earlier.write_text("earlier")
    ran = run("solve", village, "--json", *(f"--set={each}" for each in overrides))
    assert ran.exit_code == 3
    assert f'"status": "{word}"' in ran.stdout
    assert culprit in ran.stderr
    assert "village.nc is from an earlier run" in ran.stderr
    assert earlier.read_text() == "earlier"


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve"],
        ["solve", "missing.yaml"],
        ["solve", "village.yaml", "--bogus"],
        ["solve", "village.yaml", "--gap", "tight"],
        ["solve", "village.yaml", "--time-limit", "-1"],
        ["solve", "village.yaml", "--workers", "0"],
        ["solve", "village.yaml", "--decompose", "sometimes"],
        ["solve", "village.yaml", "--method", "magic"],
        ["solve", "village.yaml", "--plan", "village.yaml"],
        ["check", "."],
        ["check", "a" * 5000],
        ["check", "village.yaml", "--set", "nonsense"],
        ["show", "missing.nc"],
        ["show", "."],
        ["verify", "village.yaml"],
        ["slove", "village.yaml"],
    ],
    ids=lambda arguments: " ".join(arguments)[:50],
)
def test_bad_input_and_usage(village, arguments):
    status, facts = run_json(*arguments)
    assert (status, facts["status"]) == (2, "invalid")
    assert facts["errors"]
    ran = run(*arguments)
    assert (ran.exit_code, ran.stdout) == (2, "")
    assert "error" in ran.stderr.lower()


def test_check_summarises_and_warns_on_standard_error(village):
    ran = run("check", village, "--set", "time.periods.day=1000")
    assert ran.exit_code == 0
    assert "power 6 GWh 4 MW 0.75" in " ".join(ran.stdout.split())
    assert ran.stderr.startswith("warning:")
    assert run_json("check", village)[1]["counts"]["sources"] == 2


def test_show_and_verify_need_only_the_result(solved_village):
    assert run_json("show", solved_village)[1]["objective"] == pytest.approx(OPTIMUM)
    assert run_json("verify", solved_village) == (0, {"status": "verified", "faults": []})


def test_a_failed_verify_exits_with_1(solved_village, tmp_path):
    result = xr.load_dataset(solved_village)
    result.assign(objective=result.objective - 1000).to_netcdf(tmp_path / "cheaper.nc")
    status, facts = run_json("verify", tmp_path / "cheaper.nc")
    assert (status, facts["status"]) == (1, "failed")


def test_a_fault_of_our_own_exits_with_1_and_no_traceback(village, monkeypatch):
    monkeypatch.delenv("ENERGYPLAN_DEBUG", raising=False)
    monkeypatch.setattr("energyplan.case.reader.load", lambda *_: 1 / 0)
    status, facts = run_json("check", village)
    assert (status, facts["status"]) == (1, "failed")


@pytest.mark.parametrize(
    ("arguments", "heavy"),
    [
        (["--help"], {"numpy", "pandas", "xarray", "pydantic", "scipy", "highspy", "linopy"}),
        (["check", "village.yaml"], {"linopy", "highspy"}),
    ],
)
def test_heavy_libraries_are_imported_only_when_needed(village, arguments, heavy):
    command = [sys.executable, "-X", "importtime", "-m", "energyplan", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & heavy
