"""A checksum of a whole HDF5 file, after its end.

HDF5 has none for text, so damage there would be read as other text, or would keep the library in a loop for ever.
It ignores what follows a file's end, and cuts that off when it changes the file.
"""

import os
import struct
import zlib
from typing import BinaryIO

_SUPERBLOCK = struct.Struct("<11s17xQ")  # its start, and where the file ends
_START = b"\x89HDF\r\n\x1a\n\x03\x08\x08"  # the signature, version 3, and addresses and lengths of 8 bytes
_BLOCK = 2**20


def append_checksum(file: BinaryIO) -> None:
    """Add the checksum to a complete file."""
    file.write(_checksum(file, file.seek(0, os.SEEK_END)))


def fails_checksum(file: BinaryIO) -> bool:
    """Whether something follows the file's end, and is not its checksum."""
    start, end = _SUPERBLOCK.unpack(file.read(_SUPERBLOCK.size).ljust(_SUPERBLOCK.size))
    return start == _START and end < file.seek(0, os.SEEK_END) and _checksum(file, end) != file.read(5)


def _checksum(file: BinaryIO, end: int) -> bytes:
    """That of the bytes before `end`, which is where it leaves the file."""
    checksum = 0
    file.seek(0)
    for at in range(0, end, _BLOCK):
        checksum = zlib.crc32(file.read(min(_BLOCK, end - at)), checksum)
    return checksum.to_bytes(4, "little")
