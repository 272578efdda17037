"""Runs tasks on warm subproblems, in threads of this process."""

import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from energyplan.solver.benders.child import Hints
from energyplan.solver.benders.nested import Nested
from energyplan.solver.benders.subproblem import Subproblem
from energyplan.solver.control import Control
from energyplan.solver.robust.subproblem import Opponent
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.tasks import Outcome, Task

WARM_BYTES = 1_500_000_000  # in one process
_BYTES_PER_SOLVER = 1_000_000
_BYTES_PER_ENTRY = 250


class ClusterError(Exception):
    """The workers cannot be reached, or cannot do their work."""


class Workers(Protocol):
    def perform(self, tasks: Sequence[Task]) -> list[Outcome]:
        """One outcome for each task, in order. After a stop, their status may be `limit`."""

    def close(self) -> None: ...


class Subproblems:
    """Keeps as many warm as fit.

    Every round visits all of them, so evicting the least recent one would evict each in turn.
    """

    def __init__(self, warm_bytes: int = WARM_BYTES) -> None:
        self.blocks: dict[int, Block] = {}
        self._subproblems: dict[tuple[int, int], Subproblem | Opponent | Nested] = {}
        self._hints: dict[object, Hints] = {}
        self._kept: set[tuple[int, int]] = set()
        self._room, self._lock = warm_bytes, threading.Lock()

    @property
    def warm(self) -> int:
        return sum(each.is_warm for each in self._subproblems.values())

    def perform(self, task: Task, control: Control) -> Outcome:
        if control.stopped:
            return Outcome("limit")
        key, block = (task.block, task.lane), self.blocks[task.block]
        size = _BYTES_PER_SOLVER + _BYTES_PER_ENTRY * block.problem.matrix.nnz
        with self._lock:
            if key not in self._subproblems:
                self._subproblems[key] = self._new(task.block)
            subproblem = self._subproblems[key]
            if key not in self._kept and size <= self._room:
                self._kept.add(key)
                self._room -= size
        outcome = subproblem.perform(task, control)
        if key not in self._kept:
            subproblem.release()
        return outcome

    def _new(self, number: int) -> Subproblem | Opponent | Nested:
        block, first = self.blocks[number], self._subproblems.get((number, 0))
        if block.children:
            return Nested(block, self._hints)
        if block.uncertainty:
            return Opponent(block)
        return Subproblem(block, first if isinstance(first, Subproblem) else None)


class ThreadWorkers:
    """HiGHS releases the GIL while it solves."""

    def __init__(
        self, blocks: Sequence[Block], control: Control, warm_bytes: int = WARM_BYTES
    ) -> None:
        self.subproblems = Subproblems(warm_bytes)
        self.subproblems.blocks.update(enumerate(blocks))
        self._control, self._inner = control, control.silent(workers=1)
        self._seconds: dict[tuple[str, int, int], float] = {}
        self._threads = ThreadPoolExecutor(control.workers, "benders")

    def perform(self, tasks: Sequence[Task]) -> list[Outcome]:
        def timed(task: Task) -> Outcome:
            started = time.monotonic()
            outcome = self.subproblems.perform(task, self._inner)
            self._seconds[task.kind, task.block, task.lane] = time.monotonic() - started
            return outcome

        def perform_all() -> list[Outcome]:
            """The slowest first, so that no thread is left waiting for long at the end."""
            seconds = [self._seconds.get((each.kind, each.block, each.lane), 0) for each in tasks]
            order = sorted(range(len(tasks)), key=lambda number: -seconds[number])
            futures = {number: self._threads.submit(timed, tasks[number]) for number in order}
            return [futures[number].result() for number in range(len(tasks))]

        return self._control.wait_for(perform_all) or [Outcome("limit")] * len(tasks)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self.subproblems = Subproblems()
