"""A Dask client for tasks that are tied to one worker. It never becomes the program's default."""

import asyncio
import concurrent.futures
import uuid
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from distributed import Client, Future, KilledWorker, wait
from distributed.comm import get_address_host_port

from energyplan.solver.parallel.workers import ClusterError

WORKERLESS_SECONDS = 120  # a batch system may take a while to start them
WORKERLESS = (
    "the Dask scheduler has no workers, or all have paused for lack of memory;"
    " start some with `dask worker`"
)
_CONNECT_SECONDS = 5
_ANSWER_SECONDS = 30
_CANCELLED = (concurrent.futures.CancelledError, asyncio.CancelledError)  # Dask raises both


def connect(address: str) -> Client:
    try:
        get_address_host_port(address)  # a Client that fails on this hangs at exit
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        reason = "is not an address" if not isinstance(error, OSError) else "cannot be reached"
        raise ClusterError(
            f"the Dask scheduler {address} {reason}; start one with `dask scheduler`,"
            " and give its address, as in tcp://host:8786"
        ) from None


def threads_by_worker(client: Client, paused_too: bool = False) -> dict[str, int] | None:
    """None if the scheduler has gone.

    A worker that is short of memory pauses: it ends the tasks that it has begun, and begins none.
    """
    with suppress(OSError, AttributeError, *_CANCELLED):
        if client.status == "running":
            ask = client.scheduler.ncores if paused_too else client.scheduler.ncores_running
            return dict(client.sync(ask, callback_timeout=_ANSWER_SECONDS))
    return None


def submit_to(client: Client, worker: str, work: Callable[[Any], Any], order: object) -> Future:
    """`order` should be a plain object, so that Dask does not search it for tasks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        name = f"energyplan-{uuid.uuid4().hex}"
        return client.submit(work, order, key=name, workers=[worker], pure=False)


def wait_for_all(client: Client, futures: Sequence[Future], seconds: float) -> None:
    """Each future tells for itself how it has ended."""
    # `wait` goes by the current client, not by that of its futures.
    with client.as_current(), suppress(OSError, *_CANCELLED):
        wait(futures, timeout=seconds)


def result_or_none(future: Future) -> Any:
    """None if the task was lost with its worker, or is not done. Raises what the task raised."""
    if future.status not in ("finished", "error"):
        with suppress(OSError, AttributeError):  # the scheduler has gone as well
            future.cancel()
        return None
    with suppress(KilledWorker, TimeoutError, *_CANCELLED):
        return future.result(timeout=_ANSWER_SECONDS)
    return None


def unlike_installation(error: Exception) -> str:
    """The scheduler, too, unpickles each task."""
    return f"Dask failed ({error}); install the same energyplan on its scheduler and every worker"


def tell_all(client: Client, work: Callable[[str], None], name: str) -> None:
    """Dask cannot end a task that has begun, but runs this beside it. The cluster may be gone."""

    async def tell() -> None:
        await asyncio.wait_for(client.run(work, name, on_error="ignore"), 2)

    with suppress(Exception):
        client.sync(tell, callback_timeout=3)
