"""The program: its commands, in the order of its help."""

import json
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import energyplan
from energyplan.cli.commands import (
    batches,
    comparison,
    conversion,
    judgements,
    publishing,
    solves,
    starters,
)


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


app.command()(solves.solve)
app.command()(solves.check)
app.command()(solves.show)
app.command()(solves.verify)
app.command()(judgements.reliability)
app.command()(judgements.vulnerability)
app.command()(judgements.critical)
app.command()(comparison.compare)
app.command()(batches.sweep)
app.command()(batches.diff)
app.command()(publishing.report)
app.command()(publishing.export)
app.command()(starters.init)
app.command()(starters.schema)
app.command("import")(conversion.convert)


def main() -> None:
    # The workers are the parallelism. On small matrices, numpy's own threads only get in their way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # xarray imports Dask wherever it can, which is a fifth of a small run. Only a cluster needs it.
    # Once xarray is loaded, it has seen Dask and counts on it.
    if "xarray" not in sys.modules and not any(word.startswith("--scheduler") for word in sys.argv):
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    app(prog_name="energyplan")
