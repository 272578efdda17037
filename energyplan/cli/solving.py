"""The `solve` command."""

import json
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from energyplan.case.findings import InputError
from energyplan.case.io.new_files import WriteError
from energyplan.cli.outcome import ExitStatus, on_signals
from energyplan.cli.terminal import complain, print_json, print_view, tell, warn

if TYPE_CHECKING:
    import xarray as xr

    from energyplan.case.case import Case


def run_solve(
    path: Path,
    overrides: list[str],
    output: Path | None,
    plan: Path | None,
    scheduler: str | None,
    resume: bool,
    as_json: bool,
    quiet: bool,
) -> None:
    started = time.monotonic()
    from energyplan.case.reader import load
    from energyplan.results.claims import claiming
    from energyplan.results.files import check_writable, read_result

    case = load(path, overrides)
    warn(case.warnings)
    output = output or Path(path.with_suffix(".nc").name)
    check_writable(output)
    if output.exists() and output.samefile(path):
        raise InputError(f"{output}: is the case itself; name another file with -o")
    earlier = read_result(plan) if plan else None
    with claiming(output):
        _solve(case, output, earlier, scheduler, resume, started, as_json, quiet)


def _solve(
    case: "Case",
    output: Path,
    earlier: "xr.Dataset | None",
    scheduler: str | None,
    resume: bool,
    started: float,
    as_json: bool,
    quiet: bool,
) -> None:
    from energyplan.cli.progress import showing_progress
    from energyplan.cli.saving import may_ask, save_by_asking
    from energyplan.methods.checkpoint import Checkpoint
    from energyplan.methods.no_plan import NoPlanError
    from energyplan.methods.solve import control_for, solve_under
    from energyplan.results.rescue import RescuedError, write_or_rescue
    from energyplan.solver.control import Progress
    from energyplan.views.result_facts import finite_or_none, result_facts
    from energyplan.views.terminal.result_summary import result_summary

    checkpoint = Checkpoint.beside(output, resume)
    if resume and not checkpoint.resumable:
        warn([f"there is no {checkpoint.path} to resume from, so the run starts afresh"])
    control, phase = replace(control_for(case), started=started), [""]

    def stop(*_: Any) -> None:
        """The first signal asks for the best plan so far; the second leaves at once."""
        if control.interrupt.is_set() or phase[0] in ("", "building"):
            control.interrupt.set()
            raise KeyboardInterrupt
        control.interrupt.set()

    unwritten: WriteError | None = None
    try:
        with showing_progress(started, case.settings.currency, quiet) as show, on_signals(stop):

            def follow(progress: Progress) -> None:
                phase[0] = progress.phase
                show(progress)

            result = solve_under(
                replace(control, on_progress=follow), case, earlier, checkpoint, scheduler
            )
            try:
                write_or_rescue(result, output)
            except WriteError as error:
                unwritten = error
    except NoPlanError as failure:
        if failure.rounds and failure.status != "limit":
            checkpoint.remove()
        tell("", "bold red", [failure.headline])
        tell("  - ", "", failure.reasons)
        if output.exists():
            warn([f"{output} is from an earlier run, and is left as it is"])
        if as_json:
            empty: dict[str, Any] = {
                key: {} for key in ("costs", "capacity", "energy_capacity", "hardened")
            }
            print_json(
                {
                    "status": failure.status,
                    "method": case.settings.method,
                    "decomposed": failure.rounds is not None,
                    "iterations": failure.rounds or 0,
                    "seconds": round(control.seconds, 3),
                    "objective": None,
                    "lower_bound": finite_or_none(failure.lower_bound),
                    "gap": None,
                    "years": case.time.year.values.tolist(),
                    **empty,
                    "reasons": failure.reasons,
                }
            )
        raise _exit(failure.status, control.interrupt.is_set()) from None
    lost = unwritten is not None and not isinstance(unwritten, RescuedError)
    if unwritten and lost and not as_json and may_ask():
        saved = save_by_asking(result, output, unwritten)
        output, unwritten = (saved, None) if saved else (output, unwritten)
    in_rounds = bool(result.sizes["round"])
    if in_rounds and result.status == "optimal" and not unwritten:
        checkpoint.remove()
    warn(json.loads(result.warnings)[len(case.warnings) :])
    try:
        if as_json:
            failed = {"status": "failed", "errors": [str(unwritten)]} if unwritten else {}
            print_json(result_facts(result) | failed)
        elif not quiet or (unwritten and lost):
            print_view(result_summary(result))
    finally:  # where the result is matters all the more if the answer cannot be printed
        if unwritten:
            complain([unwritten])
        elif not quiet:
            tell("", "", [f"Written to {output}" if as_json else f"\nWritten to {output}"])
    if quiet and result.status != "optimal":
        warn([f"stopped short of the gap, at {float(result.gap):.3%}"])
    unfinished = (unwritten and lost) or result.stopped_by in ("time_limit", "interrupt")
    if in_rounds and unfinished and checkpoint.exists and not quiet:
        tell("", "", ["Add --resume to go on from here."])
    if unwritten:
        raise typer.Exit(ExitStatus.FAILED)
    raise _exit(result.status, control.interrupt.is_set())


def _exit(status: str, interrupted: bool) -> typer.Exit:
    if interrupted:
        return typer.Exit(ExitStatus.INTERRUPTED)
    known = {"optimal": ExitStatus.DONE, "limit": ExitStatus.STOPPED_SHORT}
    return typer.Exit(known.get(status, ExitStatus.NO_SOLUTION))
