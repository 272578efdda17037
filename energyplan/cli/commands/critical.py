"""The `critical` command finds the largest share of load that can be made critical."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from energyplan.cli.flags import (
    AsJson,
    CaseFile,
    Method,
    Overrides,
    Quiet,
    Workers,
    plan_option,
    with_flags,
)
from energyplan.cli.outcome import exit_for
from energyplan.cli.terminal import explain, print_json, print_view, warn


def critical(
    case_file: CaseFile,
    plan: Annotated[
        Path | None,
        plan_option(
            "Fix all investment to this result's. Without it, anything allowed may be built."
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
    quiet: Quiet = False,
) -> None:
    """Find the largest share of load that can be critical, what limits it and what it costs."""
    from energyplan.case.reader import load
    from energyplan.cli.progress import supervising
    from energyplan.methods.no_plan import NoPlanError
    from energyplan.methods.solve import control_for
    from energyplan.results.files import read_result
    from energyplan.studies.critical.study import critical_shares
    from energyplan.views.terminal.critical import critical_facts, critical_summary

    started = time.monotonic()
    case = load(
        case_file, with_flags(overrides, method, gap=gap, time_limit=time_limit, workers=workers)
    )
    warn(case.warnings)
    earlier = read_result(plan) if plan else None
    control = replace(control_for(case), started=started)
    try:
        with supervising(control, case.settings.currency, quiet) as control:
            found = critical_shares(case, earlier, points, control)
    except NoPlanError as failure:
        explain(failure.headline, failure.reasons)
        if as_json:
            print_json({"status": failure.status, "max_share": None, "reasons": failure.reasons})
        raise exit_for(failure.status, control.interrupt.is_set()) from None
    warn(found.warnings)
    if as_json:
        print_json(critical_facts(found, case))
    else:
        print_view(critical_summary(found, case))
    raise exit_for(found.status, control.interrupt.is_set())
