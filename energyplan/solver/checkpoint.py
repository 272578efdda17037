"""All that a run has learnt, which is all that a checkpoint holds."""

import hashlib
import io
import zipfile
from dataclasses import dataclass, field

import numpy as np

from energyplan.solver.twostage.tasks import Copy, Cut

_VERSION = 2
_DAMAGED = "is damaged, or is not a checkpoint"
_DIGEST_BYTES = hashlib.sha256().digest_size
_ZIP_END, _ZIP_END_BYTES = b"PK\x05\x06", 22


class CheckpointError(Exception):
    pass


@dataclass
class State:
    stage: int = 0
    cuts: list[Cut] = field(default_factory=list)
    absorbed: list[Copy] = field(default_factory=list)
    bound: float = -np.inf
    centre: np.ndarray | None = None  # the best plan by its relaxed cost; it may be fractional
    plan: np.ndarray | None = None  # the best plan by its true cost
    prices: np.ndarray = field(default_factory=lambda: np.zeros(0))  # see allowances.py
    margins: np.ndarray = field(default_factory=lambda: np.zeros(0))
    history: list[tuple[float, float, float]] = field(default_factory=list)

    def to_bytes(self, fingerprint: str) -> bytes:
        """Plain arrays in a zip file, with nothing pickled, and then its checksum."""
        buffer, nothing = io.BytesIO(), np.zeros(0)
        np.savez(
            buffer,
            version=_VERSION,
            fingerprint=fingerprint,
            stage=self.stage,
            cuts=np.array([(cut.block, cut.target, len(cut.slope)) for cut in self.cuts], int),
            constants=np.array([cut.constant for cut in self.cuts], float),
            slopes=np.concatenate([nothing, *(cut.slope for cut in self.cuts)]),
            absorbed=np.array([(*member, len(case)) for member, case in self.absorbed], int),
            contingencies=np.array(
                [contingency for _, case in self.absorbed for contingency in case], int
            ),
            bound=self.bound,
            centre=nothing if self.centre is None else self.centre,
            plan=nothing if self.plan is None else self.plan,
            prices=self.prices,
            margins=self.margins,
            history=np.array(self.history, float),
        )
        return buffer.getvalue() + hashlib.sha256(buffer.getvalue()).digest()

    @classmethod
    def from_bytes(cls, data: bytes, fingerprint: str) -> "State":
        stored = _arrays(data)
        try:
            if stored["version"] != _VERSION:
                raise CheckpointError("was made by another version of energyplan")
            if stored["fingerprint"] != fingerprint:
                raise CheckpointError("was made from another case, or with another plan or version")
            heads = stored["cuts"].reshape(-1, 3)
            slopes = np.split(stored["slopes"], np.cumsum(heads[:, 2]))[:-1]
            parts = zip(heads.tolist(), stored["constants"].tolist(), slopes, strict=True)
            copies = stored["absorbed"].reshape(-1, 3)
            cases = np.split(stored["picks"], np.cumsum(copies[:, 2]))
            return cls(
                int(stored["stage"]),
                [
                    Cut(block, target, constant, slope)
                    for (block, target, _), constant, slope in parts
                ],
                [
                    ((block, member), tuple(case.tolist()))
                    for (block, member, _), case in zip(copies.tolist(), cases, strict=False)
                ],
                float(stored["bound"]),
                stored["centre"] if stored["centre"].size else None,
                stored["plan"] if stored["plan"].size else None,
                stored["prices"],
                stored["margins"],
                [(time, low, high) for time, low, high in stored["history"].tolist()],
            )
        except (LookupError, TypeError, ValueError):
            raise CheckpointError(_DAMAGED) from None


def _arrays(data: bytes) -> dict[str, np.ndarray]:
    archive = data[:-_DIGEST_BYTES]
    if hashlib.sha256(archive).digest() != data[-_DIGEST_BYTES:]:
        if not data[-_ZIP_END_BYTES:].startswith(_ZIP_END):
            raise CheckpointError(_DAMAGED)
        archive = data  # from a release that wrote no checksum
    try:
        # Each member is read to its end, since only then does zipfile check it.
        with zipfile.ZipFile(io.BytesIO(archive)) as file:
            members = {name.removesuffix(".npy"): file.read(name) for name in file.namelist()}
        return {
            name: np.load(io.BytesIO(member), allow_pickle=False)
            for name, member in members.items()
        }
    except MemoryError:
        raise
    except Exception:  # a wrong header can select any decompressor, each with errors of its own
        raise CheckpointError(_DAMAGED) from None
