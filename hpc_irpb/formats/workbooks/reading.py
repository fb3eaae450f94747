"""Reading workbooks, through openpyxl: each sheet as rows of text."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hpc_irpb.errors import InputError
from hpc_irpb.formats.tables.numerals import Exact
from hpc_irpb.formats.text import MOST_FILE_BYTES, MOST_VALUES, PathLike, reason, shown, within

SUFFIXES = (".xlsx", ".xlsm")
MOST_ROWS = 2**20
MOST_COLUMNS = 2**14

_SMALL = 2**24  # bytes that are quick to unpack, however well they are packed
_MOST_PACKING = 100  # real sheets unpack to 5 to 30 times their size


class Workbook:
    """An open workbook."""

    def __init__(self, path: PathLike, book: Any) -> None:
        self._path, self._sheets = path, {sheet.title: sheet for sheet in book.worksheets}
        self.titles: list[str] = list(self._sheets)

    def source(self, title: str) -> str:
        """How messages name a sheet."""
        return f"{self._path}, sheet {title!r}"

    def rows(self, title: str) -> Iterator[list[str]]:
        """A sheet's rows as text, empty ones too. A formula gives the value that it was saved with."""
        sheet, count = self._sheets[title], 0
        sheet.reset_dimensions()  # the size that a sheet states is often wrong, and rows would be padded to it
        with _damage_refused():
            for number, row in enumerate(sheet.iter_rows(), start=1):
                count += len(row)
                if number > MOST_ROWS or count > MOST_VALUES:
                    raise InputError(
                        f"row {number} is beyond the {MOST_ROWS:,} rows or {MOST_VALUES:,} cells of a sheet, "
                        "empty ones included"
                    )
                yield ["" if cell.value is None else _text(cell) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) is int and re.fullmatch("0{2,20}", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # a name such as 007, typed as a number
    if type(value) in (int, float):
        return Exact(repr(value).removesuffix(".0"))
    return str(value)


@contextmanager
def open_workbook(path: PathLike) -> Iterator[Workbook]:
    """Open a workbook for reading, unless it would unpack to too much."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it would not save
        with within(path), _damage_refused():
            file = Path(path).open("rb")  # noqa: SIM115
        with file:
            with within(path), _damage_refused():
                check_packing(zipfile.ZipFile(file).infolist(), Path(path).stat().st_size)
                book = Workbook(path, openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False))
                if not book.titles:
                    raise InputError("has no sheets, expected tables")
            yield book


def check_packing(parts: Sequence[zipfile.ZipInfo], packed: int) -> None:
    """Refuse a workbook of `packed` bytes that unpacks to too much."""
    size, most = sum(part.file_size for part in parts), min(MOST_FILE_BYTES, max(_SMALL, _MOST_PACKING * packed))
    if size > most:
        raise InputError(f"unpacks to {size:,} bytes, expected at most {most:,} from a workbook of {packed:,}")


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged file makes openpyxl raise almost anything
        if isinstance(error, OSError) and error.filename:
            raise InputError(f"cannot be read: {reason(error)}") from None
        why = shown(reason(error))
        raise InputError(f"is damaged or no workbook ({why}), expected an .xlsx file with no password") from None
