"""The `solve` command finds the plan of least cost and writes it to a file."""

import json
import time
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from energyplan.cli.flags import (
    AsJson,
    CaseFile,
    Method,
    Overrides,
    Silent,
    Workers,
    output_option,
    plan_option,
    with_flags,
)
from energyplan.cli.outcome import ExitStatus, exit_for
from energyplan.cli.terminal import explain, print_errors, print_json, print_view, tell, warn

if TYPE_CHECKING:
    import xarray as xr

    from energyplan.case.case import Case
    from energyplan.methods.no_plan import NoPlanError


class Decompose(StrEnum):
    auto = "auto"
    always = "always"
    never = "never"


def solve(
    case_file: CaseFile,
    output: Annotated[
        Path | None, output_option("FILE.nc", "Default: the case's name with .nc, here.")
    ] = None,
    method: Method = None,
    overrides: Overrides = None,
    gap: Annotated[
        str | None, typer.Option(metavar="G", help="Relative gap to prove. Default: 0.001.")
    ] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="S", help="Stop after S seconds with the best plan.")
    ] = None,
    decompose: Annotated[
        Decompose | None, typer.Option(help="Whether to use Benders' method.")
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Decompose on the workers of this Dask scheduler."),
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the checkpoint of a stopped run.")
    ] = False,
    plan: Annotated[
        Path | None, plan_option("Fix all investment to this earlier result's.")
    ] = None,
    as_json: AsJson = False,
    quiet: Silent = False,
) -> None:
    """Find the plan of least cost, write it to a file, and summarise it."""
    started = time.monotonic()
    from energyplan.case.findings import InputError
    from energyplan.case.reader import load
    from energyplan.results.claims import claiming
    from energyplan.results.files import check_writable, read_result

    case = load(
        case_file,
        with_flags(
            overrides, method, gap=gap, time_limit=time_limit, decompose=decompose, workers=workers
        ),
    )
    warn(case.warnings)
    output = output or Path(case_file.with_suffix(".nc").name)
    check_writable(output)
    if output.exists() and output.samefile(case_file):
        raise InputError(f"{output}: is the case itself; name another file with -o")
    earlier = read_result(plan) if plan else None
    with claiming(output):
        _solve_and_write(case, output, earlier, scheduler, resume, started, as_json, quiet)


def _solve_and_write(
    case: "Case",
    output: Path,
    earlier: "xr.Dataset | None",
    scheduler: str | None,
    resume: bool,
    started: float,
    as_json: bool,
    quiet: bool,
) -> None:
    # The solver is slow to import, so a mistake in the case is reported before it is loaded.
    from energyplan.case.io.new_files import WriteError
    from energyplan.cli.progress import supervising
    from energyplan.cli.saving import is_interactive, save_by_asking
    from energyplan.methods.checkpoint import Checkpoint
    from energyplan.methods.no_plan import NoPlanError
    from energyplan.methods.solve import control_for, solve_under
    from energyplan.results.files import RescuedError, write_or_rescue

    checkpoint = Checkpoint.beside(output, resume)
    if resume and not checkpoint.resumable:
        warn([f"there is no {checkpoint.path} to resume from, so the run starts afresh"])
    control = replace(control_for(case), started=started)

    unwritten: WriteError | None = None
    try:
        with supervising(control, case.settings.currency, quiet, _can_have_plan) as control:
            result = solve_under(control, case, earlier, checkpoint, scheduler)
            try:
                write_or_rescue(result, output)
            except WriteError as error:
                unwritten = error
    except NoPlanError as failure:
        if failure.rounds and failure.status != "limit":
            checkpoint.remove()
        explain(failure.headline, failure.reasons)
        if output.exists():
            warn([f"{output} is from an earlier run, and is left as it is"])
        if as_json:
            print_json(_no_plan_facts(failure, case, control.seconds))
        raise exit_for(failure.status, control.interrupt.is_set()) from None

    lost = unwritten is not None and not isinstance(unwritten, RescuedError)
    if unwritten and lost and not as_json and is_interactive():
        saved = save_by_asking(result, output, unwritten)
        if saved:
            output, unwritten, lost = saved, None, False
    has_rounds = bool(result.sizes["round"])
    if has_rounds and result.status == "optimal" and not unwritten:
        checkpoint.remove()
    warn(json.loads(result.warnings)[len(case.warnings) :])
    _print_result(result, output, unwritten, lost, as_json, quiet)
    unfinished = lost or result.stopped_by in ("time_limit", "interrupt")
    if has_rounds and unfinished and checkpoint.exists and not quiet:
        tell(["Add --resume to go on from here."])
    if unwritten:
        raise typer.Exit(ExitStatus.FAILED)
    raise exit_for(result.status, control.interrupt.is_set())


def _can_have_plan(phase: str) -> bool:
    return phase not in ("starting", "building")


def _print_result(
    result: "xr.Dataset",
    output: Path,
    unwritten: Exception | None,
    lost: bool,
    as_json: bool,
    quiet: bool,
) -> None:
    """Prints the summary and the result's path. A `lost` result is shown despite --quiet."""
    from energyplan.views.result_facts import result_facts
    from energyplan.views.terminal.result_summary import result_summary

    try:
        if as_json:
            failed = {"status": "failed", "errors": [str(unwritten)]} if unwritten else {}
            print_json(result_facts(result) | failed)
        elif lost or not quiet:
            print_view(result_summary(result))
    finally:  # where the result is matters all the more if the answer cannot be printed
        if unwritten:
            print_errors([unwritten])
        elif not quiet:
            tell([f"Written to {output}" if as_json else f"\nWritten to {output}"])
    if quiet and result.status != "optimal":
        warn([f"stopped short of the gap, at {float(result.gap):.3%}"])


def _no_plan_facts(failure: "NoPlanError", case: "Case", seconds: float) -> dict[str, Any]:
    """Returns the JSON keys that every solve promises, left empty where they need a plan."""
    from energyplan.views.result_facts import finite_or_none

    return {
        "status": failure.status,
        "method": case.settings.method,
        "decomposed": failure.rounds is not None,
        "iterations": failure.rounds or 0,
        "seconds": round(seconds, 3),
        "objective": None,
        "lower_bound": finite_or_none(failure.lower_bound),
        "gap": None,
        "years": case.time.year.values.tolist(),
        "costs": {},
        "capacity": {},
        "energy_capacity": {},
        "hardened": {},
        "reasons": failure.reasons,
    }
