"""Asks the user where to put a result that could not be written, since it may have taken hours."""

import sys
from pathlib import Path

import xarray as xr

from energyplan.case.findings import InputError
from energyplan.cli.terminal import print_errors, tell
from energyplan.results.files import check_writable, write_result


def is_interactive() -> bool:
    return all(hasattr(each, "isatty") and each.isatty() for each in (sys.stdin, sys.stderr))


def save_by_asking(result: xr.Dataset, output: Path, failure: Exception) -> Path | None:
    """Returns the path that was written in the end, or None if the user gave the result up."""
    while True:
        print_errors([failure])
        question = "Make room and press Enter, or type another path. Ctrl-C gives the result up."
        tell([question])
        try:
            if not (line := sys.stdin.readline()):
                return None
        except (KeyboardInterrupt, OSError):
            return None
        try:
            path = Path(line.strip()).expanduser() if line.strip() else output
            if path != output and path.exists():
                raise InputError(f"{path}: is there already")
            check_writable(path)
            write_result(result, path)
        except (InputError, OSError, RuntimeError) as error:
            failure = error
        else:
            return path
