"""Solves each case in a process of its own, so that even a crash loses no other.

Threads would not do: building a model holds Python's lock, and linopy's options are global.
"""

import multiprocessing
import os
import signal
import tempfile
import threading
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from energyplan.studies.sweep.orders import Order, Reply, carry_out

Key = TypeVar("Key")

_POLL_SECONDS = 0.1
_LONGEST_FOLDER = 64  # bytes
_MOST_ON_WINDOWS = 61  # which can wait for no more handles at once


def solve_in_processes(
    orders: Mapping[Key, Order], at_once: int, threads: int, stop: threading.Event
) -> Generator[tuple[Key, Reply], None, None]:
    """Yields the replies as they come. On a stop, it yields those ready and ends the other runs."""
    if not orders:
        return
    context, waiting = _context(), list(reversed(list(orders)))
    at_once = min(at_once, _MOST_ON_WINDOWS) if os.name == "nt" else at_once
    running: dict[Any, tuple[Key, Any]] = {}
    try:
        while waiting or running:
            stopped = stop.is_set()
            while waiting and len(running) < at_once and not stop.is_set():
                key = waiting.pop()
                receiver, sender = context.Pipe(duplex=False)
                with sender:
                    process = context.Process(
                        target=_solve_in_child, args=(orders[key], threads, sender), daemon=True
                    )
                    process.start()
                running[receiver] = key, process
            for ready in wait(list(running), _POLL_SECONDS):
                key, process = running[ready]
                reply = _receive(ready, process)
                del running[ready]
                if reply.status != "failed" or not stop.is_set():  # a signal may have ended it
                    yield key, reply
            if stopped:
                return
    finally:
        for receiver, (_, process) in running.items():
            process.kill()
            process.join()
            receiver.close()


def _context() -> Any:
    """Prefers a fork server, which imports the libraries only once for all the processes."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["energyplan.methods.solve", __name__])
    try:
        with _short_temporary_folder():
            _start_server()
    except OSError:  # its socket has no place
        return multiprocessing.get_context("spawn")
    return context


def _start_server() -> None:
    from multiprocessing import forkserver

    if threading.current_thread() is not threading.main_thread():
        forkserver.ensure_running()
        return
    # Ctrl-C reaches the whole process group. The server inherits that it is ignored.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        forkserver.ensure_running()
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def _short_temporary_folder() -> Iterator[None]:
    """Keeps the path of the fork server's socket within the limit of about 100 bytes."""
    usual = tempfile.gettempdir()
    if len(os.fsencode(usual)) > _LONGEST_FOLDER:
        tempfile.tempdir = "/tmp"
    try:
        yield
    finally:
        tempfile.tempdir = usual


def _receive(receiver: Any, process: Any) -> Reply:
    with receiver:
        try:
            reply: Reply | None = receiver.recv()
        except (EOFError, OSError):
            reply = None
    process.join()
    died = f"its process died with status {process.exitcode}; if memory ran out, lower --workers"
    return reply or Reply("failed", reasons=[died])


def _solve_in_child(order: Order, threads: int, sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    sender.send(carry_out(order, threads, threading.Event()))
    os._exit(0)  # a normal exit could wait for a HiGHS that has overrun its time limit


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
