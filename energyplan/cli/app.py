"""The commands and their flags. What they need is imported only once one of them runs."""

import json
import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import energyplan


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """With --json, even a mistake in the flags is answered with an object."""
        as_json = "--json" in ctx.args
        try:
            return super().invoke(ctx)
        except Exception as error:
            # Typer has no public name for its usage errors.
            if as_json and hasattr(error, "format_message"):
                typer.echo(json.dumps({"status": "invalid", "errors": [error.format_message()]}))
            raise


app = typer.Typer(
    cls=_Commands,
    help="Plan power, heat, cooling, gas and hydrogen systems.",
    epilog="Exit status: 0 solved, 2 bad input, 3 infeasible or unbounded, 4 stopped short of the"
    " gap, 130 interrupted, 1 anything else.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Decompose(StrEnum):
    auto = "auto"
    always = "always"
    never = "never"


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


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"energyplan {energyplan.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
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
            case, _with_flags(overrides, flags), output, plan, scheduler, resume, as_json, quiet
        )


@app.command()
def check(
    case: CaseFile, method: Method = None, overrides: Overrides = None, as_json: AsJson = False
) -> None:
    """Validate and summarise a case without solving it."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.inspecting import run_check

        run_check(case, _with_flags(overrides, {"method": method}), as_json)


@app.command()
def show(result: ResultFile, as_json: AsJson = False) -> None:
    """Summarise a result."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.inspecting import run_show

        run_show(result, as_json)


@app.command()
def verify(result: ResultFile, as_json: AsJson = False) -> None:
    """Re-check every balance, limit and cost of a result."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.inspecting import run_verify

        run_verify(result, as_json)


@app.command()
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
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="No progress.")] = False,
) -> None:
    """Simulate random failures, and report what a plan then fails to serve."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.simulating import run_reliability

        changes = _with_flags(overrides, {"solver.workers": workers})
        run_reliability(case, changes, plan, years, seed, as_json, quiet)


@app.command()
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
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="No progress.")] = False,
) -> None:
    """Rank assets by criticality, exposure and the consequence of losing them."""
    from energyplan.cli.outcome import reporting

    with reporting(as_json):
        from energyplan.cli.ranking import run_vulnerability

        changes = _with_flags(overrides, {"solver.workers": workers})
        run_vulnerability(case, changes, plan, as_json, quiet)


@app.command()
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
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="No progress.")] = False,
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

        run_critical(case, _with_flags(overrides, flags), plan, points, as_json, quiet)


def _with_flags(overrides: list[str] | None, flags: dict[str, str | None]) -> list[str]:
    """Flags are overrides too, so the case's schema checks them."""
    return [
        *(overrides or ()),
        *(f"{key}={value}" for key, value in flags.items() if value is not None),
    ]


def main() -> None:
    # The workers are the parallelism. On small matrices, numpy's own threads only get in their way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    app(prog_name="energyplan")
