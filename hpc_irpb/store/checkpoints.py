"""A checkpoint: the named arrays from which a run goes on. It is a NumPy archive without pickles."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np

from hpc_irpb.arrays import NamedArrays
from hpc_irpb.store.layout import VERSION, require_version

_CONTENTS = "contents.json"


def pack_checkpoint(arrays: NamedArrays) -> bytes:
    """The arrays, compressed. Members go by number, so that any name will do."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_CONTENTS, json.dumps({"version": VERSION, "names": list(arrays)}))
        for number, (name, values) in enumerate(arrays.items()):
            array = np.asarray(values)
            if array.dtype.hasobject:
                raise TypeError(f"the state's array {name!r} holds Python objects, expected numbers")
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return packed.getvalue()


def unpack_checkpoint(packed: bytes) -> NamedArrays:
    """The inverse of `pack_checkpoint`."""
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        return {name: archive[str(number)] for number, name in enumerate(json.loads(archive[_CONTENTS])["names"])}


def read_checkpoint(path: Path) -> bytes | None:
    """A checkpoint's bytes. None if it is missing or damaged, since a run that starts again ends the same."""
    try:
        packed = path.read_bytes()
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            version = int(json.loads(archive.read(_CONTENTS))["version"])
            damaged = archive.testzip()
    except Exception:  # zipfile has no one error for a damaged archive
        return None
    require_version(path, version)
    return None if damaged else packed
