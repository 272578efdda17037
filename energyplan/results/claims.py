"""Keeps two runs from writing to one place, by a lock that cannot outlive its process."""

import errno
import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from energyplan.case.findings import Finding, InputError
from energyplan.case.io.tree import Origin


@contextmanager
def claiming(path: Path, shown_as: Path | None = None) -> Iterator[None]:
    """Raises `InputError` if another run has it. Where there are no locks, it lets all pass."""
    try:
        mark = _mark_of(path.resolve())
        descriptor = _held(mark)
    except BlockingIOError:
        message = "another run is writing to it; wait for that one, or name another with -o"
        raise InputError(Finding(message, Origin(str(shown_as or path)))) from None
    except (OSError, ValueError, RuntimeError):  # a path that is of no use fails when it is tried
        descriptor = None
    try:
        yield
    finally:
        if descriptor is not None:
            _release(mark, descriptor)


def _mark_of(target: Path) -> Path:
    name = target.name
    if len(os.fsencode(name)) > 200:
        name = hashlib.sha256(os.fsencode(name)).hexdigest()
    return target.with_name(f".{name}.lock")


def _held(mark: Path) -> int:
    while True:
        descriptor = os.open(mark, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                os.close(descriptor)
                raise BlockingIOError from None
            return descriptor  # this file system has no locks
        with suppress(FileNotFoundError):  # its last holder may just have removed it
            if os.path.samestat(os.fstat(descriptor), mark.stat()):
                return descriptor
        os.close(descriptor)


if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _release(mark: Path, descriptor: int) -> None:
        os.close(descriptor)
        with suppress(OSError):  # it stays if the next run has opened it
            mark.unlink()

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(mark: Path, descriptor: int) -> None:
        with suppress(OSError):
            mark.unlink()
        os.close(descriptor)
