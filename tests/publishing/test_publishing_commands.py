import json
from pathlib import Path

import pytest
from published_cases import PLOTLY, RICH, solved
from rich.console import Console
from typer.testing import CliRunner

from energyplan.cli.app import app
from energyplan.results.files import write_result
from energyplan.views.terminal.result_summary import result_summary


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def answer(*arguments):
    ran = CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False)
    return ran.exit_code, json.loads(ran.stdout)


def test_the_outputs_are_named_after_the_result_and_spare_other_files():
    write_result(solved("pricing"), Path("shop.nc"))
    assert answer("report", "shop.nc") == (0, {"status": "written", "output": "shop.html"})
    assert Path("shop.html").read_bytes().startswith(b"<!DOCTYPE html>")
    status, facts = answer("export", "shop.nc")
    assert (status, facts["output"], facts["tables"]["bundle_prices.csv"]) == (0, "shop-tables", 6)

    before = Path("shop.nc").read_bytes()
    for command, output, reason in (
        ("report", "shop.nc", "holds something other than a report"),
        ("report", "nowhere/shop.html", "its folder does not exist"),
        ("export", "shop.nc", "is not a folder"),
    ):
        status, facts = answer(command, "shop.nc", "-o", output)
        assert status == 2 and reason in facts["errors"][0]
    assert Path("shop.nc").read_bytes() == before


@pytest.mark.parametrize("command", ["report", "export"])
def test_a_file_that_is_no_result_is_refused(command):
    Path("case.yaml").write_text("name: x")
    status, facts = answer(command, "case.yaml")
    assert status == 2 and "is not a result" in facts["errors"][0]
    assert [file.name for file in Path().iterdir()] == ["case.yaml"]


@pytest.mark.parametrize("method", ["robust", "pricing"])
def test_names_stay_text_in_the_terminal(method):
    screen = Console(width=200)  # which reads markup in any plain string
    with screen.capture() as captured:
        screen.print(result_summary(solved(method)))
    assert PLOTLY in captured.get() and RICH in captured.get()
