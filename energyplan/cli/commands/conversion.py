"""Cases from other tools' files."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from energyplan.cli.commands.flags import AsJson


class DcModel(StrEnum):
    PGLIB = "pglib"
    MATPOWER = "matpower"


def convert(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE",
            readable=False,
            help="A PyPSA network (a .nc file or a CSV folder), or a MATPOWER .m file.",
        ),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FOLDER",
            readable=False,
            help="Where to write case.yaml and its tables. Nothing is overwritten.",
        ),
    ],
    dc_model: Annotated[
        DcModel | None,
        typer.Option(
            metavar="M",
            help="For a .m file: pglib (the default) has susceptance x / (r² + x²) and no taps;"
            " matpower has 1 / (x × tap) and phase shifts.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Turn a PyPSA network or a MATPOWER file into a case."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.converting import run_import

        run_import(source, output, dc_model and dc_model.value, as_json)
