"""Solves each case on a worker of a Dask cluster: one at a time on each, with all its threads."""

import threading
import time
import uuid
from collections import Counter
from collections.abc import Generator, Mapping
from contextlib import suppress
from typing import TypeVar
from weakref import WeakValueDictionary

from distributed import Client, Future

from energyplan.solver.parallel import dask_client
from energyplan.solver.parallel.workers import ClusterError
from energyplan.studies.sweep.orders import Order, Reply, carry_out

Key = TypeVar("Key")

_POLL_SECONDS = 0.2
_MOST_TRIES = 2  # of one run: if it kills its worker, it would kill them all

# These two are used on the workers.
_solve_lock = threading.Lock()  # linopy's options are global, and two sweeps may share the worker
_stops: WeakValueDictionary[str, threading.Event] = WeakValueDictionary()


def solve_on_cluster(
    client: Client, orders: Mapping[Key, Order], at_once: int | None, stop: threading.Event
) -> Generator[tuple[Key, Reply], None, None]:
    """Yields the replies as they come. Raises `ClusterError` without a scheduler or workers."""
    sweep, waiting = uuid.uuid4().hex, list(reversed(list(orders)))
    running: dict[str, tuple[Key, Future]] = {}
    tries: Counter[Key] = Counter()
    workers_last_seen = time.monotonic()
    try:
        while waiting or running:
            threads = dask_client.threads_by_worker(client)
            alive = dask_client.threads_by_worker(client, paused_too=True)
            if threads is None or alive is None:
                raise ClusterError("the Dask scheduler has gone")
            if threads or running:
                workers_last_seen = time.monotonic()
            elif time.monotonic() - workers_last_seen > dask_client.WORKERLESS_SECONDS:
                raise ClusterError(dask_client.WORKERLESS)
            for worker, (key, future) in list(running.items()):
                if not future.done() and worker in alive:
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
                    running[worker] = (
                        key,
                        dask_client.submit_to(client, worker, _solve_on_worker, task),
                    )
            time.sleep(_POLL_SECONDS)
    finally:
        if running:
            dask_client.tell_all(client, _stop, sweep)


class _Task:
    """Wraps an order in a plain object, so that Dask does not look inside it."""

    def __init__(self, sweep: str, order: Order, threads: int) -> None:
        self.sweep, self.order, self.threads = sweep, order, threads


def _reply(future: Future) -> Reply | None:
    """Returns the reply of a run, or None if the run was lost with its worker."""
    try:
        reply: Reply | None = dask_client.result_or_none(future)
    except Exception as error:
        return Reply("failed", reasons=[dask_client.unlike_installation(error)])
    return reply


def _solve_on_worker(task: _Task) -> Reply:
    stop = _stops.setdefault(task.sweep, threading.Event())
    with _solve_lock:
        return carry_out(task.order, task.threads, stop)


def _stop(sweep: str) -> None:
    with suppress(KeyError):
        _stops[sweep].set()
