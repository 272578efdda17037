"""Help with writing a case."""

from pathlib import Path
from typing import Annotated

import typer

from energyplan.cli.commands.flags import AsJson


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Made if it is missing.", readable=False)
    ],
    template: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="deterministic, stochastic, robust, resilience or pricing."
        ),
    ] = "deterministic",
    as_json: AsJson = False,
) -> None:
    """Write a commented starter case. Nothing is overwritten."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.starting import run_init

        run_init(folder, template, as_json)


def schema(as_json: AsJson = False) -> None:
    """Print the JSON Schema of case files, for editors."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.starting import run_schema

        run_schema(as_json)
