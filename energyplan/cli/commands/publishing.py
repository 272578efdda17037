"""A result for other readers: a page for a board, and tables for a spreadsheet."""

from pathlib import Path
from typing import Annotated, Any

import typer

from energyplan.cli.commands.flags import AsJson, Quiet, ResultFile


def _output(metavar: str, ending: str) -> Any:
    default = f"Default: the result's name with {ending}, here."
    return typer.Option("--output", "-o", metavar=metavar, readable=False, help=default)


def report(
    result: ResultFile,
    output: Annotated[Path | None, _output("FILE.html", ".html")] = None,
    as_json: AsJson = False,
) -> None:
    """Write a result as one web page that works offline."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.publishing import run_report

        run_report(result, output, as_json)


def export(
    result: ResultFile,
    output: Annotated[Path | None, _output("FOLDER", "-tables")] = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Write a result as CSV tables for a spreadsheet."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.publishing import run_export

        run_export(result, output, as_json, quiet)
