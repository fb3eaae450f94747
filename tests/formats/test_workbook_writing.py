import openpyxl

from hpc_irpb.formats.workbooks.writing import write_workbook

ROWS = [["customer", "product", "demand"], ["007", "=A1", 0.1 + 0.2], ["Shop", "x" * 30, None]]


def test_text_stays_text_and_numbers_keep_every_digit_in_columns_that_are_wide_enough(tmp_path):
    write_workbook(tmp_path / "a.xlsx", {"demand": iter(ROWS)})
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["demand"]
    assert list(map(list, sheet.values)) == ROWS
    assert [(cell.data_type, cell.number_format) for cell in sheet[2]] == [("s", "@"), ("s", "@"), ("n", "General")]
    assert [cell.alignment.horizontal for cell in sheet[1]] == ["left", "left", "right"]
    assert sheet.column_dimensions["B"].width > 30
    assert (sheet.freeze_panes, sheet.print_title_rows) == ("C2", "$1:$1")
