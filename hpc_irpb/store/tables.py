"""The tables of an HDF5 file. Chunks go in and out as they are, so rank 0 never compresses an array."""

import json
import math
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hpc_irpb.store.entries import DEFLATE_LEVEL, Chunks, Entry, to_json
from hpc_irpb.store.layout import JSON, TABLES, TEXT, WHOLE, Column, Ragged

if TYPE_CHECKING:
    import h5py


def storable(text: str) -> str:
    """Text that HDF5 can hold: UTF-8 without a null. A traceback may be neither."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def add_group(parent: "h5py.Group", name: str, about: str) -> "h5py.Group":
    """A new group that says what it holds."""
    group = parent.create_group(name)
    group.attrs["about"] = about
    return group


def add_column(group: "h5py.Group", name: str, column: Column, values: Any) -> None:
    """A new dataset that says what it holds."""
    import h5py

    if column.kind in (TEXT, JSON):
        texts = map(storable if column.kind == TEXT else to_json, values)
        data = np.array(list(texts), dtype=h5py.string_dtype())
    else:
        data = np.asarray(values, column.kind)
    compression = "gzip" if data.size and data.dtype.kind != "O" else None  # gzip's checksum serves small ones too
    group.create_dataset(name, data=data, compression=compression).attrs["about"] = column.about


def read_texts(dataset: "h5py.Dataset") -> list[str]:
    """A column of text."""
    return [text.decode() for text in dataset[:].tolist()]


def write_table(file: "h5py.File", name: str, entries: Iterable[Entry]) -> None:
    """Write one of the layout's tables, holding one entry's arrays at a time."""
    table = TABLES[name]
    group = add_group(file, name, table.about)
    writers = {key: _ArrayWriter(add_group(group, key, array.about), array) for key, array in table.arrays.items()}
    columns: dict[str, list[Any]] = {key: [] for key in table.columns}
    for entry in entries:
        for key, values in columns.items():
            values.append(entry.fields[key])
        for key, writer in writers.items():
            writer.append(entry.arrays.get(key))
    for key, values in columns.items():
        add_column(group, key, table.columns[key], values)
    for writer in writers.values():
        writer.finish()


class TableReader:
    """One of the layout's tables in an open file."""

    def __init__(self, file: "h5py.File", name: str) -> None:
        self._name, self._group = name, file[name]
        rows = len(self._group["key"])
        self.columns = {key: self._column(key, column, rows) for key, column in TABLES[name].columns.items()}

    def _column(self, key: str, column: Column, rows: int) -> Sequence[Any]:
        if key not in self._group and column.default is not None:
            return [to_json(column.default) if column.kind == JSON else column.default] * rows
        return read_texts(self._group[key]) if column.kind in (TEXT, JSON) else self._group[key][:].tolist()

    @cached_property
    def _arrays(self) -> dict[str, "_ArrayReader"]:
        layouts = TABLES[self._name].arrays
        return {key: _ArrayReader(self._group[key], layout) for key, layout in layouts.items() if key in self._group}

    def entry(self, row: int, arrays: Collection[str] | None) -> Entry:
        """A row, with the arrays named, or with all."""
        fields = {
            key: json.loads(self.columns[key][row]) if column.kind == JSON else self.columns[key][row]
            for key, column in TABLES[self._name].columns.items()
        }
        wanted = (key for key in self._arrays if arrays is None or key in arrays)
        return Entry(self._name, fields, {key: self._arrays[key].chunks(row) for key in wanted})


class _ArrayWriter:
    def __init__(self, group: "h5py.Group", layout: Ragged) -> None:
        self._group, self._layout = group, layout
        filters = {"shuffle": True, "compression": "gzip", "compression_opts": DEFLATE_LEVEL}
        self._values = group.create_dataset(
            "values", (0,), layout.dtype, maxshape=(None,), chunks=(layout.chunk,), **filters
        )
        self._values.attrs["about"] = "the arrays in C order, with padding between them"
        self._starts: list[int] = []
        self._shapes: list[int] = []
        self._end = self._room = 0

    def append(self, array: Chunks | None) -> None:
        shape, chunks = array or Chunks.empty(self._layout)
        self._starts.append(self._end)
        self._shapes.extend(shape)
        if (needed := self._end + len(chunks) * self._layout.chunk) > self._room:
            self._room = 2 * needed  # resizing is slow, and room that is not written takes no space
            self._values.resize((self._room,))
        for chunk in chunks:
            self._values.id.write_direct_chunk((self._end,), chunk)
            self._end += self._layout.chunk

    def finish(self) -> None:
        self._values.resize((self._end,))
        shapes = np.reshape(self._shapes, (-1, self._layout.axes))
        add_column(self._group, "start", Column(WHOLE, "where each row's array starts in values"), self._starts)
        add_column(self._group, "shape", Column(WHOLE, "the shape of each row's array"), shapes)


class _ArrayReader:
    def __init__(self, group: "h5py.Group", layout: Ragged) -> None:
        self._values, self._chunk = group["values"], layout.chunk
        if (self._values.chunks, self._values.compression, self._values.shuffle) != ((layout.chunk,), "gzip", True):
            raise ValueError(f"another program has changed how {self._values.name} is compressed")
        self._starts, self._shapes = group["start"][:], group["shape"][:]

    def chunks(self, row: int) -> Chunks:
        start, shape = int(self._starts[row]), tuple(self._shapes[row].tolist())
        starts = range(start, start + math.prod(shape), self._chunk)
        return Chunks(shape, [self._values.id.read_direct_chunk((at,))[1] for at in starts])
