"""The `compare` command."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from energyplan.case.reader import load
from energyplan.cli.outcome import ExitStatus, asking_to_stop, on_signals
from energyplan.cli.progress import showing_progress
from energyplan.cli.terminal import print_json, print_view, tell, warn
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import control_for
from energyplan.studies.compare.study import compare
from energyplan.views.terminal.comparison import comparison_facts, comparison_summary

_EXITS = {"optimal": ExitStatus.DONE, "limit": ExitStatus.STOPPED_SHORT}


def run_compare(
    path: Path,
    overrides: list[str],
    years: int | None,
    seed: int | None,
    as_json: bool,
    quiet: bool,
) -> None:
    started, case = time.monotonic(), load(path, overrides)
    warn(case.warnings)
    control = replace(control_for(case), started=started)
    facts: dict[str, Any]
    try:
        with (
            showing_progress(started, case.settings.currency, quiet) as show,
            on_signals(asking_to_stop(control.interrupt)),
        ):
            found = compare(case, replace(control, on_progress=show), years, seed)
    except NoPlanError as failure:
        tell("", "bold red", [failure.headline])
        tell("  - ", "", failure.reasons)
        facts = {"status": failure.status, "approaches": {}, "reasons": failure.reasons}
        if case.settings.method == "stochastic":
            facts |= dict.fromkeys(("vss", "evpi"))
    else:
        warn(found.warnings)
        facts = comparison_facts(found, case)
    if as_json:
        print_json(facts)
    elif facts["approaches"]:
        print_view(comparison_summary(facts, case))
    if control.interrupt.is_set():
        raise typer.Exit(ExitStatus.INTERRUPTED)
    raise typer.Exit(_EXITS.get(facts["status"], ExitStatus.NO_SOLUTION))
