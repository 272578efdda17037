"""Results as NetCDF files. A file that is there is only ever replaced by a complete one."""

import json
import os
import secrets
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from energyplan.case.findings import Finding, InputError, listed, quote
from energyplan.case.io.netcdf_trial import survives_reading
from energyplan.case.io.new_files import WriteError, unwritable
from energyplan.case.io.text_files import missing_file
from energyplan.case.io.tree import Origin
from energyplan.results.integrity import append_checksum, checksum_state, garbled_variable
from energyplan.results.layout import FORMAT_VERSION

_COMPRESS_FROM = 20_000  # values; smaller variables gain nothing
_TRIAL_BYTES = 1 << 16  # even a full disk has room for an empty file
_LOCKED = "the file is read-only, or open in another program"
_UNREADABLE = "is not a result of energyplan, or is damaged or cut short"
_CONTENTS = "energyplan_contents"  # lets a reader tell if another tool has cut the file down


@dataclass(frozen=True)
class FileKind:
    """What may be overwritten: a file with this suffix, or one that begins with this mark."""

    noun: str
    suffix: str
    mark: bytes


_RESULT = FileKind("result", ".nc", b"\x89HDF")


def check_writable(path: Path, kind: FileKind = _RESULT) -> None:
    """Tries what writing will do, so that a long solve is not lost at its end."""
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise InputError(Finding("is not a regular file", Origin(str(path))))
        if target.exists() and not _is_replaceable(target, kind):
            message = f"holds something other than a {kind.noun}, so it is not overwritten"
            raise InputError(Finding(f"{message}; name a {kind.suffix} file", Origin(str(path))))
        if target.exists():
            _check_unlocked(target)
        str(target).encode()  # netCDF takes only names that are valid text
        trial = _beside(target)
        try:
            _try_writing(trial)
        finally:
            _remove(trial)
    except (OSError, ValueError, RuntimeError) as error:  # the last is a circle of links
        reason = "its folder does not exist" if isinstance(error, FileNotFoundError) else ""
        if isinstance(error, UnicodeError):
            reason = "its path is not valid UTF-8"
        raise unwritable(path, error, reason) from None


def _check_unlocked(file: Path) -> None:
    """Windows replaces no file that a spreadsheet has open, and tells only when it is opened."""
    try:
        os.close(os.open(file, os.O_WRONLY))
    except PermissionError:
        raise PermissionError(0, _LOCKED) from None


def _try_writing(file: Path) -> None:
    with file.open("ab") as trial:
        trial.write(os.urandom(_TRIAL_BYTES))


def _is_replaceable(file: Path, kind: FileKind) -> bool:
    if file.suffix.lower() == kind.suffix:
        return True
    with file.open("rb") as content:
        return content.read(len(kind.mark)) in (b"", kind.mark)


def write_atomically(path: Path, write: Callable[[Path], object]) -> None:
    """Raises `WriteError`."""
    target = path.resolve()
    temporary = _beside(target)
    try:
        write(temporary)
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):  # there is no such file yet, or its file system has no modes
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        locked = isinstance(error, PermissionError) and error.filename2 and os.name == "nt"
        raise WriteError(path, _LOCKED if locked else error.strerror or str(error)) from None
    finally:
        _remove(temporary)


def write_result(result: xr.Dataset, path: Path) -> None:
    encoding = {
        name: {"zlib": True, "complevel": 1, "shuffle": False}
        for name, variable in result.data_vars.items()
        if variable.size >= _COMPRESS_FROM and variable.dtype.kind in "fib"
    }
    stored = result.assign_attrs({_CONTENTS: json.dumps(_contents(result))})

    def write(file: Path) -> None:
        try:
            stored.to_netcdf(file, engine="netcdf4", encoding=encoding)
        except (OSError, RuntimeError, AttributeError, UnicodeError) as error:
            # To netCDF a full disk is an "HDF error", or a lack of permission. The system knows.
            try:
                _try_writing(file)
            finally:
                with suppress(OSError):  # netCDF keeps the file open, and so its room taken
                    os.truncate(file, 0)
            raise OSError(getattr(error, "strerror", None) or str(error)) from None
        append_checksum(file)

    write_atomically(path, write)


def read_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Loads a result file whole. Raises `InputError` if it is not one."""
    file, origin = Path(path), Origin(str(path))
    try:
        if not file.exists():
            raise InputError(missing_file(file))
        if not file.is_file():
            raise InputError(Finding("is not a regular file", origin))
        checksum = checksum_state(file)
        if checksum == "wrong":
            raise InputError(Finding("is damaged: its bytes do not match its checksum", origin))
        if checksum == "absent" and not survives_reading(file):
            raise InputError(Finding(_UNREADABLE, origin))
        # An absolute path keeps netCDF from taking the name for a web address.
        with xr.open_dataset(
            file.resolve(), engine="netcdf4", decode_times=False, decode_timedelta=False
        ) as stored:
            _check_format(stored, origin)
            _check_complete(stored, origin)
            result = stored.load()
        if checksum == "absent" and (name := garbled_variable(result)):
            raise InputError(Finding(f"is damaged: its {quote(name)} makes no sense", origin))
        return result
    except PermissionError as error:
        raise InputError(Finding(f"cannot be read: {error.strerror}", origin)) from None
    except (OSError, RuntimeError, ValueError, TypeError, AttributeError, LookupError):
        raise InputError(Finding(_UNREADABLE, origin)) from None


def _check_format(stored: xr.Dataset, origin: Origin) -> None:
    if int(stored.attrs.get("energyplan_format", 0)) > FORMAT_VERSION:
        raise InputError(Finding("this result was made by a newer energyplan", origin))
    if "energyplan_format" not in stored.attrs or "case_settings" not in stored:
        raise InputError(Finding("is not a result of energyplan", origin))


def _contents(result: xr.Dataset) -> list[str]:
    sizes = [f"a {dim} axis of {size}" for dim, size in result.sizes.items()]
    return [*map(str, result.variables), *result.attrs, *sizes]


def _check_complete(stored: xr.Dataset, origin: Origin) -> None:
    written, found = json.loads(stored.attrs.pop(_CONTENTS, "[]")), set(_contents(stored))
    if lost := [name for name in written if name not in found]:
        message = f"is damaged, or no longer a whole result: it lacks {listed(lost)}"
        raise InputError(Finding(message, origin))


def _remove(temporary: Path) -> None:
    with suppress(OSError):
        temporary.unlink()


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")


class RescuedError(WriteError):
    """The result is whole, but in another file."""


def write_or_rescue(result: xr.Dataset, path: Path) -> None:
    """Finds some other place for a result that cannot be written where it was meant to go."""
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
