"""Turns the way a command ends into a message and an exit status."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

import typer

from energyplan.case.findings import InputError
from energyplan.cli.terminal import complain, print_json, tell


class ExitStatus(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_SOLUTION = 3
    STOPPED_SHORT = 4
    INTERRUPTED = 130


@contextmanager
def reporting(as_json: bool) -> Iterator[None]:
    def fail(status: ExitStatus, word: str, messages: list[Any]) -> ExitStatus:
        complain(messages)
        if as_json:
            print_json({"status": word, "errors": [str(message) for message in messages]})
        return status

    status: int = ExitStatus.DONE
    try:
        with on_signals(signal.default_int_handler):
            yield
    except typer.Exit as ended:
        status = ended.exit_code
    except InputError as error:
        status = fail(ExitStatus.BAD_INPUT, "invalid", error.findings)
    except KeyboardInterrupt:
        status = fail(ExitStatus.INTERRUPTED, "interrupted", ["interrupted"])
    except BrokenPipeError:
        # Python would flush standard output again as it exits, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = ExitStatus.FAILED
    except MemoryError:
        status = fail(ExitStatus.FAILED, "failed", ["out of memory; try fewer years or steps"])
    except Exception as error:
        if os.environ.get("ENERGYPLAN_DEBUG"):
            raise
        foreseen = isinstance(error, OSError) or type(error).__module__.startswith("energyplan")
        status = fail(
            ExitStatus.FAILED,
            "failed",
            [error if foreseen else f"unexpected {type(error).__name__}: {error}"],
        )
        if not foreseen:
            tell("", "", ["This is a fault of energyplan. Set ENERGYPLAN_DEBUG=1 to see where."])
    if any(thread.name == "abandoned" for thread in threading.enumerate()):
        sys.stdout.flush()
        os._exit(status)  # a normal exit would wait for HiGHS, or crash under it
    raise typer.Exit(status)


def asking_to_stop(interrupt: threading.Event) -> Callable[..., None]:
    """The first signal asks for what is known so far; the second leaves at once."""

    def stop(*_: Any) -> None:
        if interrupt.is_set():
            raise KeyboardInterrupt
        interrupt.set()

    return stop


@contextmanager
def on_signals(handler: Any) -> Iterator[None]:
    """Ctrl-C and SIGTERM mean the same."""
    numbers = (
        (signal.SIGINT, signal.SIGTERM)
        if threading.current_thread() is threading.main_thread()
        else ()
    )
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)
