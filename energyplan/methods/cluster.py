"""The connection to a Dask scheduler."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from energyplan.case.findings import InputError
from energyplan.solver.parallel.workers import ClusterError


@contextmanager
def connected(scheduler: str) -> Iterator[Any]:
    """Gives a Dask client. Raises `InputError` if there is no Dask, or no scheduler there."""
    try:
        from energyplan.solver.parallel.dask_client import connect
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install energyplan with its extra [cluster]"
        ) from None
    with _unlogged():
        try:
            client = connect(scheduler)
        except ClusterError as error:
            raise InputError(str(error)) from None
        try:
            yield client
        finally:
            client.close(timeout=3)


@contextmanager
def _unlogged() -> Iterator[None]:
    """Dask would log a traceback if the scheduler went. Its client has a level of its own."""
    loggers = map(logging.getLogger, ("distributed", "distributed.client"))
    levels = {logger: logger.level for logger in loggers}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
