"""Writes new files without replacing any, and explains why a file could not be written."""

import errno
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from energyplan.case.findings import Finding, InputError
from energyplan.case.io.tree import Origin

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WriteError(OSError):
    """A write failed. The message names the file that was asked for, never a temporary one."""

    def __init__(self, path: Path, reason: str | None) -> None:
        super().__init__(None, reason, str(path))

    def __str__(self) -> str:
        return f"{self.filename}: could not be written: {self.strerror}"


def unwritable(path: Path, error: Exception, reason: str = "") -> InputError | WriteError:
    """Returns the error for a write that fails before any work. A full disk is not bad input."""
    reason = reason or str(getattr(error, "strerror", None) or error)
    if getattr(error, "errno", None) in _NO_ROOM:
        return WriteError(path, reason)
    return InputError(Finding(f"cannot be written: {reason}", Origin(str(path))))


def check_free(folder: Path, names: Iterable[str]) -> None:
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(Finding("is not a folder: a file is in the way", Origin(str(folder))))
    if taken := [folder / name for name in names if os.path.lexists(folder / name)]:
        message = "is there already, so nothing was written; name another folder"
        raise InputError(*(Finding(message, Origin(str(path))) for path in taken))


def write_new(folder: Path, texts: Mapping[str, str | bytes]) -> None:
    """Writes either all the files or none."""
    check_free(folder, texts)
    made: list[Path] = []
    folders = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            # Without a byte order mark, Excel assumes a Windows code page.
            encoding = "utf-8-sig" if name.endswith(".csv") and not text.isascii() else "utf-8"
            with (folder / name).open("xb") as file:
                made.append(folder / name)
                file.write(text if isinstance(text, bytes) else text.encode(encoding))
    except BaseException as error:
        for path in made:
            with suppress(OSError):
                path.unlink()
        for path in folders:
            with suppress(OSError):
                path.rmdir()
        if isinstance(error, FileExistsError):  # another run has come first
            check_free(folder, texts)
        if isinstance(error, OSError):
            in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
            raise unwritable(folder, error, "a file is in the way" if in_the_way else "") from None
        raise
