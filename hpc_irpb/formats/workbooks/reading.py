"""Reading workbooks, through openpyxl: each sheet as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from hpc_irpb.errors import InputError
from hpc_irpb.formats.tables.cells import Uncalculated
from hpc_irpb.formats.tables.numerals import Exact
from hpc_irpb.formats.text import MOST_FILE_BYTES, MOST_VALUES, PathLike, reason, shown, within

SUFFIXES = (".xlsx", ".xlsm")
MOST_ROWS = 2**20
MOST_COLUMNS = 2**14

_SMALL = 2**24  # bytes that are quick to unpack, however well they are packed
_MOST_PACKING = 100  # real sheets unpack to 5 to 30 times their size
_FORMULA = re.compile(rb"[<:]f[ >/]")
_ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"')
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")


class Workbook:
    """An open workbook."""

    def __init__(self, path: PathLike, file: BinaryIO) -> None:
        self._path, self._file = path, file
        self._sheets = self._load(data_only=True)
        self.titles: list[str] = list(self._sheets)
        with zipfile.ZipFile(file) as archive:
            parts = (archive.read(name) for name in archive.namelist() if name.endswith(".xml") and "sheets/" in name)
            has_formulas = any(map(_FORMULA.search, parts))
            self._asks_for_calculation = _ASKS_FOR_CALCULATION.search(_main_part(archive)) is not None
        self._formulas = self._load(data_only=False) if has_formulas else {}

    def _load(self, data_only: bool) -> dict[str, Any]:
        import openpyxl

        book = openpyxl.load_workbook(self._file, read_only=True, data_only=data_only, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # the size that a sheet states is often wrong, and rows would be padded to it
        return {sheet.title: sheet for sheet in book.worksheets}

    def source(self, title: str) -> str:
        """How messages name a sheet."""
        return f"{self._path}, sheet {title!r}"

    def rows(self, title: str) -> Iterator[list[str]]:
        """A sheet's rows as text, empty ones too. A formula gives the value that it was saved with."""
        sheet, count = self._sheets[title], 0
        formulas = self._formulas[title].iter_rows() if self._formulas else None
        with _damage_refused():
            for number, row in enumerate(sheet.iter_rows(), start=1):
                count += len(row)
                if number > MOST_ROWS or count > MOST_VALUES:
                    raise InputError(
                        f"row {number} is beyond the {MOST_ROWS:,} rows or {MOST_VALUES:,} cells of a sheet, "
                        "empty ones included"
                    )
                texts = ["" if cell.value is None else _text(cell) for cell in row]
                for position, formula in enumerate(next(formulas) if formulas else ()):
                    if formula.data_type == "f" and self._is_uncalculated(row[position]):
                        texts[position] = Uncalculated(str(getattr(formula.value, "text", formula.value)) or "=")
                yield texts

    def _is_uncalculated(self, cell: Any) -> bool:
        """Programs that cannot calculate leave a formula with no value, or with 0 and a request to the next program."""
        return cell.data_type != "str" if cell.value is None else cell.value == 0 and self._asks_for_calculation


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) is int and re.fullmatch("0{2,20}", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # a name such as 007, typed as a number
    if type(value) in (int, float):
        return Exact(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.timedelta):  # a time under a format such as [h]:mm
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _main_part(archive: zipfile.ZipFile) -> bytes:
    return b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))


def _as_transitional(file: BinaryIO) -> BinaryIO:
    """A workbook in "Strict Open XML" differs by its namespaces, which openpyxl does not know."""
    with zipfile.ZipFile(file) as archive:
        if not _STRICT.search(_main_part(archive)):
            return file
        with zipfile.ZipFile(content := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name)))
    return content


@contextmanager
def open_workbook(path: PathLike) -> Iterator[Workbook]:
    """Open a workbook for reading, unless it would unpack to too much."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it would not save
        with within(path), _damage_refused():
            file = Path(path).open("rb")  # noqa: SIM115
        with file:
            with within(path), _damage_refused():
                check_packing(zipfile.ZipFile(file).infolist(), Path(path).stat().st_size)
                book = Workbook(path, _as_transitional(file))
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
