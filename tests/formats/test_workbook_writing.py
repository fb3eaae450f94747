import openpyxl

from hpc_irpb.formats.workbooks.writing import Sheet, write_workbook

ROWS = [["vehicle", "customer", "planned quantity"], ["Van", "007", 1234.5], ["Van", "x" * 30, 0.001], ["Bus", "A", 2]]


def written(path, rows, **options):
    write_workbook(path / "a.xlsx", {"stops": Sheet(iter(rows), **options)})
    return openpyxl.load_workbook(path / "a.xlsx")["stops"]


def test_headings_stand_over_their_values_in_columns_that_are_wide_enough(tmp_path):
    sheet = written(tmp_path, ROWS, two_decimals=True)
    assert [cell.alignment.horizontal for cell in sheet[1]] == ["left", "left", "right"]
    assert (sheet["A1"].font.name, sheet["A1"].font.size) == (sheet["A2"].font.name, sheet["A2"].font.size)
    assert sheet.column_dimensions["B"].width > 30
    assert (sheet.row_dimensions[1].height, sheet.freeze_panes) == (30, "C2")
    assert [sheet[place].number_format for place in ("B2", "C2", "C3")] == ["@", "#,##0.00", "General"]


def test_each_group_is_printed_on_its_own_page_under_the_header(tmp_path):
    sheet = written(tmp_path, ROWS, group_by=1)
    assert ([each.id for each in sheet.row_breaks.brk], sheet.print_title_rows) == ([3], "$1:$1")
    assert not written(tmp_path, ROWS).row_breaks.brk
