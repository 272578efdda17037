"""The `reliability` command simulates random failures under a plan."""

import json
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from energyplan.cli.flags import (
    AsJson,
    CaseFile,
    Overrides,
    Quiet,
    Workers,
    plan_option,
    with_flags,
)
from energyplan.cli.outcome import exit_for
from energyplan.cli.terminal import explain, print_json, print_view, warn


def reliability(
    case_file: CaseFile,
    plan: Annotated[
        Path | None,
        plan_option(
            "Simulate this result's plan. Without it, a case with choices is solved first."
        ),
    ] = None,
    years: Annotated[
        int, typer.Option(metavar="N", min=1, help="Years to simulate for each modelled year.")
    ] = 1000,
    seed: Annotated[int, typer.Option(metavar="S", min=0, help="Fixes the random draws.")] = 0,
    workers: Workers = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Simulate random failures, and report what a plan then fails to serve."""
    from energyplan.case.reader import load
    from energyplan.cli.progress import supervising
    from energyplan.methods.fixed_plan import has_choices
    from energyplan.methods.no_plan import NoPlanError
    from energyplan.methods.solve import control_for, solve_under
    from energyplan.results.files import read_result
    from energyplan.studies.reliability.simulate import check_can_simulate, simulate
    from energyplan.views.terminal.reliability import reliability_facts, reliability_summary

    started = time.monotonic()
    case = load(case_file, with_flags(overrides, workers=workers))
    warn(case.warnings)
    check_can_simulate(case)
    result = read_result(plan) if plan else None
    control = replace(control_for(case), started=started)
    status, warnings = "optimal", []

    try:
        with supervising(control, case.settings.currency, quiet, _has_simulated_years) as control:
            if result is None and has_choices(case):
                result = solve_under(control, case)
                warnings = json.loads(result.warnings)[len(case.warnings) :]
                if result.status != "optimal":
                    status = "limit"
                    warnings.append(
                        f"the plan stopped short of the gap, at {float(result.gap):.3%}"
                    )
            report = simulate(case, result, years, seed, control)
    except NoPlanError as failure:
        explain(failure.headline, failure.reasons)
        if as_json:
            print_json({"status": failure.status, "carriers": {}, "reasons": failure.reasons})
        raise exit_for(failure.status) from None
    warnings += json.loads(report.warnings)
    warn(warnings)
    if as_json:
        print_json(reliability_facts(report, case) | {"warnings": [*case.warnings, *warnings]})
    else:
        print_view(reliability_summary(report, case))
    raise exit_for(status, control.interrupt.is_set())


def _has_simulated_years(phase: str) -> bool:
    return phase.startswith("simulated")
