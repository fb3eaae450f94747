"""A part: a file with the entries that finished within a moment of each other. It never changes.

It holds a signature, the format's version, each entry after its length, and a checksum of all that.
"""

import struct
import zlib
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from hpc_irpb.errors import InputError
from hpc_irpb.store.disk import durable_file
from hpc_irpb.store.entries import read_header
from hpc_irpb.store.layout import DISCARDED, VERSION, require_version

_SIGNATURE = b"hpc-irpb part\n"
_HEAD = struct.Struct(f"<{len(_SIGNATURE)}sI")
_LENGTH = struct.Struct("<Q")
_CHECKSUM = struct.Struct("<I")


class Extent(NamedTuple):
    """Where an entry lies in a part."""

    path: Path
    start: int
    length: int

    def read(self) -> bytes:
        """The entry."""
        with self.path.open("rb") as file:
            file.seek(self.start)
            return file.read(self.length)


def list_parts(folder: Path) -> list[Path]:
    """The parts in a folder, oldest first. A part's name is its number."""
    return sorted((path for path in folder.glob("*.part") if path.stem.isdecimal()), key=lambda path: int(path.stem))


def write_part(path: Path, entries: Sequence[bytes]) -> list[Extent]:
    """Put the entries on the disk for good."""
    content, extents = bytearray(_HEAD.pack(_SIGNATURE, VERSION)), []
    for entry in entries:
        content += _LENGTH.pack(len(entry))
        extents.append(Extent(path, len(content), len(entry)))
        content += entry
    content += _CHECKSUM.pack(zlib.crc32(content))
    with durable_file(path) as file:
        file.write(content)
    return extents


def read_part(path: Path) -> Iterator[tuple[Extent, bytes]]:
    """Each entry of a part."""
    content = path.read_bytes()
    at, end = _HEAD.size, len(content) - _CHECKSUM.size
    signed = end >= at and content.startswith(_SIGNATURE)
    if signed:
        require_version(path, _HEAD.unpack_from(content)[1])
    if not signed or _CHECKSUM.unpack_from(content, end)[0] != zlib.crc32(memoryview(content)[:end]):
        raise InputError(f"{path} is damaged: delete it, and --resume does its runs again")
    while at < end:
        (length,) = _LENGTH.unpack_from(content, at)
        at += _LENGTH.size + length
        yield Extent(path, at - length, length), content[at - length : at]


def fields_in_parts(folder: Path) -> dict[str, dict[str, Any]]:
    """The fields of each entry in a folder's parts that still counts, by key. It needs no description of the study."""
    found = {}
    for _, packed in chain.from_iterable(map(read_part, list_parts(folder))):
        table, fields = read_header(packed)[:2]
        found[fields["key"]] = None if table == DISCARDED else fields
    return {key: fields for key, fields in found.items() if fields}
