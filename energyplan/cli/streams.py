"""Guards against closed or full output streams. Only the loss of an answer is a failure."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from typing import Any, TextIO, cast


class OutputError(Exception):
    """The answer could not be printed."""


def write_answer(text: str) -> None:
    with answering():
        sys.stdout.write(text)
        sys.stdout.flush()


@contextmanager
def answering() -> Iterator[None]:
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
def forgiving_stderr() -> Iterator[None]:
    """Ignores errors on standard error, since a closed or full log must not end a long run."""
    stream = sys.stderr
    try:
        with redirect_stderr(cast(TextIO, _Forgiving(stream))):
            yield
    finally:
        try:
            if stream is not None:
                stream.flush()
        except OSError:
            _discard(stream)


class _Forgiving:
    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with suppress(OSError, AttributeError):
            self.__getattr__("write")(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError, AttributeError):
            self.__getattr__("flush")()


def _discard(stream: TextIO) -> None:
    """Points a broken stream at the null device, or Python's last flush would alter the status."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
