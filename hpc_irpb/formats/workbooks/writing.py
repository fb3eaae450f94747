"""Writing workbooks, through openpyxl: text stays text, numbers keep every digit, and sheets are fit to print."""

import io
import textwrap
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from hpc_irpb.errors import InputError
from hpc_irpb.formats.output import require_writable, write_atomically, writing_to
from hpc_irpb.formats.tables.cells import escape, number_text
from hpc_irpb.formats.text import PathLike, shown, within
from hpc_irpb.formats.workbooks.reading import MOST_ROWS, check_packing

_MOST_CHARACTERS = 32_767
_MOST_PAGE_BREAKS = 1026  # Excel's limit
_ROWS_MEASURED = 1000
_NARROWEST, _WIDEST = 4, 60  # of a column, in characters
_LONGEST_HEADING = 13  # characters on one line, unless its column is wider anyway
_LINE_HEIGHT, _TALLEST = 15, 409  # points
_SHOWN_DIGITS = 10  # of a number without a format


@dataclass(frozen=True)
class Sheet:
    """A sheet to write. Its first row is the header. Cells are text, numbers or None."""

    rows: Iterable[Sequence[Any]]
    two_decimals: bool = False  # whether floats are shown so, but for those that would show as 0
    group_by: int = 0  # where this many first cells change, a line is drawn and a new page is printed


def write_workbook(path: PathLike, sheets: Mapping[str, Sheet]) -> None:
    """Write sheets by their titles."""
    import openpyxl

    require_writable(path)
    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    with writing_to(path):
        try:
            for title, sheet in sheets.items():
                with within(f"{path}, sheet {title!r}"):
                    _Page(book.create_sheet(title), sheet).fill()
        finally:
            book.save(content)  # also after an error, since only saving removes openpyxl's temporary files
    with within(f"{path}: could not be read again"):
        check_packing(zipfile.ZipFile(content).infolist(), content.getbuffer().nbytes)
    write_atomically(path, content.getvalue())


class _Page:
    """One sheet as openpyxl writes it, row by row. Its first rows decide how the columns look."""

    def __init__(self, page: Any, sheet: Sheet) -> None:
        from openpyxl.cell import WriteOnlyCell
        from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

        self._page, self._sheet, self._new_cell = page, sheet, WriteOnlyCell
        rows = iter(sheet.rows)
        first = list(islice(rows, _ROWS_MEASURED))
        self._rows, self._columns = chain(first, rows), list(zip(*first, strict=True))
        self._has_text = [any(isinstance(value, str) for value in column[1:]) for column in self._columns]
        self._lengths = list(map(self._length, self._columns))
        self._left = Alignment(horizontal="left", indent=1, wrap_text=True)
        self._right = Alignment(horizontal="right", wrap_text=True)
        self._bold, self._shade = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="E7ECF2")
        self._line = Border(top=Side("thin"))

    def fill(self) -> None:
        from openpyxl.worksheet.pagebreak import Break

        self._lay_out()
        group: Sequence[Any] = ()
        for number, row in enumerate(self._rows, start=1):
            if number > MOST_ROWS:
                raise InputError(f"needs more than the {MOST_ROWS:,} rows that a sheet holds: write CSV instead")
            cells = [self._cell(value, column, heading=number == 1) for column, value in enumerate(row)]
            if number > 2 and row[: self._sheet.group_by] != group:
                for cell in cells:
                    cell.border = self._line
                if len(self._page.row_breaks) < _MOST_PAGE_BREAKS:
                    self._page.row_breaks.append(Break(id=number - 1))
            group = row[: self._sheet.group_by]
            if (lines := max(map(_count_lines, row, self._lengths))) > 1:  # not every program works it out
                self._page.row_dimensions[number].height = min(_LINE_HEIGHT * lines, _TALLEST)
            self._page.append(cells)

    def _lay_out(self) -> None:
        from openpyxl.utils import get_column_letter

        page = self._page
        for number, length in enumerate(self._lengths, start=1):
            page.column_dimensions[get_column_letter(number)].width = 1.1 * length + 4
        names = [*self._has_text, False].index(False)  # the columns on the left that say what a row is about
        page.freeze_panes = f"{get_column_letter(names + 1 if names < len(self._columns) else 1)}2"
        page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
        page.sheet_properties.pageSetUpPr.fitToPage = True
        page.print_title_rows = "1:1"
        page.oddFooter.center.text = "&A, page &P of &N"

    def _length(self, column: Sequence[Any]) -> int:
        """How many characters a column shows on one line."""
        heading, *body = map(self._shown, column)
        lines = textwrap.wrap(heading, _LONGEST_HEADING, break_long_words=False)
        return min(max([_NARROWEST, *map(len, lines + body)]), _WIDEST)

    def _shown(self, value: Any) -> str:
        if not isinstance(value, float):
            return "" if value is None else str(value)
        return f"{value:,.2f}" if self._is_rounded(value) else f"{value:.{_SHOWN_DIGITS}g}"

    def _is_rounded(self, value: Any) -> bool:
        return self._sheet.two_decimals and isinstance(value, float) and not 0 < value < 0.1

    def _cell(self, value: Any, column: int, heading: bool) -> Any:
        if value is None:
            return self._new_cell(self._page)
        is_text = isinstance(value, str)
        text = escape(value) if is_text else number_text(value)
        if len(text) > _MOST_CHARACTERS:
            raise InputError(f"{shown(value)} is longer than the {_MOST_CHARACTERS:,} characters that a cell holds")
        cell = self._new_cell(self._page, text)
        # Left to itself, openpyxl takes text that starts with = for a formula, and rounds numbers to 16 digits.
        cell.data_type = "s" if is_text else "n"
        if is_text:
            cell.number_format = "@"  # so that 007 and =A1 are still text after someone has edited the cell
        elif self._is_rounded(value):
            cell.number_format = "#,##0.00"
        if self._has_text[column]:
            cell.alignment = self._left
        elif heading:
            cell.alignment = self._right
        if heading:
            cell.font, cell.fill = self._bold, self._shade
        return cell


def _count_lines(value: Any, length: int) -> int:
    return len(textwrap.wrap(value, length)) if isinstance(value, str) and len(value) > length else 1
