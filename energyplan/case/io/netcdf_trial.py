"""Tries a NetCDF file in another process, since HDF5 can loop for ever or crash on a damaged one.

The trial is limited in processor time, which neither a slow disk nor a busy machine uses up. This
file is also the script of that process, so it imports nothing of energyplan.
"""

import faulthandler
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

_SECONDS = 2.0  # for each step; opening a result takes about 0.05
_SECONDS_FOR_A_NUMBER = 1e-6
_SECONDS_FOR_A_TEXT = 1e-4
_CLOCK_FACTOR = 10  # where only the time on the clock can be limited
_BEGUN = b"begun"
_OUT_OF_MEMORY = 12


def survives_reading(file: Path) -> bool:
    """Returns whether the whole file can be read, or True if no trial can be started."""
    with file.open("rb") as content:
        # Opening raises if the file may not be read. Where the limit is on wall-clock time, the
        # file is read into the cache first, so that a slow disk does not count.
        while content.read(1 << 20) and not hasattr(signal, "setitimer"):
            pass
    settings = {
        "PYTHONPATH": os.pathsep.join(str(folder) for folder in sys.path if folder),
        "HDF5_USE_FILE_LOCKING": "FALSE",
        "OPENBLAS_NUM_THREADS": "1",
    }
    if not sys.executable or getattr(sys, "frozen", False):
        return True
    try:
        trial = subprocess.run(
            # An absolute path keeps netCDF from taking the name for a web address.
            [sys.executable, "-P", __file__, file.resolve()],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=os.environ | settings,
            start_new_session=True,  # Ctrl-C is for the caller, which then ends the trial
        )
    except OSError:
        return True
    if trial.returncode in (_OUT_OF_MEMORY, -getattr(signal, "SIGKILL", 9)):
        raise MemoryError
    return trial.returncode == 0 or _BEGUN not in trial.stdout


def _allow(seconds: float) -> None:
    """Ends this process after that long, even from within a loop of HDF5."""
    if hasattr(signal, "setitimer"):
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, seconds)
    else:
        faulthandler.dump_traceback_later(_CLOCK_FACTOR * seconds, exit=True)


def _read_attributes(holder: Any) -> None:
    for name in holder.ncattrs():
        holder.getncattr(name)


def _read_all(name: str) -> None:
    import netCDF4

    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a crash is an answer, and leaves no file
    os.write(1, _BEGUN)
    _allow(_SECONDS)
    with netCDF4.Dataset(name) as stored:
        stored.set_auto_maskandscale(False)
        _read_attributes(stored)
        for variable in stored.variables.values():
            each = _SECONDS_FOR_A_TEXT if variable.dtype is str else _SECONDS_FOR_A_NUMBER
            _allow(_SECONDS + each * variable.size)
            _read_attributes(variable)
            variable[...]
        _allow(_SECONDS)


if __name__ == "__main__":
    try:
        _read_all(sys.argv[1])
    except MemoryError:
        os._exit(_OUT_OF_MEMORY)
    os._exit(0)
