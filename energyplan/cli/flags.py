"""Declares the arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

CaseFile = Annotated[
    Path, typer.Argument(metavar="CASE", help="A case file in YAML.", readable=False)
]
ResultFile = Annotated[
    Path, typer.Argument(metavar="FILE.nc", help="A result of solve.", readable=False)
]
Method = Annotated[
    str | None,
    typer.Option(
        "--method", metavar="M", help="deterministic, stochastic, robust, resilience or pricing."
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in sources.grid.cost=90."),
]
Workers = Annotated[
    str | None, typer.Option("--workers", metavar="N", help="Threads. Default: one for each core.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="No progress.")]
Silent = Annotated[bool, typer.Option("--quiet", "-q", help="No progress and no summary.")]


def output_option(metavar: str, help_text: str) -> Any:
    return typer.Option("--output", "-o", metavar=metavar, readable=False, help=help_text)


def plan_option(help_text: str) -> Any:
    return typer.Option(metavar="FILE.nc", readable=False, help=help_text)


def with_flags(
    overrides: list[str] | None, method: str | None = None, **solver: str | None
) -> list[str]:
    """Adds --method and the solver's flags to the --set overrides, so the schema checks them."""
    from energyplan.case.io.document import FlagOverride

    flags = {"method": method} | {f"solver.{key}": value for key, value in solver.items()}
    return [
        *(overrides or ()),
        *(FlagOverride(f"{key}={value}") for key, value in flags.items() if value is not None),
    ]
