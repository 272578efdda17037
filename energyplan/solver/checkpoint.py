"""The format of a checkpoint: plain arrays in a zip file, with no pickles, and a checksum."""

import hashlib
import io
import zipfile

import numpy as np

from energyplan.solver.twostage.cuts import Cut
from energyplan.solver.twostage.state import State

_VERSION = 2
_DAMAGED = "is damaged, or is not a checkpoint"
_DIGEST_BYTES = hashlib.sha256().digest_size
_ZIP_END, _ZIP_END_BYTES = b"PK\x05\x06", 22


class CheckpointError(Exception):
    pass


def to_bytes(state: State, fingerprint: str) -> bytes:
    """The names of the arrays are part of the format, and stay as released."""
    buffer, nothing = io.BytesIO(), np.zeros(0)
    np.savez(
        buffer,
        version=_VERSION,
        fingerprint=fingerprint,
        stage=state.position,
        cuts=np.array([(cut.block, cut.target, len(cut.slope)) for cut in state.cuts], int),
        constants=np.array([cut.constant for cut in state.cuts], float),
        slopes=np.concatenate([nothing, *(cut.slope for cut in state.cuts)]),
        absorbed=np.array([(*member, len(own)) for member, own in state.scenarios], int),
        picks=np.array([each for _, realisation in state.scenarios for each in realisation], int),
        bound=state.bound,
        centre=nothing if state.centre is None else state.centre,
        plan=nothing if state.plan is None else state.plan,
        prices=state.prices,
        margins=state.margins,
        history=np.array(state.history, float),
    )
    return buffer.getvalue() + hashlib.sha256(buffer.getvalue()).digest()


def from_bytes(data: bytes, fingerprint: str) -> State:
    stored = _arrays(data)
    try:
        if stored["version"] != _VERSION:
            raise CheckpointError("was made by another version of energyplan")
        if stored["fingerprint"] != fingerprint:
            raise CheckpointError("was made from another case, or with another plan or version")
        return _state(stored)
    except (LookupError, TypeError, ValueError):
        raise CheckpointError(_DAMAGED) from None


def _state(stored: dict[str, np.ndarray]) -> State:
    heads = stored["cuts"].reshape(-1, 3)
    slopes = np.split(stored["slopes"], np.cumsum(heads[:, 2]))[:-1]
    cuts = zip(heads.tolist(), stored["constants"].tolist(), slopes, strict=True)
    members = stored["absorbed"].reshape(-1, 3)
    realisations = np.split(stored["picks"], np.cumsum(members[:, 2]))
    scenarios = zip(members.tolist(), realisations, strict=False)
    return State(
        int(stored["stage"]),
        [Cut(block, target, constant, slope) for (block, target, _), constant, slope in cuts],
        [((block, member), tuple(own.tolist())) for (block, member, _), own in scenarios],
        float(stored["bound"]),
        stored["centre"] if stored["centre"].size else None,
        stored["plan"] if stored["plan"].size else None,
        stored["prices"],
        stored["margins"],
        [(seconds, lower, upper) for seconds, lower, upper in stored["history"].tolist()],
    )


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
