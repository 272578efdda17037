"""The `diff` command shows what changed between two results."""

from pathlib import Path
from typing import Annotated

import typer

from energyplan.cli.flags import AsJson
from energyplan.cli.outcome import ExitStatus
from energyplan.cli.terminal import print_json, print_view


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
    from energyplan.case.findings import Finding, InputError
    from energyplan.case.io.numbers import parse_number
    from energyplan.results.difference import difference
    from energyplan.results.files import read_result
    from energyplan.views.terminal.difference import difference_facts, difference_summary

    try:
        if (share := parse_number(tolerance)) < 0:
            raise ValueError("must be at least 0")
    except ValueError as error:
        raise InputError(Finding(str(error), key="--tolerance", value=tolerance)) from None
    found = difference(read_result(first), read_result(second), share)
    if as_json:
        print_json(difference_facts(found))
    else:
        print_view(difference_summary(found, str(first), str(second)))
    if found.moved:
        raise typer.Exit(ExitStatus.FAILED)
