"""Questions about a plan: how it fails, where it is weak, and what it can promise."""

from pathlib import Path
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


def reliability(
    case: CaseFile,
    plan: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.nc",
            readable=False,
            help="Simulate this result's plan. Without it, a case with choices is solved first.",
        ),
    ] = None,
    years: Annotated[
        int, typer.Option(metavar="N", min=1, help="Years to simulate for each modelled year.")
    ] = 1000,
    seed: Annotated[int, typer.Option(metavar="S", min=0, help="Fixes the random draws.")] = 0,
    workers: Workers = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Simulate random failures, and report what a plan then fails to serve."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.simulating import run_reliability

        changes = with_flags(overrides, {"solver.workers": workers})
        run_reliability(case, changes, plan, years, seed, as_json, quiet)


def vulnerability(
    case: CaseFile,
    plan: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.nc",
            readable=False,
            help="Rank under this result's plan. Without it, under one made for no events.",
        ),
    ] = None,
    workers: Workers = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Rank assets by criticality, exposure and the consequence of losing them."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.ranking import run_vulnerability

        changes = with_flags(overrides, {"solver.workers": workers})
        run_vulnerability(case, changes, plan, as_json, quiet)


def critical(
    case: CaseFile,
    plan: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.nc",
            readable=False,
            help="Fix all investment to this result's. Without it, anything allowed may be built.",
        ),
    ] = None,
    points: Annotated[
        int, typer.Option(metavar="N", min=0, max=1000, help="Points on the cost curve.")
    ] = 5,
    method: Method = None,
    overrides: Overrides = None,
    gap: Annotated[
        str | None, typer.Option(metavar="G", help="For each share and cost. Default: 0.001.")
    ] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="S", help="Stop after S seconds with what is known.")
    ] = None,
    workers: Workers = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Find the largest share of load that can be critical, what limits it and what it costs."""
    from energyplan.cli.outcome import reporting

    flags = {
        "method": method,
        "solver.gap": gap,
        "solver.time_limit": time_limit,
        "solver.workers": workers,
    }
    with reporting(as_json):
        from energyplan.cli.prioritising import run_critical

        run_critical(case, with_flags(overrides, flags), plan, points, as_json, quiet)
