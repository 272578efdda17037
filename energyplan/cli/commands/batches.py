"""Many solves of one case, and what changed from one result to another."""

from pathlib import Path
from typing import Annotated

import typer

from energyplan.cli.commands.flags import AsJson, CaseFile, Method, Overrides, with_flags


def sweep(
    case: CaseFile,
    varied: Annotated[
        list[str],
        typer.Option(
            "--vary", metavar="KEY=A,B,C", help="A key and its values. Repeat it for a grid."
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FOLDER",
            readable=False,
            help="Default: the case's name with -sweep, here.",
        ),
    ] = None,
    method: Method = None,
    overrides: Overrides = None,
    gap: Annotated[
        str | None, typer.Option(metavar="G", help="Relative gap to prove in each run.")
    ] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="S", help="Stop each run after S seconds.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Runs at a time. Default: one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Solve on the workers of this Dask scheduler."),
    ] = None,
    as_json: AsJson = False,
    quiet: Annotated[
        bool, typer.Option("--quiet", "-q", help="No progress and no summary.")
    ] = False,
) -> None:
    """Solve a case for every combination of some values.

    Runs that are already done with the same inputs are skipped. The exit status is that of the run
    that went worst.
    """
    from energyplan.cli.outcome import reporting

    flags = {"method": method, "solver.gap": gap, "solver.time_limit": time_limit}
    with reporting(as_json):
        from energyplan.cli.sweeping import run_sweep

        fixed = with_flags(overrides, flags)
        run_sweep(case, varied, fixed, output, workers, scheduler, as_json, quiet)


def diff(
    first: Annotated[Path, typer.Argument(metavar="A.nc", help="A result.", readable=False)],
    second: Annotated[Path, typer.Argument(metavar="B.nc", help="Another.", readable=False)],
    tolerance: Annotated[
        str, typer.Option(metavar="T", help="The relative change that still counts as none.")
    ] = "1e-6",
    as_json: AsJson = False,
) -> None:
    """Show what changed between two results.

    The exit status is 1 if the objective or the plan moved by more than the tolerance.
    """
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.differing import run_diff

        run_diff(first, second, tolerance, as_json)
