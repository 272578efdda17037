"""A checksum of a result's bytes, which is checked before HDF5 sees any of them.

It follows the end of the file as HDF5 knows it, so other readers pass over it. A tool that changes
the result through HDF5 drops it, so a change made on purpose is not taken for damage.
"""

import hashlib
import os
from pathlib import Path
from typing import BinaryIO, Literal

_MARK = b"energyplan sha256 "
_LENGTH = len(_MARK) + hashlib.sha256().digest_size
_HDF = b"\x89HDF\r\n\x1a\n"
_END_ADDRESS_AT = {0: 40, 1: 44, 2: 28, 3: 28}  # by the version of the superblock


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
    """0 if this is not the head of an HDF5 file."""
    version = head[len(_HDF) : len(_HDF) + 1]
    if not head.startswith(_HDF) or not version or version[0] not in _END_ADDRESS_AT:
        return 0
    return int.from_bytes(head[_END_ADDRESS_AT[version[0]] :][:8], "little")


def _checksum(content: BinaryIO, size: int) -> bytes:
    """Of the first `size` bytes."""
    digest = hashlib.sha256()
    content.seek(0)
    while block := content.read(min(1 << 20, size - content.tell())):
        digest.update(block)
    return _MARK + digest.digest()
