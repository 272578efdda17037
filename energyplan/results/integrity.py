"""Tells whether a result file is damaged: by its checksum, or else by texts that make no sense.

The checksum is checked before HDF5 sees any byte. It follows the end of the file as HDF5 knows it,
so other readers pass over it. A tool that changes the result through HDF5 drops it, so a change
made on purpose is not taken for damage.
"""

import hashlib
import json
import os
from pathlib import Path
from typing import BinaryIO, Literal

import xarray as xr

from energyplan.case.system import Settings
from energyplan.results.layout import COST_PARTS

_MARK = b"energyplan sha256 "
_LENGTH = len(_MARK) + hashlib.sha256().digest_size
_HDF = b"\x89HDF\r\n\x1a\n"
_END_ADDRESS_AT = {0: 40, 1: 44, 2: 28, 3: 28}  # by the version of the superblock
_JSON_ATTRIBUTES = ("solver", "versions", "warnings")
# The texts of a variable whose name has one of these endings are labels of that axis.
_LABELS_OF = {
    "node": ("_node",),
    "process": ("_process",),
    "mode": ("_mode",),
    "asset": ("component_asset", "process", "storage", "line"),
    "period": ("_sequence", "_period_of"),
    "event": ("_event_of",),
    "customer": ("_customer",),
    "bundle": ("_bundle",),
}


def append_checksum(file: Path) -> None:
    with file.open("rb+") as content:
        size = content.seek(0, os.SEEK_END)
        content.write(_checksum(content, size))


def checksum_state(file: Path) -> Literal["right", "wrong", "absent"]:
    with file.open("rb") as content:
        end, size = _stated_end(content.read(64)), content.seek(0, os.SEEK_END)
        for start in (size - _LENGTH, end):
            if 0 < start < size:
                content.seek(start)
                if (stored := content.read(_LENGTH)).startswith(_MARK):
                    return "right" if stored == _checksum(content, start) else "wrong"
    # Room for a checksum, but no mark: the damage has taken the checksum too.
    return "wrong" if end and 0 < size - end <= _LENGTH else "absent"


def _stated_end(head: bytes) -> int:
    """Returns the end that an HDF5 file's head states, or 0 if this is no such head."""
    version = head[len(_HDF) : len(_HDF) + 1]
    if not head.startswith(_HDF) or not version or version[0] not in _END_ADDRESS_AT:
        return 0
    return int.from_bytes(head[_END_ADDRESS_AT[version[0]] :][:8], "little")


def _checksum(content: BinaryIO, size: int) -> bytes:
    """Returns the checksum of the first `size` bytes."""
    digest = hashlib.sha256()
    content.seek(0)
    while block := content.read(min(1 << 20, size - content.tell())):
        digest.update(block)
    return _MARK + digest.digest()


def garbled_variable(result: xr.Dataset) -> str | None:
    """Returns the name of a variable or an attribute that is damaged, if any can be seen to be."""
    for name in _JSON_ATTRIBUTES:
        try:
            json.loads(result.attrs.get(name, "{}"))
        except ValueError:
            return name
    try:
        Settings(**json.loads(result.case_settings.item()))
    except (ValueError, TypeError):
        return "case_settings"
    for dim, index in result.indexes.items():
        if not index.is_unique:
            return str(dim)
    if not set(result.indexes.get("part", ())) <= set(COST_PARTS):
        return "part"
    return _with_unknown_labels(result)


def _with_unknown_labels(result: xr.Dataset) -> str | None:
    for dim, endings in _LABELS_OF.items():
        known = {"", *result.indexes.get(dim, ())}
        for name, variable in result.variables.items():
            refers = str(name).endswith(endings) and variable.dtype.kind in "OU"
            if refers and not known.issuperset(variable.values.ravel()):
                return str(name)
    return None
