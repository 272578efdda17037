"""Turns the way a command ends into a message and an exit status."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import Any

import typer

from energyplan.cli.terminal import (
    OutputError,
    ignoring_stderr_errors,
    print_errors,
    print_json,
    tell,
)

_HANGUP = getattr(signal, "SIGHUP", None)  # Windows has none
_received: list[int] = []  # the signals that the present command has had


class ExitStatus(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_SOLUTION = 3
    STOPPED_SHORT = 4
    INTERRUPTED = 130


_EXIT_STATUSES = {
    "optimal": ExitStatus.DONE,
    "limit": ExitStatus.STOPPED_SHORT,
    "infeasible": ExitStatus.NO_SOLUTION,
    "unbounded": ExitStatus.NO_SOLUTION,
    "invalid": ExitStatus.BAD_INPUT,
    "failed": ExitStatus.FAILED,
    "interrupted": ExitStatus.INTERRUPTED,
}


def exit_for(status: str, interrupted: bool = False) -> typer.Exit:
    """Returns the exit that goes with a `status` of the JSON output."""
    return typer.Exit(ExitStatus.INTERRUPTED if interrupted else _EXIT_STATUSES[status])


@contextmanager
def handling_errors(as_json: bool) -> Iterator[None]:
    """Runs a command, and turns any error or signal into a message and an exit status."""
    status: int = ExitStatus.DONE
    _received.clear()
    with ignoring_stderr_errors():
        try:
            with on_signals(signal.default_int_handler):
                yield
        except typer.Exit as ended:
            status = ended.exit_code
        except (Exception, KeyboardInterrupt) as error:
            status = _report_failure(error, as_json)
    if any(thread.name == "abandoned" for thread in threading.enumerate()):
        os._exit(status)  # a normal exit would wait for HiGHS, or crash under it
    raise typer.Exit(status)


def _report_failure(error: BaseException, as_json: bool) -> ExitStatus:
    from energyplan.case.findings import InputError

    def fail(status: ExitStatus, word: str, messages: list[Any]) -> ExitStatus:
        print_errors(messages)
        if as_json:
            with suppress(OutputError):
                print_json({"status": word, "errors": [str(message) for message in messages]})
        return status

    if isinstance(error, InputError):
        return fail(ExitStatus.BAD_INPUT, "invalid", error.findings)
    terminal_gone = isinstance(error, OutputError) and _HANGUP in _received
    if isinstance(error, KeyboardInterrupt) or terminal_gone:
        return fail(ExitStatus.INTERRUPTED, "interrupted", ["interrupted"])
    if isinstance(error, MemoryError):
        return fail(ExitStatus.FAILED, "failed", ["out of memory; try fewer years or steps"])
    if os.environ.get("ENERGYPLAN_DEBUG"):
        raise error
    if isinstance(error, OSError) or type(error).__module__.startswith("energyplan"):
        return fail(ExitStatus.FAILED, "failed", [error])
    fail(ExitStatus.FAILED, "failed", [f"unexpected {type(error).__name__}: {error}"])
    tell(["This is a fault of energyplan. Set ENERGYPLAN_DEBUG=1 to see where."])
    return ExitStatus.FAILED


def asking_to_stop(
    interrupt: threading.Event, can_answer: Callable[[], bool] = lambda: True
) -> Callable[..., None]:
    """Returns a signal handler that sets `interrupt`, so that the run answers with what it has.

    It ends the command at once on a second signal, or if the run cannot answer yet.
    """

    def stop(*_: Any) -> None:
        leave = interrupt.is_set() or not can_answer()
        interrupt.set()
        if leave:
            raise KeyboardInterrupt

    return stop


@contextmanager
def on_signals(handler: Any) -> Iterator[None]:
    """Passes Ctrl-C, SIGTERM and SIGHUP to `handler`. A hangup counts as one signal at most."""

    def receive(number: int, frame: Any) -> None:
        # A closing terminal sends SIGHUP twice, and a logout sends SIGTERM with it.
        if number == _HANGUP:
            repeats = bool(_received)
        else:
            repeats = number == signal.SIGTERM and set(_received) == {_HANGUP}
        _received.append(number)
        if not repeats:
            handler(number, frame)

    numbers = [signal.SIGINT, signal.SIGTERM]
    if _HANGUP and signal.getsignal(_HANGUP) != signal.SIG_IGN:  # nohup has it ignored
        numbers.append(_HANGUP)
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    before = {number: signal.signal(number, receive) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)
