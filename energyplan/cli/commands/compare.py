"""The `compare` command measures a case's method against rival approaches."""

import time
from dataclasses import replace
from typing import Annotated, Any

import typer

from energyplan.cli.flags import (
    AsJson,
    CaseFile,
    Method,
    Overrides,
    Quiet,
    Workers,
    with_flags,
)
from energyplan.cli.outcome import exit_for
from energyplan.cli.terminal import explain, print_json, print_view, warn


def compare(
    case_file: CaseFile,
    method: Method = None,
    overrides: Overrides = None,
    gap: Annotated[
        str | None, typer.Option(metavar="G", help="For each solve. Default: 0.001.")
    ] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="S", help="Stop after S seconds with the rows done.")
    ] = None,
    workers: Workers = None,
    years: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Robust: years to simulate. Default: 1000."),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(metavar="S", min=0, help="Robust: fixes the random draws. Default: 0."),
    ] = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Plan by rival approaches, and judge every plan by the case's own method."""
    from energyplan.case.reader import load
    from energyplan.cli.progress import supervising
    from energyplan.methods.no_plan import NoPlanError
    from energyplan.methods.solve import control_for
    from energyplan.studies.compare.study import compare as compare_approaches
    from energyplan.views.terminal.comparison import (
        COMPARISON_VIEWS,
        comparison_facts,
        comparison_summary,
    )

    started = time.monotonic()
    case = load(
        case_file, with_flags(overrides, method, gap=gap, time_limit=time_limit, workers=workers)
    )
    warn(case.warnings)
    control = replace(control_for(case), started=started)
    facts: dict[str, Any]
    try:
        with supervising(control, case.settings.currency, quiet) as control:
            found = compare_approaches(case, control, years, seed)
    except NoPlanError as failure:
        explain(failure.headline, failure.reasons)
        facts = {"status": failure.status, "approaches": {}, "reasons": failure.reasons}
        facts |= dict.fromkeys(COMPARISON_VIEWS[case.settings.method].null_without_plan)
    else:
        warn(found.warnings)
        facts = comparison_facts(found, case)
    if as_json:
        print_json(facts)
    elif facts["approaches"]:
        print_view(comparison_summary(facts, case))
    raise exit_for(facts["status"], control.interrupt.is_set())
