"""Finds some place for a result that cannot be written where it was meant to go."""

import secrets
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import xarray as xr

from energyplan.case.io.new_files import WriteError
from energyplan.results.files import write_result


class RescuedError(WriteError):
    """The result is whole, but in another file."""


def write_or_rescue(result: xr.Dataset, path: Path) -> None:
    try:
        write_result(result, path)
    except WriteError as error:
        name = f"{path.stem[:50]}-rescued-{secrets.token_hex(3)}.nc"
        # The home folder comes first, since a batch system empties the temporary one.
        folders: list[Callable[[], Path | str]] = [lambda: path.parent, Path.home]
        for folder in (*folders, tempfile.gettempdir):
            with suppress(OSError, RuntimeError):  # the last, if there is no home
                spare = Path(folder(), name)
                write_result(result, spare)
                break
        else:
            raise
        raise RescuedError(path, f"{error.strerror}; the result is saved as {spare}") from None
