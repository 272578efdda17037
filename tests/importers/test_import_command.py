"""The command: what it prints, and that it never harms what is there."""

import json
from pathlib import Path

import pytest
from foreign_files import TRIANGLE, csv_folder
from typer.testing import CliRunner

from energyplan.cli.app import app


def run(*arguments):
    ran = CliRunner().invoke(app, ["import", *arguments, "--json"], catch_exceptions=False)
    return ran.exit_code, json.loads(ran.stdout)


@pytest.fixture(autouse=True)
def in_a_folder_with_a_grid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("grid.m").write_text(TRIANGLE)


def test_it_writes_the_files_that_it_lists():
    status, facts = run("grid.m", "-o", "new/case", "--dc-model", "matpower")
    assert (status, facts["status"], facts["warnings"]) == (0, "imported", [])
    assert Path(facts["case"]) == Path("new/case/case.yaml")
    assert sorted(facts["files"]) == sorted(file.name for file in Path("new/case").iterdir())
    assert facts["counts"]["lines"] == 3


@pytest.mark.parametrize("file", ["case.yaml", "lines.csv"])
def test_it_overwrites_nothing(file):
    Path("case").mkdir()
    Path("case", file).write_text("mine")
    status, facts = run("grid.m", "-o", "case")
    assert status == 2
    assert file in facts["errors"][0]
    assert {each.name: each.read_text() for each in Path("case").iterdir()} == {file: "mine"}


def test_an_interrupt_leaves_nothing_behind(monkeypatch):
    opened = Path.open

    def open_but_for_the_last(path, *arguments, **options):
        if path == Path("new/case/case.yaml"):
            raise KeyboardInterrupt
        return opened(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_but_for_the_last)
    assert run("grid.m", "-o", "new/case")[0] == 130
    assert not Path("new").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gird.m", "-o", "case"], "did you mean 'grid.m'"),
        (["text.nc", "-o", "case"], "is not a PyPSA network"),
        ([".", "-o", "case"], "no buses.csv"),
        (["network/buses.csv", "-o", "case"], "name its folder"),
        (["network", "-o", "case", "--dc-model", "pglib"], "only to a MATPOWER file"),
        (["grid.m", "-o", "text.nc"], "is not a folder"),
        (["grid.m", "-o", "text.nc/case"], "cannot be written"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    Path("text.nc").write_text("text")
    csv_folder(Path("network"), {"loads": {"town": {"bus": "a"}}})
    status, facts = run(*arguments)
    assert status == 2
    assert message in facts["errors"][0]
