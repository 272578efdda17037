"""The connection to a Dask scheduler."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from energyplan.case.findings import InputError
from energyplan.solver.benders.workers import ClusterError


@contextmanager
def connected(scheduler: str) -> Iterator[Any]:
    """Gives a Dask client. Raises `InputError` if there is no Dask, or no scheduler there."""
    try:
        from energyplan.solver.benders.dask_workers import connect
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install energyplan with its extra [cluster]"
        ) from None
    # It has a level of its own, and would log a traceback if the scheduler went.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = connect(scheduler)
    except ClusterError as error:
        raise InputError(str(error)) from None
    try:
        yield client
    finally:
        client.close(timeout=3)
