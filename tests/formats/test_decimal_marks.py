"""A numeral with two readings, among the tables of one instance."""

from dataclasses import replace

import pytest

from hpc_irpb.formats import instances
from hpc_irpb.formats.tables.numerals import Exact, first_ambiguous
from tests.formats.support import refusal


def folder(path, separator, *, weight="2", storage="30", capacity="900", products_separator=None):
    tables = {
        "customers": f"name|kind|storage|latitude|longitude\nY|depot||52.520|-0.95\nN|linehaul|{storage}|52.69|1",
        "products": f'name|weight|holding_cost\nmilk|"{weight}"|2',
        "vehicles": f'name|capacity|fixed_cost|distance_cost\nLorry|"{capacity}"|160|1',
        "demand": "customer|product|1\nN|milk|8",
    }
    for name, text in tables.items():
        used = products_separator if name == "products" and products_separator else separator
        (path / f"{name}.csv").write_text(text.replace("|", used))
    return path


@pytest.mark.parametrize(
    ("separator", "weight", "capacity"),
    [(",", "2", "1.250"), (";", "2", "1,250"), (";", "0.5", "1.250"), ("\t", "0.5", "1.250"), ("\t", "0,5", "1,250")],
)
def test_the_other_tables_or_else_the_separator_show_the_decimal_mark(tmp_path, separator, weight, capacity):
    instance = instances.read(folder(tmp_path, separator, weight=weight, capacity=capacity))
    assert (instance.capacity.tolist(), instance.coordinates[0].tolist()) == ([1.25], [-0.95, 52.52])


@pytest.mark.parametrize(
    ("separator", "weight", "capacity"),
    [
        (",", "0,5", "12.000"),
        (";", "0.5", "12,000"),
        (";", "2", "12.000"),
        ("\t", "0,5", "12.000"),
        ("|", "2", "12.000"),
    ],
)
def test_a_numeral_that_they_leave_in_doubt_is_refused(tmp_path, separator, weight, capacity):
    message = refusal(instances.read, folder(tmp_path, separator, weight=weight, capacity=capacity))
    assert f"vehicles.csv: row 2, column 'capacity' is '{capacity}', which is ambiguous: write 12000" in message


def test_degrees_pasted_from_a_map_do_not_make_thousands_decimal(tmp_path):
    assert "row 3, column 'storage' is '1.200'" in refusal(instances.read, folder(tmp_path, ";", storage="1.200"))


def test_written_tables_read_back_whatever_their_names_look_like(tmp_path):
    instance = instances.read(folder(tmp_path, ",", capacity="1.125"))
    instances.write(replace(instance, name="0,5", products=("1.000.000",)), tmp_path / "again")
    assert instances.read(tmp_path / "again").capacity.tolist() == [1.125]


def test_one_file_saved_with_semicolons_does_not_put_the_others_in_doubt(tmp_path):
    instance = instances.read(folder(tmp_path, ",", weight="0,5", capacity="1.250", products_separator=";"))
    assert (instance.weight.tolist(), instance.capacity.tolist()) == ([0.5], [1.25])


def test_the_first_ambiguous_numeral_of_each_mark_is_found_and_a_workbook_s_own_numbers_are_not_ambiguous():
    cells = ["0.125", Exact("1.250"), "", "1.2500", Exact("2.500"), " € 12.000 ", "1,000.5", "-3,125", "4.000", "5,000"]
    assert first_ambiguous(cells) == {".": 5, ",": 7}
    assert first_ambiguous(cells[:5]) == {}
    assert first_ambiguous(cells[8:]) == {".": 0, ",": 1}
