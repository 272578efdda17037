"""The `vulnerability` command."""

import json
import math
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from energyplan.case.reader import load_to_rank
from energyplan.cli.outcome import ExitStatus, on_signals
from energyplan.cli.progress import showing_progress
from energyplan.cli.terminal import print_json, print_view, tell, warn
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import control_for, solve_under
from energyplan.methods.vulnerability.events import events_from, reference_plan
from energyplan.methods.vulnerability.ranking import rank
from energyplan.results.files import read_result
from energyplan.views.terminal.vulnerability import vulnerability_facts, vulnerability_summary


def run_vulnerability(
    path: Path, overrides: list[str], plan: Path | None, as_json: bool, quiet: bool
) -> None:
    started, case = time.monotonic(), load_to_rank(path, overrides)
    warn(case.warnings)
    result = read_result(plan) if plan else None
    control = replace(control_for(case), started=started, time_limit=math.inf)

    def stop(*_: Any) -> None:
        """Part of a ranking is of no use."""
        control.interrupt.set()
        raise KeyboardInterrupt

    try:
        with showing_progress(started, case.settings.currency, quiet) as show, on_signals(stop):
            control = replace(control, on_progress=show)
            if plan is None:
                result = reference_plan(case, control, solve_under)
            ranking = rank(case, result, control)
    except NoPlanError as failure:
        tell("", "bold red", [failure.headline])
        tell("  - ", "", failure.reasons)
        if as_json:
            print_json({"status": failure.status, "ranking": [], "reasons": failure.reasons})
        stopped = failure.status == "limit"
        raise typer.Exit(ExitStatus.STOPPED_SHORT if stopped else ExitStatus.NO_SOLUTION) from None
    under = "given" if plan else "existing" if result is None else "reference"
    events = [] if plan else [event.name for event in events_from(case, ranking)]
    warnings = json.loads(ranking.warnings)
    warn(warnings)
    if as_json:
        facts = vulnerability_facts(ranking, case, under, events)
        print_json(facts | {"warnings": [*case.warnings, *warnings]})
    else:
        print_view(vulnerability_summary(ranking, case, under, events))
