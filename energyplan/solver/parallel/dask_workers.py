"""Runs tasks on warm subproblems, on the workers of a Dask cluster.

Each block and lane has a home worker, which is sent the block once. If that worker goes away or
pauses, its tasks move to the others, which are sent the blocks in turn.
"""

import threading
import time
import uuid
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from distributed import Client, Future

import energyplan
from energyplan.solver.control import Control
from energyplan.solver.parallel import dask_client
from energyplan.solver.parallel.workers import ClusterError, WarmSubproblems
from energyplan.solver.twostage.problem import Block
from energyplan.solver.twostage.subproblem import Outcome, Task

_FORGET_SECONDS = 6 * 3600  # what a client that was killed leaves behind
_MOST_MOVES = 5  # of one task: if it kills its worker, it would kill them all


@dataclass
class _Run:
    """What a worker holds of a run."""

    subproblems: WarmSubproblems = field(default_factory=WarmSubproblems)
    stop: threading.Event = field(default_factory=threading.Event)
    # A task that was given up goes on, and its lane may come back to this worker meanwhile.
    lanes: dict[tuple[int, int], threading.Lock] = field(default_factory=dict)
    heard: float = field(default_factory=time.monotonic)


_runs: dict[str, _Run] = {}


class DaskWorkers:
    def __init__(self, client: Client, blocks: Sequence[Block], control: Control) -> None:
        self._client, self._blocks, self._control = client, blocks, control
        self._run = uuid.uuid4().hex
        self._homes: dict[tuple[int, int], str] = {}
        self._sent: set[tuple[str, int]] = set()
        self.moves = 0

    def perform(self, tasks: Sequence[Task]) -> list[Outcome]:
        outcomes: dict[int, Outcome] = {}
        running: dict[int, tuple[Future, str]] = {}
        moves: Counter[int] = Counter()
        while len(outcomes) < len(tasks) and not self._control.stopped:
            threads = self._workers()
            for number, (future, home) in list(running.items()):
                if not future.done() and home in threads:
                    continue
                del running[number]
                if (outcome := self._outcome(future)) is not None:
                    outcomes[number] = outcome
                    continue
                self._sent.discard((home, tasks[number].block))
                moves[number] += 1
                self.moves += 1
                if moves[number] > _MOST_MOVES:
                    raise ClusterError(
                        "Dask workers keep dying on one block; give them more memory"
                    )
            for number, task in enumerate(tasks):
                if threads and number not in outcomes and number not in running:
                    running[number] = self._submit(task, threads)
            if running:
                dask_client.wait_for_all(self._client, [each for each, _ in running.values()], 0.5)
        return [outcomes.get(number, Outcome("limit")) for number in range(len(tasks))]

    def close(self) -> None:
        dask_client.tell_all(self._client, _forget, self._run)

    def _workers(self) -> dict[str, int]:
        """Gives the threads of each worker, once there is any."""
        waiting_since = time.monotonic()
        while not self._control.stopped:
            threads = dask_client.threads_by_worker(self._client)
            if threads is None:
                raise ClusterError("the Dask scheduler has gone; go on with --resume")
            if threads:
                return threads
            if time.monotonic() - waiting_since > dask_client.WORKERLESS_SECONDS:
                raise ClusterError(dask_client.WORKERLESS)
            self._control.report("waiting for Dask workers")
            time.sleep(0.5)
        return {}

    def _submit(self, task: Task, threads: dict[str, int]) -> tuple[Future, str]:
        key = (task.block, task.lane)
        loads = Counter(home for other, home in self._homes.items() if other != key)
        emptiest = min(sorted(threads), key=lambda worker: loads[worker] / threads[worker])
        home = self._homes.get(key)
        # A worker that has joined since takes its share, at the price of a cold start.
        if (
            home not in threads
            or loads[home] / threads[home] >= loads[emptiest] / threads[emptiest] + 1
        ):
            home = self._homes[key] = emptiest
        block = None if (home, task.block) in self._sent else self._blocks[task.block]
        if task.lane == 0:
            self._sent.add((home, task.block))
        control = self._control
        order = _Order(self._run, task, block, control.gap, control.options)
        return dask_client.submit_to(self._client, home, _perform, order), home

    @staticmethod
    def _outcome(future: Future) -> Outcome | None:
        """Gives None if the task must be sent again."""
        try:
            outcome: Outcome | None = dask_client.result_or_none(future)
        except (ImportError, AttributeError, RuntimeError) as error:
            raise ClusterError(dask_client.unlike_installation(error)) from None
        return outcome


class _Order:
    def __init__(
        self, run: str, task: Task, block: Block | None, gap: float, options: dict[str, Any]
    ) -> None:
        self.run, self.task, self.block, self.gap, self.options = run, task, block, gap, options
        self.version = energyplan.__version__


def _perform(order: _Order) -> Outcome | None:
    """Runs on a worker. Gives None if that does not have the block."""
    if order.version != energyplan.__version__:
        raise RuntimeError(f"it has energyplan {energyplan.__version__}, not {order.version}")
    run, task = _runs.setdefault(order.run, _Run()), order.task
    run.heard, subproblems = time.monotonic(), run.subproblems
    for name, other in list(_runs.items()):
        if run.heard - other.heard > _FORGET_SECONDS:
            _runs.pop(name, other).stop.set()
    if run.stop.is_set():
        return Outcome("limit")
    if order.block is not None:
        subproblems.blocks.setdefault(task.block, order.block)
    if task.block not in subproblems.blocks:
        return None
    with run.lanes.setdefault((task.block, task.lane), threading.Lock()):
        control = Control(order.gap, options=order.options, interrupt=run.stop)
        return subproblems.perform(task, control)


def _forget(name: str) -> None:
    """The stop stays, for the tasks that are still in the worker's queue."""
    run = _runs.setdefault(name, _Run())
    run.stop.set()
    run.subproblems = WarmSubproblems()
