"""The `import` command turns another tool's files into a case."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from energyplan.cli.flags import AsJson, output_option
from energyplan.cli.terminal import next_step, print_json, print_view, warn


class DcModel(StrEnum):
    PGLIB = "pglib"
    MATPOWER = "matpower"


def import_(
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
        output_option("FOLDER", "Where to write case.yaml and its tables. Nothing is overwritten."),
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
    from rich.console import Group

    from energyplan.importers.importing import import_case
    from energyplan.views.terminal.case_summary import case_facts, describe_time
    from energyplan.views.text import plain, section

    imported = import_case(source, output, dc_model.value if dc_model else None)
    counts = case_facts(imported.case)["counts"]
    warn(imported.warnings)
    if as_json:
        written = {"status": "imported", "case": str(imported.path), "files": imported.files}
        notes = {"warnings": imported.warnings, "left_out": imported.left_out}
        print_json(written | {"counts": counts} | notes)
        return
    rows = [("time", describe_time(imported.case))]
    rows += [(kind, f"{count:,}") for kind, count in counts.items() if count]
    title = plain(f"{imported.case.settings.name}: imported to {imported.path}", "bold green")
    parts = [title, *map(plain, imported.hints), section("Case", [], rows, "ll")]
    if imported.left_out:
        left_out = [[each] for each in imported.left_out]
        parts.append(section("Left out, with no effect on the optimum", [], left_out, "l"))
    parts.append(plain(f"\n{next_step(imported.path)}"))
    print_view(Group(*parts))
