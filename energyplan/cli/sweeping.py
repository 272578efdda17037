"""The `sweep` command."""

import os
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import typer

from energyplan.case.findings import listed
from energyplan.case.io.new_files import WriteError
from energyplan.cli.outcome import ExitStatus, asking_to_stop, on_signals
from energyplan.cli.progress_bar import counting
from energyplan.cli.terminal import complain, print_json, print_view, tell, warn
from energyplan.results.claims import claiming
from energyplan.results.files import write_result
from energyplan.solver.parallel.workers import ClusterError
from energyplan.studies.sweep.folder import Folder
from energyplan.studies.sweep.grid import read_axes
from energyplan.studies.sweep.study import Sweep, solver_on
from energyplan.views.spreadsheet import write_table
from energyplan.views.sweep_tables import SweptRun, sweep_dataset, sweep_frame
from energyplan.views.terminal.sweep import gravest_status, run_facts, sweep_summary

_EXITS = {
    "optimal": ExitStatus.DONE,
    "limit": ExitStatus.STOPPED_SHORT,
    "infeasible": ExitStatus.NO_SOLUTION,
    "unbounded": ExitStatus.NO_SOLUTION,
    "invalid": ExitStatus.BAD_INPUT,
    "failed": ExitStatus.FAILED,
    "interrupted": ExitStatus.INTERRUPTED,
}


def run_sweep(
    path: Path,
    varied: list[str],
    overrides: list[str],
    output: Path | None,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    quiet: bool,
) -> None:
    started, stop = time.monotonic(), threading.Event()
    sweep = Sweep(read_axes(varied, overrides), Folder(output or Path(f"{path.stem}-sweep")))

    folder, errors = sweep.folder, []
    with solver_on(workers, scheduler) as solver, ExitStack() as claims:
        # Before its results are read, if it has any. Bad input makes no folder.
        if was_there := os.path.isdir(folder.path):  # noqa: PTH112 (that of Path can raise)
            claims.enter_context(claiming(folder.dataset, folder.path))
        with counting("reading", len(sweep.points), started, quiet) as advance:
            for _ in sweep.read(path, overrides):
                advance()
        if not was_there:
            claims.enter_context(claiming(folder.dataset, folder.path))
        warn(f"every value of {key} gives the same case" for key in sweep.idle_keys())
        for run in sweep.runs:
            _tell_reasons(run)
        ended = 0
        with on_signals(asking_to_stop(stop)):
            try:
                with counting("solving", len(sweep.orders), started, quiet) as advance:
                    for run in sweep.solve(solver, stop):
                        ended += 1
                        _tell_reasons(run)
                        advance()
            except ClusterError as error:
                complain([error])
            # Otherwise the tables of an earlier sweep would give way to ones that say less.
            written = bool(ended or not sweep.orders)
            frame = sweep_frame(sweep.runs)
            if written:
                axes = {axis.key: axis.labels for axis in sweep.axes}
                try:
                    write_table(frame, folder.table)
                    write_result(sweep_dataset(axes, sweep.runs), folder.dataset)
                except WriteError as error:  # the summary is still worth having
                    written, errors = False, [str(error)]

    warn(_warnings(sweep.runs))
    if stale := sweep.stale_files():
        warn([f"from earlier inputs, and left as they are: {listed(stale, 3)}"])
    complain(errors)
    status = "unfinished" if errors else gravest_status(sweep.runs)
    if status == "unfinished":
        status = "interrupted" if stop.is_set() else "failed"
        tell("", "", ["Run the same command again to go on from here."])
    if as_json:
        runs = [run_facts(run) for run in sweep.runs]
        facts = {"status": status, "folder": str(folder.path), "runs": runs}
        print_json(facts | ({"errors": errors} if errors else {}))
    elif not quiet:
        print_view(sweep_summary(sweep.runs, frame))
    if written and not quiet:
        where = f"Written to {folder.table} and {folder.dataset.name}"
        tell("", "", [where if as_json else f"\n{where}"])
    raise typer.Exit(_EXITS[status])


def _tell_reasons(run: SweptRun) -> None:
    if run.reasons:
        tell("", "bold red", [f"{run.title}: {run.status}"])
        tell("  - ", "", run.reasons)


def _warnings(runs: Sequence[SweptRun]) -> Iterator[str]:
    """Each once, with the runs that it is about, unless those are all."""
    titles: dict[str, list[str]] = {}
    for run in runs:
        for warning in run.warnings:
            titles.setdefault(warning, []).append(run.title)
    read = sum(run.status != "invalid" for run in runs)
    for warning, named in titles.items():
        more = f" and {len(named) - 1} more" if len(named) > 1 else ""
        yield warning if len(named) >= read else f"{warning} (in {named[0]}{more})"
