"""Solves each case on a worker of a Dask cluster: one at a time on each, with all its threads."""

import asyncio
import threading
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Generator, Mapping
from contextlib import suppress
from typing import TypeVar
from weakref import WeakValueDictionary

from distributed import Client, Future, KilledWorker

from energyplan.solver.benders.workers import ClusterError
from energyplan.studies.sweep.orders import Order, Reply, carry_out

Key = TypeVar("Key")

_POLL_SECONDS = 0.2
_WORKERLESS_SECONDS = 120  # a batch system may take a while to start them
_MOST_TRIES = 2  # of one run: if it kills its worker, it would kill them all

# On a worker.
_alone = threading.Lock()  # linopy's options are global, and two sweeps may share the worker
_stops: WeakValueDictionary[str, threading.Event] = WeakValueDictionary()


def solve_on_cluster(
    client: Client, orders: Mapping[Key, Order], at_once: int | None, stop: threading.Event
) -> Generator[tuple[Key, Reply], None, None]:
    """Replies as they come. Raises `ClusterError` if the scheduler goes, or has no workers."""
    sweep, waiting = uuid.uuid4().hex, list(reversed(list(orders)))
    running: dict[str, tuple[Key, Future]] = {}
    tries: Counter[Key] = Counter()
    manned = time.monotonic()
    try:
        while waiting or running:
            if threads := _threads_by_worker(client):
                manned = time.monotonic()
            elif time.monotonic() - manned > _WORKERLESS_SECONDS:
                raise ClusterError("no Dask worker has come; start some with `dask worker`")
            for worker, (key, future) in list(running.items()):
                if not future.done() and worker in threads:
                    continue
                del running[worker]
                if reply := _reply(future):
                    yield key, reply
                elif tries[key] < _MOST_TRIES:
                    waiting.append(key)
                else:
                    yield key, Reply("failed", reasons=["Dask workers keep dying on it"])
            if stop.is_set():
                return
            for worker in [each for each in threads if each not in running]:
                if waiting and (at_once is None or len(running) < at_once):
                    key = waiting.pop()
                    tries[key] += 1
                    task = _Task(sweep, orders[key], threads[worker])
                    running[worker] = key, _submit(client, task, worker)
            time.sleep(_POLL_SECONDS)
    finally:
        if running:
            _stop_everywhere(client, sweep)


def _threads_by_worker(client: Client) -> dict[str, int]:
    with suppress(OSError, AttributeError):
        if client.status == "running":
            return dict(client.nthreads(callback_timeout=30))
    raise ClusterError("the Dask scheduler has gone")


def _stop_everywhere(client: Client, sweep: str) -> None:
    """Dask cannot end a task that has begun, so each is asked to."""

    async def ask() -> None:
        await asyncio.wait_for(client.run(_stop, sweep, on_error="ignore"), 2)

    with suppress(Exception):  # the cluster may be gone
        client.sync(ask, callback_timeout=3)


class _Task:
    """A plain object, so that Dask does not search it for tasks."""

    def __init__(self, sweep: str, order: Order, threads: int) -> None:
        self.sweep, self.order, self.threads = sweep, order, threads


def _submit(client: Client, task: _Task, worker: str) -> Future:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        name = f"energyplan-{uuid.uuid4().hex}"
        return client.submit(_perform, task, key=name, workers=[worker], pure=False)


def _reply(future: Future) -> Reply | None:
    """None if the run was lost with its worker."""
    if future.status not in ("finished", "error"):
        future.cancel()
        return None
    try:
        reply: Reply = future.result(timeout=30)
    except (KilledWorker, TimeoutError, asyncio.CancelledError):
        return None
    except Exception as error:
        reason = f"a Dask worker failed ({error}); install the same energyplan on all of them"
        return Reply("failed", reasons=[reason])
    return reply


def _perform(task: _Task) -> Reply:
    stop = _stops.setdefault(task.sweep, threading.Event())
    with _alone:
        return carry_out(task.order, task.threads, stop)


def _stop(sweep: str) -> None:
    with suppress(KeyError):
        _stops[sweep].set()
