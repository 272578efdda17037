"""The `init` command writes a starter case."""

from pathlib import Path
from typing import Annotated

import typer

from energyplan.cli.flags import AsJson
from energyplan.cli.terminal import next_step, print_json, print_text


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Made if it is missing.", readable=False)
    ],
    template: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="deterministic, stochastic, robust, resilience, pricing or workbook.",
        ),
    ] = "deterministic",
    as_json: AsJson = False,
) -> None:
    """Write a commented starter case. Nothing is overwritten."""
    from energyplan.case.starters import write_starter

    case, data, schema = written = write_starter(folder, template)
    if as_json:
        print_json({"status": "written", "template": template, "files": list(map(str, written))})
    else:
        wrote = f"Wrote the {template} starter to {case}, with {data.name} and {schema.name}."
        print_text(f"{wrote}\n{next_step(case)}", wrap=False)
