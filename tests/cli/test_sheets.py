import json

import openpyxl
import pytest

from hpc_irpb.cli.main import main
from tests.formats.support import DIMACS, FRONT, GROCER, INSTANCE, edited_json, renamed_files, rows_of
from tests.support import CASES


def sheets(instance, front, out, *options):
    return main(["sheets", str(instance), str(front), "--out", str(out), *options])


def values(path, title):
    return list(openpyxl.load_workbook(path)[title].values)


def test_a_workbook_has_stops_loads_and_a_cost_breakdown(tmp_path):
    assert sheets(INSTANCE, FRONT, tmp_path / "s.xlsx") == 0
    assert values(tmp_path / "s.xlsx", "stops") == [
        ("period", "vehicle", "stop", "customer", "action", "product", "quantity", "load after"),
        (1, "Van", 0, "(depot)", "load", "milk", 10, 20),
        (1, "Van", 0, "(depot)", "load", "bread", 6, 23),
        (1, "Van", 1, "Shop", "deliver", "milk", 10, 3),
        (1, "Van", 1, "Shop", "deliver", "bread", 6, 0),
        (1, "Van", 2, "Farm", "collect", "milk", 5, 10),
        (1, "Van", 3, "(depot)", "unload", "milk", 5, 0),
    ]
    assert values(tmp_path / "s.xlsx", "routes")[1:] == [(1, "Van", 2, 23, 10, 40, 13, 10, 26, 0.6)]
    assert values(tmp_path / "s.xlsx", "costs")[-1] == ("total", 10, 26, 16.5, 8, 60.5, 0.6)


def test_under_protection_a_stop_shows_its_level_and_the_expected_quantity(tmp_path):
    front = json.loads(FRONT.read_text()) | {"protection": {"model": "box", "rho": 0.2}}
    front["plans"][0]["cost"] = 36 + (7.2 + 2 * 4.8) + 0.5 * (2 + 8) + 0.25 * (11.6 + 13.6)
    shop, farm = front["plans"][0]["routes"][0]["stops"]
    shop["quantities"], farm["quantities"] = [12.2, 7.2], [4, 0]
    (tmp_path / "front.json").write_text(json.dumps(front))
    assert sheets(INSTANCE, tmp_path / "front.json", tmp_path / "s.csv") == 0
    rows = [row[3:9] for row in rows_of(tmp_path / "s.csv")]
    assert rows[0] == ["customer", "action", "product", "fill or empty to", "expected quantity", "planned quantity"]
    assert ["Shop", "deliver", "milk", "7.2", "11.2", "12.2"] in rows  # it has 1 and is expected to use 5
    assert ["Farm", "collect", "milk", "2", "3", "4"] in rows  # 5 are expected to pile up


def test_names_never_become_formulas(tmp_path):
    names = {"name": "=A1", "customers": ("=1+1", "@Müller"), "vehicles": ("-2",), "products": ("+a", "#N/A")}
    files = renamed_files(tmp_path, **names)
    assert [sheets(*files, tmp_path / out) for out in ("s.xlsx", "s.csv")] == [0, 0]
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "s.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {cell.value for cell in cells} >= {"=A1", "=1+1", "@Müller", "-2", "+a", "#N/A"}
    assert {cell for row in rows_of(tmp_path / "s.csv") for cell in row} >= {"'=A1", "'=1+1", "'@Müller", "'-2", "'+a"}
    assert (tmp_path / "s.csv").read_bytes().startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize(("choice", "label"), [("cheapest", "1 of 13"), ("Safest", "13 of 13"), ("4", "4 of 13")])
def test_a_plan_is_chosen_by_number_or_by_name(tmp_path, choice, label):
    assert sheets(CASES / "tiny1.json", CASES / "tiny1.front.json", tmp_path / "s.xlsx", "--plan", choice) == 0
    assert ("plan", label) in values(tmp_path / "s.xlsx", "plan")


@pytest.mark.parametrize(
    ("out", "plan", "message"),
    [
        ("s.csv", "0", "--plan is '0', expected a number from 1 to 1 or one of cheapest, balanced, safest"),
        ("s.csv", "2", "--plan is '2'"),
        ("s.pdf", "1", "ends in .xlsx, .csv, .sol or .txt"),
        ("s.txt", "1", "a DIMACS solution cannot hold 2 products"),
        ("gone/s.csv", "1", "cannot be written"),
    ],
)
def test_a_bad_request_is_refused(tmp_path, capsys, out, plan, message):
    assert sheets(INSTANCE, FRONT, tmp_path / out, "--plan", plan) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_plan_that_fails_the_checker_gets_no_sheets(tmp_path, capsys):
    front = edited_json(FRONT, tmp_path / "front.json", "plans/0/routes/0/stops/0/quantities/0", "1")
    assert sheets(INSTANCE, front, tmp_path / "s.csv") == 1
    assert "plan 1: stock: customer 'Shop'" in capsys.readouterr().err
    assert not (tmp_path / "s.csv").exists()


def test_a_solved_dimacs_instance_gets_a_solution_file(tmp_path):
    (tmp_path / "a.dat").write_text(DIMACS)
    assert main(["solve", str(tmp_path / "a.dat"), "--algorithm", "nsga2", "--out", str(tmp_path / "a.json")]) == 0
    assert sheets(tmp_path / "a.dat", tmp_path / "a.json", tmp_path / "a.txt") == 0
    cost = json.loads((tmp_path / "a.json").read_text())["plans"][0]["cost"]
    assert (tmp_path / "a.txt").read_text().splitlines()[-3] == f"{cost:.2f}"


def test_the_grocer_has_protected_plans_that_its_history_never_upsets(tmp_path):
    front, history = str(tmp_path / "front.json"), str(GROCER.with_name("grocer-history.csv"))
    assert main(["solve", str(GROCER), "--algorithm", "nsga2", "--model", "box", "--rho", "0.3", "--out", front]) == 0
    assert sheets(GROCER, front, tmp_path / "s.xlsx", "--plan", "balanced") == 0
    assert main(["replay", str(GROCER), front, "--demand", history, "--out", str(tmp_path / "replay.csv")]) == 0
    assert {row[4] for row in rows_of(tmp_path / "replay.csv")} == {"extra_trips", "0"}
