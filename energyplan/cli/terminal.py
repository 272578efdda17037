"""Prints results to standard output, and all other messages to standard error.

rich is imported on first use, since `energyplan --help` loads this module and does not need it.
"""

import json
import os
import shlex
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO, cast

if TYPE_CHECKING:
    from rich.console import Console, RenderableType


class OutputError(Exception):
    """Standard output is closed or full, so the answer could not be printed."""


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        with suppress(OSError):  # it flushes, and the terminal may have gone
            # Names need not fit the terminal's encoding.
            stream.reconfigure(errors="backslashreplace")
    return Console(stderr=stderr, highlight=False, markup=False, emoji=False)


def print_view(view: "RenderableType", wrap: bool = True) -> None:
    screen = console()
    # Any narrower, and a table would lose columns.
    screen.width = max(60, min(screen.width, 100)) if screen.is_terminal else 80
    with _writing_to_stdout(), screen.capture() as captured:  # even this touches the stream
        screen.print(view, soft_wrap=not wrap)
    write_answer("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))


def print_text(text: str, wrap: bool = True) -> None:
    from energyplan.views.text import plain

    print_view(plain(text), wrap)


def print_json(facts: dict[str, Any]) -> None:
    write_answer(json.dumps(facts, allow_nan=False) + "\n")


def next_step(case: Path) -> str:
    """Suggests the command that solves a new case, quoted for this system's shell."""
    words = ["energyplan", "solve", str(case)]
    return f"Next: {subprocess.list2cmdline(words) if os.name == 'nt' else shlex.join(words)}"


def tell(messages: Iterable[object], label: str = "", style: str = "") -> None:
    """Prints each message on one unwrapped line, so that editors and grep can follow it."""
    from rich.text import Text

    from energyplan.views.text import plain

    screen = console(stderr=True)
    for message in messages:
        screen.print(Text.assemble((label, style), plain(message)), soft_wrap=True)


def warn(messages: Iterable[object]) -> None:
    tell(messages, "warning: ", "yellow")


def print_errors(messages: Iterable[object]) -> None:
    tell(messages, "error: ", "bold red")


def explain(headline: str, reasons: Iterable[str]) -> None:
    tell([headline])
    tell(reasons, "  - ")


def write_answer(text: str) -> None:
    with _writing_to_stdout():
        sys.stdout.write(text)
        sys.stdout.flush()


@contextmanager
def _writing_to_stdout() -> Iterator[None]:
    if sys.stdout is None:
        raise OutputError("the answer could not be printed: standard output is closed")
    try:
        yield
    except OSError as error:
        _discard(sys.stdout)
        closed = isinstance(error, BrokenPipeError)
        reason = "its reader has closed the pipe" if closed else error.strerror or error
        raise OutputError(f"the answer could not be printed: {reason}") from None


@contextmanager
def ignoring_stderr_errors() -> Iterator[None]:
    """Ignores errors on standard error, since a closed or full log must not end a long run."""
    stream = sys.stderr
    try:
        with redirect_stderr(cast(TextIO, _ErrorIgnoringStream(stream))):
            yield
    finally:
        try:
            if stream is not None:
                stream.flush()
        except OSError:
            _discard(stream)


class _ErrorIgnoringStream:
    def __init__(self, stream: Any) -> None:  # None if standard error is closed
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with suppress(OSError, AttributeError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError, AttributeError):
            self._stream.flush()


def _discard(stream: TextIO) -> None:
    """Points a broken stream at the null device, or Python's last flush would alter the status."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
