"""A bit flipped anywhere in a checkpoint."""

from contextlib import suppress

import numpy as np
import pytest

from energyplan.solver.checkpoint import CheckpointError, from_bytes, to_bytes
from energyplan.solver.twostage.cuts import Cut
from energyplan.solver.twostage.state import State

STATE = State(1, [Cut(0, 1, 2.5, np.arange(3.0))], [((0, 1), (4, 5))], 7.0, plan=np.ones(3))
DATA = to_bytes(STATE, "case")


def flips(data):
    for at in range(len(data)):
        yield data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :]


def test_any_damage_is_refused():
    for damaged in (*flips(DATA), DATA[:-1], DATA[:100], b"", bytes(len(DATA))):
        with pytest.raises(CheckpointError, match="damaged"):
            from_bytes(damaged, "case")


def test_without_a_checksum_it_is_refused_or_unharmed():
    """A flip may hit a date in the zip file, which means nothing."""
    archive = DATA[:-32]
    assert from_bytes(archive, "case").bound == 7
    directory = archive.index(b"PK\x01\x02")
    for end in flips(archive[directory:]):
        with suppress(CheckpointError):
            assert repr(from_bytes(archive[:directory] + end, "case")) == repr(STATE)
