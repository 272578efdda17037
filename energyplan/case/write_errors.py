"""Why a file could not be written: the fault of the path that was given, or of the machine."""

import errno
from pathlib import Path

from energyplan.case.findings import Finding, InputError
from energyplan.case.tree import Origin

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class WriteError(OSError):
    """It names the file that was asked for, never a temporary one."""

    def __init__(self, path: Path, reason: str | None) -> None:
        super().__init__(None, reason, str(path))

    def __str__(self) -> str:
        return f"{self.filename}: could not be written: {self.strerror}"


def unwritable(path: Path, error: Exception, reason: str = "") -> InputError | WriteError:
    """For a failure before any work is done. A full disk is not the input's fault."""
    reason = reason or str(getattr(error, "strerror", None) or error)
    if getattr(error, "errno", None) in _NO_ROOM:
        return WriteError(path, reason)
    return InputError(Finding(f"cannot be written: {reason}", Origin(str(path))))
