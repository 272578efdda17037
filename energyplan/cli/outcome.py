"""Turns the way a command ends into a message and an exit status."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import Any

import typer

from energyplan.case.findings import InputError
from energyplan.cli.streams import OutputError, forgiving_stderr
from energyplan.cli.terminal import complain, print_json, tell

_HANGUP = getattr(signal, "SIGHUP", None)  # Windows has none
_heard: list[int] = []  # the signals that the present command has had


class ExitStatus(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_SOLUTION = 3
    STOPPED_SHORT = 4
    INTERRUPTED = 130


@contextmanager
def reporting(as_json: bool) -> Iterator[None]:
    status: int = ExitStatus.DONE
    _heard.clear()
    with forgiving_stderr():
        try:
            with on_signals(signal.default_int_handler):
                yield
        except typer.Exit as ended:
            status = ended.exit_code
        except (Exception, KeyboardInterrupt) as error:
            status = _failure(error, as_json)
    if any(thread.name == "abandoned" for thread in threading.enumerate()):
        os._exit(status)  # a normal exit would wait for HiGHS, or crash under it
    raise typer.Exit(status)


def _failure(error: BaseException, as_json: bool) -> ExitStatus:
    def fail(status: ExitStatus, word: str, messages: list[Any]) -> ExitStatus:
        complain(messages)
        if as_json:
            with suppress(OutputError):
                print_json({"status": word, "errors": [str(message) for message in messages]})
        return status

    if isinstance(error, InputError):
        return fail(ExitStatus.BAD_INPUT, "invalid", error.findings)
    terminal_gone = isinstance(error, OutputError) and _HANGUP in _heard
    if isinstance(error, KeyboardInterrupt) or terminal_gone:
        return fail(ExitStatus.INTERRUPTED, "interrupted", ["interrupted"])
    if isinstance(error, MemoryError):
        return fail(ExitStatus.FAILED, "failed", ["out of memory; try fewer years or steps"])
    if os.environ.get("ENERGYPLAN_DEBUG"):
        raise error
    if isinstance(error, OSError) or type(error).__module__.startswith("energyplan"):
        return fail(ExitStatus.FAILED, "failed", [error])
    fail(ExitStatus.FAILED, "failed", [f"unexpected {type(error).__name__}: {error}"])
    tell("", "", ["This is a fault of energyplan. Set ENERGYPLAN_DEBUG=1 to see where."])
    return ExitStatus.FAILED


def asking_to_stop(interrupt: threading.Event) -> Callable[..., None]:
    """The first signal asks for what is known so far; the second leaves at once."""

    def stop(*_: Any) -> None:
        if interrupt.is_set():
            raise KeyboardInterrupt
        interrupt.set()

    return stop


@contextmanager
def on_signals(handler: Any) -> Iterator[None]:
    """Ctrl-C, SIGTERM and SIGHUP mean the same, but a hangup never asks to leave at once."""

    def heed(number: int, frame: Any) -> None:
        # A closing terminal sends SIGHUP twice, and a logout sends SIGTERM with it.
        if number == _HANGUP:
            repeats = bool(_heard)
        else:
            repeats = number == signal.SIGTERM and set(_heard) == {_HANGUP}
        _heard.append(number)
        if not repeats:
            handler(number, frame)

    numbers = [signal.SIGINT, signal.SIGTERM]
    if _HANGUP and signal.getsignal(_HANGUP) != signal.SIG_IGN:  # nohup has it ignored
        numbers.append(_HANGUP)
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    before = {number: signal.signal(number, heed) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)
