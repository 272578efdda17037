"""The `critical` command."""

import time
from dataclasses import replace
from pathlib import Path

import typer

from energyplan.case.reader import load
from energyplan.cli.outcome import ExitStatus, asking_to_stop, on_signals
from energyplan.cli.progress import showing_progress
from energyplan.cli.terminal import print_json, print_view, tell, warn
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import control_for
from energyplan.results.files import read_result
from energyplan.studies.critical.study import critical_shares
from energyplan.views.terminal.critical import critical_facts, critical_summary


def run_critical(
    path: Path, overrides: list[str], plan: Path | None, points: int, as_json: bool, quiet: bool
) -> None:
    started, case = time.monotonic(), load(path, overrides)
    warn(case.warnings)
    earlier = read_result(plan) if plan else None
    control = replace(control_for(case), started=started)
    stop = asking_to_stop(control.interrupt)
    try:
        with showing_progress(started, case.settings.currency, quiet) as show, on_signals(stop):
            found = critical_shares(case, earlier, points, replace(control, on_progress=show))
    except NoPlanError as failure:
        status = failure.status
        tell("", "bold red", [failure.headline])
        tell("  - ", "", failure.reasons)
        if as_json:
            print_json({"status": status, "max_share": None, "reasons": failure.reasons})
    else:
        status = found.status
        warn(found.warnings)
        if as_json:
            print_json(critical_facts(found, case))
        else:
            print_view(critical_summary(found, case))
    if control.interrupt.is_set():
        raise typer.Exit(ExitStatus.INTERRUPTED)
    known = {"optimal": ExitStatus.DONE, "limit": ExitStatus.STOPPED_SHORT}
    raise typer.Exit(known.get(status, ExitStatus.NO_SOLUTION))
