"""The program's entry point registers the commands, in the order in which its help lists them."""

import functools
import json
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import energyplan
from energyplan.cli.commands.check import check
from energyplan.cli.commands.compare import compare
from energyplan.cli.commands.critical import critical
from energyplan.cli.commands.diff import diff
from energyplan.cli.commands.export import export
from energyplan.cli.commands.import_ import import_
from energyplan.cli.commands.init import init
from energyplan.cli.commands.reliability import reliability
from energyplan.cli.commands.report import report
from energyplan.cli.commands.schema import schema
from energyplan.cli.commands.show import show
from energyplan.cli.commands.solve import solve
from energyplan.cli.commands.sweep import sweep
from energyplan.cli.commands.verify import verify
from energyplan.cli.commands.vulnerability import vulnerability
from energyplan.cli.outcome import handling_errors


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


def _register(command: Callable[..., None]) -> None:
    """Adds a command, which then ends with a message and an exit status whatever it raises."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        with handling_errors(arguments["as_json"]):
            command(**arguments)

    app.command(command.__name__.removesuffix("_"))(run)


_register(solve)
_register(check)
_register(show)
_register(verify)
_register(reliability)
_register(vulnerability)
_register(critical)
_register(compare)
_register(sweep)
_register(diff)
_register(report)
_register(export)
_register(init)
_register(schema)
_register(import_)


def main() -> None:
    # The workers are the parallelism. On small matrices, numpy's own threads only get in their way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # xarray imports Dask wherever it can, which is a fifth of a small run. Only a cluster needs it.
    # Once xarray is loaded, it has seen Dask and counts on it.
    if "xarray" not in sys.modules and not any(word.startswith("--scheduler") for word in sys.argv):
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    app(prog_name="energyplan")
