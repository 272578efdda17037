"""Solving a case, and looking at a case or a result."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from energyplan.cli.commands.flags import (
    AsJson,
    CaseFile,
    Method,
    Overrides,
    ResultFile,
    Workers,
    with_flags,
)


class Decompose(StrEnum):
    auto = "auto"
    always = "always"
    never = "never"


def solve(
    case: CaseFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE.nc",
            readable=False,
            help="Default: the case's name with .nc, here.",
        ),
    ] = None,
    method: Method = None,
    overrides: Overrides = None,
    gap: Annotated[
        str | None, typer.Option(metavar="G", help="Relative gap to prove. Default: 0.001.")
    ] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="S", help="Stop after S seconds with the best plan.")
    ] = None,
    decompose: Annotated[
        Decompose | None, typer.Option(help="Whether to use Benders' method.")
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Decompose on the workers of this Dask scheduler."),
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the checkpoint of a stopped run.")
    ] = False,
    plan: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.nc", readable=False, help="Fix all investment to this earlier result's."
        ),
    ] = None,
    as_json: AsJson = False,
    quiet: Annotated[
        bool, typer.Option("--quiet", "-q", help="No progress and no summary.")
    ] = False,
) -> None:
    """Find the plan of least cost, write it to a file, and summarise it."""
    from energyplan.cli.outcome import reporting
    from energyplan.cli.solving import run_solve

    flags = {
        "method": method,
        "solver.gap": gap,
        "solver.time_limit": time_limit,
        "solver.decompose": decompose,
        "solver.workers": workers,
    }
    with reporting(as_json):
        run_solve(
            case, with_flags(overrides, flags), output, plan, scheduler, resume, as_json, quiet
        )


def check(
    case: CaseFile, method: Method = None, overrides: Overrides = None, as_json: AsJson = False
) -> None:
    """Validate and summarise a case without solving it."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.inspecting import run_check

        run_check(case, with_flags(overrides, {"method": method}), as_json)


def show(result: ResultFile, as_json: AsJson = False) -> None:
    """Summarise a result."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.inspecting import run_show

        run_show(result, as_json)


def verify(result: ResultFile, as_json: AsJson = False) -> None:
    """Re-check every balance, limit and cost of a result."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.inspecting import run_verify

        run_verify(result, as_json)
