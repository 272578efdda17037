"""The question of how a case's method does against its rivals."""

from typing import Annotated

import typer

from energyplan.cli.commands.flags import (
    AsJson,
    CaseFile,
    Method,
    Overrides,
    Quiet,
    Workers,
    with_flags,
)


def compare(
    case: CaseFile,
    method: Method = None,
    overrides: Overrides = None,
    gap: Annotated[
        str | None, typer.Option(metavar="G", help="For each solve. Default: 0.001.")
    ] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="S", help="Stop after S seconds with the rows done.")
    ] = None,
    workers: Workers = None,
    years: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Robust: years to simulate. Default: 1000."),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(metavar="S", min=0, help="Robust: fixes the random draws. Default: 0."),
    ] = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Plan by rival approaches, and judge every plan by the case's own method."""
    from energyplan.cli.outcome import reporting

    flags = {
        "method": method,
        "solver.gap": gap,
        "solver.time_limit": time_limit,
        "solver.workers": workers,
    }
    with reporting(as_json):
        from energyplan.cli.comparing import run_compare

        run_compare(case, with_flags(overrides, flags), years, seed, as_json, quiet)
