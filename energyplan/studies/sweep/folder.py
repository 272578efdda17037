"""Stores the files of a sweep, and finds out from them which runs are already done."""

import hashlib
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import xarray as xr

import energyplan
from energyplan.case.case import Case
from energyplan.case.findings import InputError
from energyplan.case.io.netcdf_trial import survives_reading
from energyplan.case.io.new_files import unwritable
from energyplan.results.files import (
    FileKind,
    check_writable,
    read_result,
    write_atomically,
    write_or_rescue,
)
from energyplan.results.integrity import checksum_state
from energyplan.studies.sweep.orders import Reply

_INPUTS = "sweep_inputs"
_TABLE = FileKind("table", ".csv", b"")
_PROVEN_WITHOUT_PLAN = ("infeasible", "unbounded")


def fingerprint(case: Case) -> str:
    """Hashes all the inputs of a solve, whichever file they came from.

    The workers and the time limit are left out, since they do not change what a result proves.
    """
    settings = asdict(case.settings) | {"workers": None, "time_limit": None}
    digest = hashlib.sha256(json.dumps([energyplan.__version__, settings], sort_keys=True).encode())
    for table, dataset in case.tables.items():
        variables = dataset.variables
        for name in sorted(map(str, variables)):
            values = variables[name].values
            digest.update(repr((table, name, variables[name].dims, values.shape)).encode())
            if values.dtype.kind in "fiub":
                digest.update(np.ascontiguousarray(values, dtype=float).tobytes())
            else:
                digest.update(json.dumps(values.tolist()).encode())
    return digest.hexdigest()


@dataclass(frozen=True)
class Folder:
    path: Path

    @property
    def table(self) -> Path:
        return self.path / "sweep.csv"

    @property
    def dataset(self) -> Path:
        return self.path / "sweep.nc"

    def result(self, name: str) -> Path:
        return self.path / f"{name}.nc"

    def prepare(self, names: Sequence[str]) -> None:
        """Checks that every file can be written, before any time is spent on solving."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except FileExistsError:
            raise InputError(f"{self.path}: cannot be the sweep's folder: it is a file") from None
        except OSError as error:
            raise unwritable(self.path, error) from None
        for file in (self.dataset, *map(self.result, names)):
            check_writable(file)
        for file, is_own in (
            (self.table, self._is_own_table),
            (self.dataset, self._is_own_dataset),
        ):
            if file.exists() and not is_own():
                raise InputError(
                    f"{file}: holds something other than a sweep's table, or is damaged, so it is"
                    " not overwritten; remove it, or name another folder with -o"
                )
        check_writable(self.table, _TABLE)

    def stored_reply(self, name: str, inputs: str, time_limit: float | None) -> Reply | None:
        """Returns what an earlier run with these inputs gave, unless more time could improve it."""
        with suppress(InputError):
            result = read_result(self.result(name))
            had = json.loads(result.solver)["time_limit"] or math.inf
            more_time = result.stopped_by == "time_limit" and (time_limit or math.inf) > had
            if result.attrs.get(_INPUTS) == inputs and not more_time:
                return Reply(result.status, result)
        with suppress(OSError, ValueError, KeyError, TypeError):
            note = json.loads(self._note(name).read_bytes())
            if note["inputs"] == inputs and note["status"] in _PROVEN_WITHOUT_PLAN:
                return Reply(note["status"], reasons=note["reasons"])
        return None

    def save(self, name: str, inputs: str, reply: Reply) -> None:
        if reply.result is not None:
            write_or_rescue(reply.result.assign_attrs({_INPUTS: inputs}), self.result(name))
            self._note(name).unlink(missing_ok=True)
        elif reply.status in _PROVEN_WITHOUT_PLAN:
            note = json.dumps({"status": reply.status, "reasons": reply.reasons, "inputs": inputs})
            write_atomically(self._note(name), lambda file: file.write_text(note, "utf-8"))

    def _note(self, name: str) -> Path:
        return self.path / f"{name}.no-plan.json"

    def _is_own_table(self) -> bool:
        if not self.table.is_file():
            return False
        with self.table.open("rb") as file:
            return b"lower_bound" in file.readline(1 << 16)

    def _is_own_dataset(self) -> bool:
        """Tells a sweep's dataset from the result that `solve sweep.yaml` gives the same name."""
        with suppress(OSError, ValueError, RuntimeError):
            if checksum_state(self.dataset) == "right" or survives_reading(self.dataset):
                with xr.open_dataset(self.dataset.resolve(), engine="netcdf4") as stored:
                    return "status" in stored and "file" in stored
        return False
