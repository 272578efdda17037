"""Runs tasks on warm subproblems, on the workers of a Dask cluster.

Each block and lane has a home worker, which is sent the block once. If that worker goes away, its
tasks move to the others, which are sent the blocks in turn.
"""

import asyncio
import logging
import threading
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from distributed import Client, Future, KilledWorker, wait
from distributed.comm import get_address_host_port

import energyplan
from energyplan.solver.benders.blocks import Block
from energyplan.solver.benders.messages import Outcome, Task
from energyplan.solver.benders.workers import ClusterError, Subproblems
from energyplan.solver.control import Control

_CONNECT_SECONDS = 5
_WORKERLESS_SECONDS = 120  # a batch system may take a while to start them
_FORGET_SECONDS = 6 * 3600  # what a client that was killed leaves behind
_MOST_MOVES = 5  # of one task: if it kills its worker, it would kill them all

# On a worker: the subproblems of each run, its stop signal, and when it was last heard of.
_runs: dict[str, tuple[Subproblems, threading.Event]] = {}
_heard: dict[str, float] = {}


def connect(address: str) -> Client:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        get_address_host_port(address)  # a Client that fails on this hangs at exit
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        reason = "is not an address" if not isinstance(error, OSError) else "cannot be reached"
        raise ClusterError(
            f"the Dask scheduler {address} {reason}; start one with `dask scheduler`,"
            " and give its address, as in tcp://host:8786"
        ) from None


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
            with suppress(TimeoutError, asyncio.CancelledError, Exception):  # looked into above
                wait([future for future, _ in running.values()], timeout=0.5)
        return [outcomes.get(number, Outcome("limit")) for number in range(len(tasks))]

    def close(self) -> None:
        async def forget_everywhere() -> None:
            await asyncio.wait_for(self._client.run(_forget, self._run, on_error="ignore"), 2)

        with suppress(Exception):  # the cluster may be gone, and the result is safe by now
            self._client.sync(forget_everywhere, callback_timeout=3)

    def _workers(self) -> dict[str, int]:
        """The threads of each worker, once there is any."""
        waiting_since = time.monotonic()
        while not self._control.stopped:
            try:
                if self._client.status != "running":
                    raise OSError
                threads: dict[str, int] = self._client.nthreads(callback_timeout=30)
            except (OSError, AttributeError):
                raise ClusterError("the Dask scheduler has gone; go on with --resume") from None
            if threads:
                return threads
            if time.monotonic() - waiting_since > _WORKERLESS_SECONDS:
                raise ClusterError(
                    "the Dask scheduler has no workers; start some with `dask worker`"
                )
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
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            key_name = f"energyplan-{uuid.uuid4().hex}"
            future = self._client.submit(_perform, order, key=key_name, workers=[home], pure=False)
        return future, home

    @staticmethod
    def _outcome(future: Future) -> Outcome | None:
        """None if the task must be sent again."""
        if future.status not in ("finished", "error"):
            future.cancel()
            return None
        try:
            outcome: Outcome | None = future.result(timeout=30)
        except (KilledWorker, TimeoutError, asyncio.CancelledError):
            return None
        except (ImportError, AttributeError, RuntimeError) as error:
            message = f"a Dask worker failed ({error}); install the same energyplan on all of them"
            raise ClusterError(message) from None
        return outcome


class _Order:
    """A plain object, so that Dask does not search its arrays for tasks."""

    def __init__(
        self, run: str, task: Task, block: Block | None, gap: float, options: dict[str, Any]
    ) -> None:
        self.run, self.task, self.block, self.gap, self.options = run, task, block, gap, options
        self.version = energyplan.__version__


def _perform(order: _Order) -> Outcome | None:
    """Runs on a worker. None if that does not have the block."""
    if order.version != energyplan.__version__:
        raise RuntimeError(f"it has energyplan {energyplan.__version__}, not {order.version}")
    now = _heard[order.run] = time.monotonic()
    for run in [run for run, heard in list(_heard.items()) if now - heard > _FORGET_SECONDS]:
        _forget(run)
    subproblems, stop = _runs.setdefault(order.run, (Subproblems(), threading.Event()))
    if order.block is not None:
        subproblems.blocks.setdefault(order.task.block, order.block)
    if order.task.block not in subproblems.blocks:
        return None
    return subproblems.perform(
        order.task, Control(order.gap, options=order.options, interrupt=stop)
    )


def _forget(run: str) -> None:
    _heard.pop(run, None)
    if entry := _runs.pop(run, None):
        entry[1].set()
