"""Reads the case of every run, and solves those that are not done."""

import json
import re
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from energyplan.case.findings import InputError
from energyplan.case.io.document import OVERRIDE
from energyplan.case.reader import load
from energyplan.methods.cluster import connected
from energyplan.solver.control import available_cores, usable_workers
from energyplan.studies.sweep.folder import Folder, fingerprint
from energyplan.studies.sweep.grid import FLAG, Axis, Point, is_within, points_of
from energyplan.studies.sweep.orders import Order, Reply
from energyplan.studies.sweep.processes import solve_in_processes
from energyplan.views.sweep_tables import SweptRun, key_figures

Replies = Generator[tuple[int, Reply], None, None]
Solver = Callable[[dict[int, Order], int, threading.Event], Replies]


@dataclass
class Sweep:
    axes: Sequence[Axis]
    folder: Folder
    points: list[Point] = field(init=False)
    runs: list[SweptRun] = field(default_factory=list)
    orders: dict[int, Order] = field(default_factory=dict)  # of the runs that are not done
    _inputs: dict[int, str] = field(default_factory=dict)
    _most_threads: int = 1  # the most that any case asks for

    def __post_init__(self) -> None:
        self.points = points_of(self.axes)

    def read(self, path: Path, overrides: Sequence[str]) -> Iterator[SweptRun]:
        """Reads every case before any is solved, so that a later edit cannot mix two versions."""
        for number, point in enumerate(self.points):
            run = SweptRun(point.labels, str(point))
            self.runs.append(run)
            try:
                case = load(path, [*overrides, *point.overrides])
            except InputError as error:
                run.status, run.reasons = "invalid", self._naming_vary(error.findings)
            else:
                run.warnings = self._naming_vary(case.warnings)
                inputs = self._inputs[number] = fingerprint(case)
                if stored := self.folder.stored_reply(point.name, inputs, case.settings.time_limit):
                    run.reused = True
                    self._record(number, stored)
                else:
                    self.orders[number] = Order.of(case)
                    self._most_threads = max(self._most_threads, case.settings.workers or 1)
            yield run
        if not self._inputs:
            raise InputError(*dict.fromkeys(each for run in self.runs for each in run.reasons))
        self.folder.prepare([self.points[number].name for number in self.orders])

    def solve(self, solver: Solver, stop: threading.Event) -> Iterator[SweptRun]:
        """Yields each run once it is saved, and stops after a run that cannot be saved."""
        with closing(solver(self.orders, self._most_threads, stop)) as replies:
            for number, reply in replies:
                try:
                    self.folder.save(self.points[number].name, self._inputs[number], reply)
                except OSError as error:
                    self._record(number, Reply("failed", reasons=[str(error)]))
                    yield self.runs[number]
                    return
                self._record(number, reply)
                yield self.runs[number]

    def keys_without_effect(self) -> Iterator[str]:
        """Yields the keys whose values all give the same case."""
        if len(self._inputs) < len(self.points):
            return
        for axis in self.axes:
            if len(axis.texts) < 2 or is_within(axis.key, "solver"):
                continue
            others = [each.key for each in self.axes if each is not axis]
            cases = {
                (inputs, *(self.points[number].labels[key] for key in others))
                for number, inputs in self._inputs.items()
            }
            if len(cases) * len(axis.texts) == len(self.points):
                yield axis.key

    def stale_files(self) -> list[Path]:
        """Returns the results of earlier inputs that bear the name of a run with no plan now."""
        pairs = zip(self.points, self.runs, strict=True)
        files = [self.folder.result(point.name) for point, run in pairs if not run.file]
        return [file for file in files if file.exists()]

    def _record(self, number: int, reply: Reply) -> None:
        run = self.runs[number]
        run.status, run.reasons = reply.status, list(reply.reasons)
        if reply.result is not None:
            run.file = self.folder.result(self.points[number].name).name
            run.figures = key_figures(reply.result)
            run.warnings = self._naming_vary(json.loads(reply.result.warnings))

    def _naming_vary(self, messages: Sequence[object]) -> list[str]:
        """Makes messages about varied keys name --vary, where the reader has written --set."""
        texts = [str(message) for message in messages]
        for position, text in enumerate(texts):
            found = re.match(rf"{OVERRIDE}: (.*?)( = |: |\[)", text)
            if found and any(
                is_within(found[1], axis.key) or is_within(axis.key, found[1]) for axis in self.axes
            ):
                texts[position] = FLAG + text.removeprefix(OVERRIDE)
        return texts


@contextmanager
def solver_on(workers: int | None, scheduler: str | None) -> Iterator[Solver]:
    """Yields a solver of at most `workers` runs at a time. A wrong address fails at once."""
    if scheduler is None:

        def here(orders: dict[int, Order], most_threads: int, stop: threading.Event) -> Replies:
            cores = usable_workers(workers or available_cores())
            at_once = cores if workers else max(1, cores // most_threads)
            return solve_in_processes(orders, at_once, max(1, cores // max(1, len(orders))), stop)

        yield here
        return
    with connected(scheduler) as client:
        from energyplan.studies.sweep.cluster import solve_on_cluster

        yield lambda orders, _, stop: solve_on_cluster(client, orders, workers, stop)
