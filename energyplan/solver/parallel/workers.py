"""Runs tasks on warm subproblems, in threads of this process.

What a task starts from never depends on timing, so any number of threads gives the same answer.
"""

import threading
import time
from collections import defaultdict
from collections.abc import Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from energyplan.solver import thresholds
from energyplan.solver.benders.subproblem import ScenarioSubproblem
from energyplan.solver.control import Control
from energyplan.solver.nested.child import Hints
from energyplan.solver.nested.subproblem import NestedSubproblem
from energyplan.solver.robust.subproblem import RobustSubproblem
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.subproblem import Outcome, Subproblem, Task

_BYTES_PER_SOLVER = 1_000_000
_BYTES_PER_ENTRY = 250


class ClusterError(Exception):
    """The workers cannot be reached, or cannot do their work."""


class WarmSubproblems:
    """Keeps the first subproblems warm, as many as fit.

    Every round visits all of them, so evicting the least recent one would evict each in turn.
    """

    def __init__(self, warm_bytes: int = thresholds.WARM_BYTES) -> None:
        self.blocks: dict[int, Block] = {}
        self._subproblems: dict[tuple[int, int], Subproblem] = {}  # by block and lane
        self._hints: dict[int, dict[Any, Hints]] = defaultdict(dict)  # by chain
        self._kept: set[tuple[int, int]] = set()
        self._room, self._lock = warm_bytes, threading.Lock()

    @property
    def warm(self) -> int:
        return sum(each.is_warm for each in self._subproblems.values())

    def prepare(self, task: Task) -> Subproblem:
        """Gives the task's subproblem. For a new one, it decides whether that is to stay warm."""
        key, entries = (task.block, task.lane), self.blocks[task.block].problem.matrix.nnz
        with self._lock:
            if key not in self._subproblems:
                self._subproblems[key] = self._new(task)
                if (size := _BYTES_PER_SOLVER + _BYTES_PER_ENTRY * entries) <= self._room:
                    self._kept.add(key)
                    self._room -= size
            return self._subproblems[key]

    def perform(self, task: Task, control: Control) -> Outcome:
        if control.stopped:
            return Outcome("limit")
        subproblem = self.prepare(task)
        outcome = subproblem.perform(task, control)
        if (task.block, task.lane) not in self._kept:
            subproblem.release()
        return outcome

    def _new(self, task: Task) -> Subproblem:
        block, first = self.blocks[task.block], self._subproblems.get((task.block, 0))
        if block.children:
            return NestedSubproblem(block, self._hints[task.chain])
        if block.uncertainty:
            return RobustSubproblem(block)
        return ScenarioSubproblem(block, first if isinstance(first, ScenarioSubproblem) else None)


class ThreadWorkers:
    """Threads are enough, since HiGHS releases the GIL while it solves."""

    def __init__(
        self, blocks: Sequence[Block], control: Control, warm_bytes: int = thresholds.WARM_BYTES
    ) -> None:
        self.subproblems = WarmSubproblems(warm_bytes)
        self.subproblems.blocks.update(enumerate(blocks))
        self._control, self._inner = control, control.silent(workers=1)
        self._seconds: dict[Hashable, float] = defaultdict(float)  # that each job last took
        self._threads = ThreadPoolExecutor(control.workers, "benders")

    def perform(self, tasks: Sequence[Task]) -> list[Outcome]:
        subproblems, outcomes = self.subproblems, [Outcome("limit")] * len(tasks)
        jobs: dict[Hashable, list[int]] = defaultdict(list)  # Those of one job run in turn.
        for number, task in enumerate(tasks):
            subproblems.prepare(task)
            is_chained = subproblems.blocks[task.block].children
            jobs[task.operation, task.chain if is_chained else (task.block, task.lane)].append(
                number
            )

        def run(job: Hashable) -> None:
            started = time.monotonic()
            for number in jobs[job]:
                outcomes[number] = subproblems.perform(tasks[number], self._inner)
            self._seconds[job] = time.monotonic() - started

        def run_all() -> list[Outcome]:
            """Jobs are independent. The slowest go first, so that no thread is long idle."""
            list(self._threads.map(run, sorted(jobs, key=lambda job: -self._seconds[job])))
            return outcomes

        return self._control.wait_for(run_all) or [Outcome("limit")] * len(tasks)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self.subproblems = WarmSubproblems()
