"""The `diff` command."""

from pathlib import Path

import typer

from energyplan.case.findings import Finding, InputError
from energyplan.case.io.numbers import parse_number
from energyplan.cli.outcome import ExitStatus
from energyplan.cli.terminal import print_json, print_view
from energyplan.results.difference import difference
from energyplan.results.files import read_result
from energyplan.views.terminal.difference import difference_facts, difference_summary


def run_diff(first: Path, second: Path, tolerance: str, as_json: bool) -> None:
    share = _share(tolerance)
    found = difference(read_result(first), read_result(second), share)
    if as_json:
        print_json(difference_facts(found))
    else:
        print_view(difference_summary(found, str(first), str(second)))
    if found.moved:
        raise typer.Exit(ExitStatus.FAILED)


def _share(text: str) -> float:
    try:
        if (share := parse_number(text)) < 0:
            raise ValueError("must be at least 0")
    except ValueError as error:
        raise InputError(Finding(str(error), key="--tolerance", value=text)) from None
    return share
