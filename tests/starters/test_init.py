"""Starter cases: what is written, that it solves, and that nothing else is touched."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import pytest
from cli.command_line import run, run_json
from effort import some

import energyplan
from energyplan.case.starters import TEMPLATES

ROOT = Path(__file__).parents[2]


def names_in(folder):
    return [each.name for each in folder.iterdir()]


def test_the_workbook_starter_holds_its_assets_and_a_dated_year(tmp_path):
    status, facts = run_json("init", tmp_path, "--template", "workbook")
    case = energyplan.load(facts["files"][0])
    assert (status, case.warnings, case.yearly_hours) == (0, (), 8760)
    assert (case.files[0].start, case.files[0].end) == ("2025-01-01 00:00", "2026-01-01 00:00")
    assert energyplan.solve(case).built.sel(asset="roof_pv").item() > 0


@pytest.mark.parametrize(
    "method", some(TEMPLATES, quick=["deterministic", "stochastic", "pricing"])
)
def test_a_starter_builds_something_by_its_method_without_a_warning(method, tmp_path):
    status, facts = run_json("init", tmp_path / "new" / "site", "--template", method)
    case = Path(facts["files"][0])
    assert (status, case) == (0, tmp_path / "new" / "site" / "case.yaml")

    result = energyplan.solve(energyplan.load(case, ["solver.workers=1"]))
    assert (result.status, result.method, result.warnings) == ("optimal", method, "[]")
    assert result.built.any()
    if method == "robust":  # its comments promise that safety adds something
        bare = energyplan.solve(energyplan.load(case, ["method=deterministic"]))
        assert result.built.sum() > bare.built.sum() + 1

    text = case.read_text(encoding="utf-8")
    schema = case.with_name(re.match(r"# yaml-language-server: \$schema=(.*)", text)[1])
    assert json.loads(schema.read_text()) == json.loads(run("schema").stdout)
    for varied in re.findall(r"energyplan sweep case.yaml --vary (\S+)", text):
        assert not energyplan.load(case, [varied.split(",")[0]]).warnings


@pytest.mark.parametrize("name", ["case.yaml", "profiles.csv", "case.schema.json"])
def test_one_file_in_the_way_stops_all(name, tmp_path):
    (tmp_path / name).write_text("mine")
    ran = run("init", tmp_path)
    assert (ran.exit_code, names_in(tmp_path)) == (2, [name])
    assert f"{name}: is there already" in ran.stderr
    assert (tmp_path / name).read_text() == "mine"


def test_a_dangling_link_is_not_written_through(tmp_path):
    (tmp_path / "case.yaml").symlink_to(tmp_path / "elsewhere")
    assert run("init", tmp_path).exit_code == 2
    assert names_in(tmp_path) == ["case.yaml"]


def test_bad_arguments_are_explained(tmp_path):
    assert "did you mean 'robust'" in run("init", tmp_path / "a", "--template", "robsut").stderr
    assert not names_in(tmp_path)
    (tmp_path / "file").touch()
    ran = run("init", tmp_path / "file")
    assert ran.exit_code == 2 and "a file is in the way" in ran.stderr


def test_the_next_step_can_be_pasted_into_a_shell(tmp_path):
    folder = tmp_path / "my [red]site; x"
    command = run("init", folder).stdout.splitlines()[-1].removeprefix("Next: ")
    assert shlex.split(command) == ["energyplan", "solve", str(folder / "case.yaml")]


def test_the_starters_are_installed_with_the_package():
    setuptools = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    assert "starter_files/*" in setuptools["package-data"]["energyplan.case"]
