"""A result for other readers: a page for a board, and tables for a spreadsheet."""

from pathlib import Path
from typing import Annotated

import typer

from energyplan.cli.commands.flags import AsJson, Quiet, ResultFile


def report(
    result: ResultFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE.html",
            readable=False,
            help="Default: the result's name with .html, here.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a result as one web page that works offline."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.publishing import run_report

        run_report(result, output, as_json)


def export(
    result: ResultFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FOLDER",
            readable=False,
            help="Default: the result's name with -tables, here.",
        ),
    ] = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Write a result as CSV tables for a spreadsheet."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.publishing import run_export

        run_export(result, output, as_json, quiet)
