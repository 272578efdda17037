"""The `sweep` command solves a case for every combination of some values."""

import os
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from energyplan.cli.flags import (
    AsJson,
    CaseFile,
    Method,
    Overrides,
    Silent,
    output_option,
    with_flags,
)
from energyplan.cli.outcome import asking_to_stop, exit_for, on_signals
from energyplan.cli.terminal import explain, print_errors, print_json, print_view, tell, warn

if TYPE_CHECKING:
    from energyplan.views.sweep_tables import SweptRun


def sweep(
    case_file: CaseFile,
    varied: Annotated[
        list[str],
        typer.Option(
            "--vary", metavar="KEY=A,B,C", help="A key and its values. Repeat it for a grid."
        ),
    ],
    output: Annotated[
        Path | None, output_option("FOLDER", "Default: the case's name with -sweep, here.")
    ] = None,
    method: Method = None,
    overrides: Overrides = None,
    gap: Annotated[
        str | None, typer.Option(metavar="G", help="Relative gap to prove in each run.")
    ] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="S", help="Stop each run after S seconds.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Runs at a time. Default: one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Solve on the workers of this Dask scheduler."),
    ] = None,
    as_json: AsJson = False,
    quiet: Silent = False,
) -> None:
    """Solve a case for every combination of some values.

    Runs that are already done with the same inputs are skipped. The exit status is that of the run
    that went worst.
    """
    from energyplan.case.findings import listed
    from energyplan.case.io.new_files import WriteError
    from energyplan.cli.progress import progress_bar
    from energyplan.results.claims import claiming
    from energyplan.results.files import write_result
    from energyplan.solver.parallel.workers import ClusterError
    from energyplan.studies.sweep.folder import Folder
    from energyplan.studies.sweep.grid import read_axes
    from energyplan.studies.sweep.study import Sweep, solver_on
    from energyplan.views.spreadsheet import write_table
    from energyplan.views.sweep_tables import sweep_dataset, sweep_frame
    from energyplan.views.terminal.sweep import gravest_status, run_facts, sweep_summary

    started, stop = time.monotonic(), threading.Event()
    fixed = with_flags(overrides, method, gap=gap, time_limit=time_limit)
    study = Sweep(read_axes(varied, fixed), Folder(output or Path(f"{case_file.stem}-sweep")))

    folder, errors = study.folder, []
    with solver_on(workers, scheduler) as solver, ExitStack() as claims:
        # An existing folder is locked before its results are read. Bad input makes no new folder.
        if was_there := os.path.isdir(folder.path):  # noqa: PTH112 (Path.is_dir can raise)
            claims.enter_context(claiming(folder.dataset, folder.path))
        with progress_bar("reading", len(study.points), started, quiet) as advance:
            for _ in study.read(case_file, fixed):
                advance()
        if not was_there:
            claims.enter_context(claiming(folder.dataset, folder.path))
        warn(f"every value of {key} gives the same case" for key in study.keys_without_effect())
        for run in study.runs:
            _explain(run)
        ended = 0
        with on_signals(asking_to_stop(stop)):
            try:
                with progress_bar("solving", len(study.orders), started, quiet) as advance:
                    for run in study.solve(solver, stop):
                        ended += 1
                        _explain(run)
                        advance()
            except ClusterError as error:
                print_errors([error])
            # If no run ended, new tables would say less than those of an earlier sweep.
            written = bool(ended or not study.orders)
            frame = sweep_frame(study.runs)
            if written:
                axes = {axis.key: axis.labels for axis in study.axes}
                try:
                    write_table(frame, folder.table)
                    write_result(sweep_dataset(axes, study.runs), folder.dataset)
                except WriteError as error:  # the summary is still worth having
                    written, errors = False, [str(error)]

    warn(_warnings(study.runs))
    if stale := study.stale_files():
        warn([f"from earlier inputs, and left as they are: {listed(stale, 3)}"])
    print_errors(errors)
    status = "unfinished" if errors else gravest_status(study.runs)
    if status == "unfinished":
        status = "interrupted" if stop.is_set() else "failed"
        tell(["Run the same command again to go on from here."])
    if as_json:
        runs = [run_facts(run) for run in study.runs]
        facts = {"status": status, "folder": str(folder.path), "runs": runs}
        print_json(facts | ({"errors": errors} if errors else {}))
    elif not quiet:
        print_view(sweep_summary(study.runs, frame))
    if written and not quiet:
        where = f"Written to {folder.table} and {folder.dataset.name}"
        tell([where if as_json else f"\n{where}"])
    raise exit_for(status)


def _explain(run: "SweptRun") -> None:
    if run.reasons:
        explain(f"{run.title}: {run.status}", run.reasons)


def _warnings(runs: Sequence["SweptRun"]) -> Iterator[str]:
    """Yields each warning once, and names the runs that gave it unless all of them did."""
    titles: dict[str, list[str]] = {}
    for run in runs:
        for warning in run.warnings:
            titles.setdefault(warning, []).append(run.title)
    read = sum(run.status != "invalid" for run in runs)
    for warning, named in titles.items():
        more = f" and {len(named) - 1} more" if len(named) > 1 else ""
        yield warning if len(named) >= read else f"{warning} (in {named[0]}{more})"
