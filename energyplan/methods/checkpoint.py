"""The file in which a decomposed run keeps its state after each round."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from energyplan.case.findings import InputError
from energyplan.results.files import write_atomically
from energyplan.solver.checkpoint import CheckpointError, from_bytes, to_bytes
from energyplan.solver.twostage.state import State


@dataclass(frozen=True)
class Checkpoint:
    path: Path
    resume: bool = False

    @classmethod
    def beside(cls, output: Path, resume: bool) -> "Checkpoint":
        return cls(output.with_name(f"{output.name}.checkpoint"), resume)

    @property
    def exists(self) -> bool:
        return os.path.exists(self.path)  # noqa: PTH110 (that of Path raises on a name too long)

    @property
    def resumable(self) -> bool:
        return self.resume and self.exists

    def load(self, fingerprint: str) -> State:
        if not self.resumable:
            return State()
        try:
            return from_bytes(self.path.read_bytes(), fingerprint)
        except (CheckpointError, OSError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"{self.path}: {reason}; leave out --resume to start afresh") from None

    def save(self, state: State, fingerprint: str) -> None:
        data = to_bytes(state, fingerprint)
        write_atomically(self.path, lambda file: file.write_bytes(data))

    def remove(self) -> None:
        with suppress(OSError):  # one that stays does no harm
            self.path.unlink()
