"""The `reliability` command."""

import json
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from energyplan.case.reader import load
from energyplan.cli.outcome import ExitStatus, on_signals
from energyplan.cli.progress import showing_progress
from energyplan.cli.terminal import print_json, print_view, tell, warn
from energyplan.methods.as_planned import has_choices
from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import control_for, solve_under
from energyplan.results.files import read_result
from energyplan.solver.control import Progress
from energyplan.studies.reliability.simulate import check_can_simulate, simulate
from energyplan.views.terminal.reliability import reliability_facts, reliability_summary


def run_reliability(
    path: Path,
    overrides: list[str],
    plan: Path | None,
    years: int,
    seed: int,
    as_json: bool,
    quiet: bool,
) -> None:
    started, case = time.monotonic(), load(path, overrides)
    warn(case.warnings)
    check_can_simulate(case)
    result = read_result(plan) if plan else None
    control, phase = replace(control_for(case), started=started), [""]
    status, warnings = ExitStatus.DONE, []

    def stop(*_: Any) -> None:
        """The first signal asks for the years simulated so far; any other leaves at once."""
        leave = control.interrupt.is_set() or not phase[0].startswith("simulated")
        control.interrupt.set()
        if leave:
            raise KeyboardInterrupt

    try:
        with showing_progress(started, case.settings.currency, quiet) as show, on_signals(stop):

            def follow(progress: Progress) -> None:
                phase[0] = progress.phase
                show(progress)

            control = replace(control, on_progress=follow)
            if result is None and has_choices(case):
                result = solve_under(control, case)
                warnings = json.loads(result.warnings)[len(case.warnings) :]
                if result.status != "optimal":
                    status = ExitStatus.STOPPED_SHORT
                    warnings.append(
                        f"the plan stopped short of the gap, at {float(result.gap):.3%}"
                    )
            report = simulate(case, result, years, seed, control)
    except NoPlanError as failure:
        tell("", "bold red", [failure.headline])
        tell("  - ", "", failure.reasons)
        if as_json:
            print_json({"status": failure.status, "carriers": {}, "reasons": failure.reasons})
        stopped = failure.status == "limit"
        raise typer.Exit(ExitStatus.STOPPED_SHORT if stopped else ExitStatus.NO_SOLUTION) from None
    warnings += json.loads(report.warnings)
    warn(warnings)
    if as_json:
        print_json(reliability_facts(report, case) | {"warnings": [*case.warnings, *warnings]})
    else:
        print_view(reliability_summary(report, case))
    raise typer.Exit(ExitStatus.INTERRUPTED if control.interrupt.is_set() else status)
