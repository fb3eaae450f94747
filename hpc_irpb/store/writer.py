"""Writes a results folder: parts while the study runs, and results.h5 from them at its end."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self

from hpc_irpb.store.checkpoints import read_checkpoint
from hpc_irpb.store.description import Description, copy_description, write_description
from hpc_irpb.store.disk import UNFINISHED, durable_file
from hpc_irpb.store.entries import Entry
from hpc_irpb.store.hdf5_file import write_hdf5
from hpc_irpb.store.layout import DESCRIPTION, DISCARDED, PARTS, PLAN_ARRAYS, RESULTS, TABLES
from hpc_irpb.store.lock import FolderLock
from hpc_irpb.store.parts import write_part
from hpc_irpb.store.saved import Saved, holds_results, is_intact
from hpc_irpb.store.tables import write_table

if TYPE_CHECKING:
    import h5py

BATCH_SECONDS = 1.0
BATCH_BYTES = 32 * 2**20
_CHECKPOINT = ".checkpoint"


class Store:
    """The one writer of a results folder. It holds the folder's lock until it is closed.

    A write that fails raises `OSError` and leaves what was saved as it was. One thread at a time may use it.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._parts = folder / PARTS
        self._lock = FolderLock(folder)
        self._saved: Saved | None = None
        self._batch: dict[str, bytes] = {}
        self._batch_bytes = 0
        self._batch_due = 0.0
        self._checkpoints = {path.stem for path in self._parts.glob(f"*{_CHECKPOINT}")}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        try:
            self.flush()
        except OSError:
            if error_type is None:  # otherwise the first error is the one to tell
                raise
        finally:
            self._forget()
            self._lock.close()

    @property
    def has_results(self) -> bool:
        """Whether a study has been described here."""
        return (self.folder / RESULTS).exists() or (self._parts / DESCRIPTION).exists()

    def has_lost_description(self) -> bool:
        """Whether the description of the study under way is damaged, or is missing though there are parts."""
        if not (self._parts / DESCRIPTION).exists():
            return not self.has_results and holds_results(self.folder)
        return not is_intact(self._parts / DESCRIPTION)

    def remove_description(self) -> None:
        """Delete a damaged description, so that `describe` can follow."""
        (self._parts / DESCRIPTION).unlink(missing_ok=True)

    @property
    def saved(self) -> Saved:
        """All that has been added, by this job and by earlier ones."""
        if self._saved is None:
            self._saved = Saved(self.folder)
        return self._saved

    def describe(self, study: Description) -> None:
        """Say which study the folder holds from now on. Entries that it does not imply no longer count."""
        self.flush()
        self._parts.mkdir(exist_ok=True)
        write_hdf5(self._parts / DESCRIPTION, lambda file, _: write_description(file, study))
        self._forget()

    def add(self, packed: bytes) -> None:
        """Take a packed run, replay or tuning. It reaches the disk with its batch."""
        if not self._batch:
            self._batch_due = time.monotonic() + BATCH_SECONDS
        key = self.saved.add(packed)
        self._batch.pop(key, None)  # the order of entries counts
        self._batch[key] = packed
        self._batch_bytes += len(packed)
        self.flush_if_due()

    def discard(self, keys: Iterable[str]) -> None:
        """Forget runs or tunings, with their replays and checkpoints."""
        for key in keys:
            self.add(Entry(DISCARDED, {"key": key}, {}).to_bytes())

    def flush_if_due(self) -> None:
        """Write the batch if it is old or large. Call it a few times a second."""
        if self._batch and (self._batch_bytes >= BATCH_BYTES or time.monotonic() >= self._batch_due):
            self.flush()

    def flush(self) -> None:
        """Write the batch as a new part, and delete the checkpoints of its runs."""
        if not self._batch:
            return
        parts = self.saved.parts
        path = self._parts / f"{int(parts[-1].stem) + 1 if parts else 1:06}.part"
        self._parts.mkdir(exist_ok=True)
        extents = write_part(path, list(self._batch.values()))
        parts.append(path)
        for key, extent in zip(self._batch, extents, strict=True):
            self.saved.move(key, extent)
        for key in self._checkpoints.intersection(self._batch):
            self._checkpoint_path(key).unlink(missing_ok=True)
            self._checkpoints.remove(key)
        self._batch, self._batch_bytes = {}, 0

    def save_checkpoint(self, key: str, packed: bytes) -> None:
        """Put a run's checkpoint on the disk, in place of its last one."""
        with durable_file(self._checkpoint_path(key)) as file:
            file.write(packed)
        self._checkpoints.add(key)

    def checkpoint(self, key: str) -> bytes | None:
        """A run's last checkpoint."""
        return read_checkpoint(self._checkpoint_path(key)) if key in self._checkpoints else None

    def finish(self) -> Path:
        """Assemble results.h5 from the last one and the parts, and only then delete the parts."""
        self.flush()
        parts = self.saved.parts
        write_hdf5(self.folder / RESULTS, self._assemble)
        self._forget()
        # Oldest first: if the job dies here, what is left overlays results.h5 with nothing but the latest entries.
        leftovers = [*self._parts.glob(f"*{_CHECKPOINT}"), *self._parts.glob(f"*{UNFINISHED}")]
        for path in (*parts, *leftovers, self._parts / DESCRIPTION):
            path.unlink(missing_ok=True)
        self._checkpoints.clear()
        with suppress(OSError):  # the user may have put something there
            self._parts.rmdir()
        return self.folder / RESULTS

    def _assemble(self, file: "h5py.File", check: Callable[[], None]) -> None:
        def entries(table: str) -> Iterator[Entry]:
            for key in self.saved.keys(table):
                check()
                yield self._as_kept(self.saved.entry(key))

        copy_description(self.saved.description.file, file)
        for table in TABLES:
            write_table(file, table, entries(table))

    def _as_kept(self, entry: Entry) -> Entry:
        """A study that keeps no plans has had them in its parts, for their replays. Imported ones cannot be remade."""
        if entry.table != "runs" or self.saved.description.settings["keep_plans"] or entry.fields["stage"] == "import":
            return entry
        arrays = {name: array for name, array in entry.arrays.items() if name not in PLAN_ARRAYS}
        return Entry(entry.table, entry.fields | {"has_plans": False}, arrays)

    def _checkpoint_path(self, key: str) -> Path:
        return self._parts / f"{key}{_CHECKPOINT}"

    def _forget(self) -> None:
        if self._saved is not None:
            self._saved.close()
        self._saved = None
