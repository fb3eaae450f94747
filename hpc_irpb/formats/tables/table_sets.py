"""Several tables that belong together: the sheets of a workbook, or the CSV files of a folder."""

import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

from hpc_irpb.errors import InputError
from hpc_irpb.formats.output import require_readable, temporary_in, write_csv, writing_to
from hpc_irpb.formats.tables.numerals import Ambiguities
from hpc_irpb.formats.tables.reading import read_sheet, read_table
from hpc_irpb.formats.tables.table import Columns, Table
from hpc_irpb.formats.text import PathLike, keyword, reading_from, shown, within
from hpc_irpb.formats.workbooks.reading import open_workbook

_TEXT_SUFFIXES = (".csv", ".tsv")
_UNREAD_SUFFIXES = (".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".numbers")


class TableSet:
    """Tables by name, in any letter case, singular or plural. Files and sheets with other names are left alone."""

    def __init__(
        self,
        source: PathLike,
        titles: Mapping[str, str],
        read: Callable[[str, Columns], Table],
        names: Collection[str],
        unread: Iterable[Path] = (),
    ) -> None:
        """`titles` has every file or sheet, and what it is called without any suffix.

        `unread` are the files beside them that may hold a table in another format.
        """
        self._unread = {_singular(file.name.split(".")[0]): file.name for file in unread}
        self.source, self._read = source, read
        self.ambiguities = Ambiguities()
        self._titles: dict[str, str] = {}
        self._unknown: dict[str, str] = {}
        known = {_singular(name): name for name in names}
        for title, stem in titles.items():
            if (name := known.get(_singular(stem))) is None:
                self._unknown[_singular(stem)] = title
            elif self._titles.setdefault(name, title) != title:
                raise InputError(f"{source}: has both {self._titles[name]!r} and {title!r}, expected one {name} table")

    def has(self, name: str) -> bool:
        """Whether a table is there. One with nearly its name is refused, not passed over."""
        if name not in self._titles:
            word = _singular(name)
            if word in self._unread:
                title = shown(self._unread[word])
                raise InputError(f"{self.source}: has {title}, expected it saved as {name}.csv, or under another name")
            near = get_close_matches(word, self._unknown, n=1, cutoff=0.75)
            near += [key for key, title in self._unknown.items() if key.startswith(word) or word in _words(title)]
            for key in near:
                title = shown(self._unknown[key])
                raise InputError(f"{self.source}: has {title}: did you mean {name!r}? If not, give it another name")
        return name in self._titles

    def read(self, name: str, columns: Columns) -> Table:
        """A table that must be there."""
        if not self.has(name):
            raise InputError(f"{self.source}: has no table {name!r}, expected a sheet of that name or {name}.csv")
        return replace(self._read(self._titles[name], columns), ambiguities=self.ambiguities)


def _singular(name: str) -> str:
    return keyword(name).removesuffix("s")


def _words(title: str) -> list[str]:
    return [_singular(word) for word in re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", title)]


@contextmanager
def open_tables(path: PathLike, names: Collection[str], encoding: str | None) -> Iterator[TableSet]:
    """The tables of a folder or a workbook. Numbers that none of them explains are refused at the end of the block."""
    with ExitStack() as stack:
        if Path(path).is_dir():
            titles = _without_prefix({file.name: file.stem for file in _files(path, _TEXT_SUFFIXES)}, names)
            unread = _files(path, _UNREAD_SUFFIXES)
            tables = TableSet(
                path, titles, lambda title, columns: read_table(Path(path, title), columns, encoding), names, unread
            )
        else:
            book = stack.enter_context(open_workbook(path))
            tables = TableSet(path, {title: title for title in book.titles}, partial(read_sheet, book), names)
        yield tables
    tables.ambiguities.check()


def _without_prefix(stems: dict[str, str], names: Collection[str]) -> dict[str, str]:
    """Spreadsheet programs save the sheets of `mine` as `mine-demand.csv` or `mine - demand.csv`."""
    known = set(map(_singular, names))
    parts = [stem.rpartition("-") for stem in stems.values()]
    prefixes = {before + dash for before, dash, last in parts if _singular(last) in known}
    prefix = prefixes.pop() if len(prefixes) == 1 else ""
    return {title: stem.removeprefix(prefix) for title, stem in stems.items()}


def _files(folder: PathLike, suffixes: Collection[str]) -> list[Path]:
    """Hidden files are left out: editors and macOS leave them beside the real ones."""
    with reading_from(folder):
        files = sorted(Path(folder).iterdir())
    return [file for file in files if file.suffix.lower() in suffixes and not file.name.startswith((".", "~"))]


def _without_points(row: Sequence[Any]) -> list[Any]:
    """Whole numbers as people write them."""
    return [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row]


def write_folder(path: PathLike, tables: Mapping[str, Iterable[Sequence[Any]]], names: Collection[str]) -> None:
    """Write tables as CSV files, each with its header first, to a folder that holds none of `names` yet."""
    folder = Path(path)
    with writing_to(path):
        exists = folder.is_dir()
        if folder.exists() and not exists:
            raise InputError(f"{path}: is a file, expected the name of a folder to write")
        for file in _files(path, _TEXT_SUFFIXES) if exists else []:
            if _singular(file.stem) in map(_singular, names):  # old tables would mix with the new ones
                raise InputError(f"{path}: already holds {file.name}, expected a folder without an instance's tables")
        temporary = temporary_in(folder if exists else folder.parent)
        temporary.mkdir()
        try:
            for name, table in tables.items():
                rows = iter(table)
                write_csv(temporary / f"{name}.csv", next(rows), map(_without_points, rows))
                with within(folder / f"{name}.csv"):
                    require_readable(temporary / f"{name}.csv", b",\n")
            if exists:
                for file in temporary.iterdir():
                    file.rename(folder / file.name)
            else:
                temporary.rename(folder)
        finally:
            shutil.rmtree(temporary, ignore_errors=True)
