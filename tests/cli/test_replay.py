import csv
import json

import numpy as np
import pytest
from scipy.stats import binomtest

import hpc_irpb
from hpc_irpb.cli.main import main
from tests.kernels.driving import simple_instance
from tests.support import CASES


def replay(out, *options, case="tiny1", front=None):
    front = front or CASES / f"{case}.front.json"
    return main(["replay", str(CASES / f"{case}.json"), str(front), "--out", str(out), *map(str, options)])


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)


@pytest.mark.parametrize("case", ["tiny1", "rules/rules5"])
def test_a_demand_table_gives_the_stated_replay(tmp_path, capsys, case):
    out, stated = tmp_path / "r.csv", CASES / f"{case}.replay.csv"
    assert replay(out, "--demand", CASES / f"{case}.demand.csv", case=case) == 0
    assert out.read_text().splitlines()[0] == stated.read_text().splitlines()[0]
    assert table(out) == pytest.approx(table(stated), abs=1e-4)
    assert "mean extra trips" in capsys.readouterr().out


def replay_week(folder, scenarios, *options):
    """A pub and a farm, each with a demand of 10 on two days, which is all that the vehicle carries."""
    labels = {"customer_labels": ("Red Lion", ""), "period_names": ("2026-03-02", "2026-03-03")}
    instance = simple_instance([[10, 10]] * 2, [10], linehaul=[True, False], **labels)
    files = [str(folder / name) for name in ("week.json", "front.json", "demand.csv")]
    hpc_irpb.write(instance, files[0])
    hpc_irpb.solve(instance, "nsga2", iterations=2).write(files[1])
    rows = [f"{s + 1},c{c},p,{t + 1},{demand}" for (s, t, c), demand in np.ndenumerate(scenarios)]
    (folder / "demand.csv").write_text("\n".join(["scenario,customer,product,period,demand", *rows]))
    return main(["replay", *files[:2], "--demand", files[2], "--out", str(folder / "r.csv"), *map(str, options)])


def test_it_says_who_runs_dry_on_which_day_and_how_often(tmp_path, capsys):
    scenarios = np.full((70, 2, 2), 10)
    scenarios[:2, 0, 0] = scenarios[[1, 68, 69], 1, 0] = scenarios[5, 1, 1] = 11
    assert replay_week(tmp_path, scenarios, "--stock-outs", tmp_path / "s.csv") == 0
    printed = capsys.readouterr().out
    assert (
        "- customer 'c0' (Red Lion) runs dry in 4 of 70 scenarios: "
        "2 in period 1 (2026-03-02), 3 in period 2 (2026-03-03)\n"
        "- customer 'c1' overflows in 1 of 70 scenarios: 1 in period 2 (2026-03-03)\n"
    ) in printed
    low, high = binomtest(65, 70).proportion_ci()
    assert f"92.8%  {low - 0.0005:.1%} to {high + 0.0005:.1%}" in printed
    assert [row[:8] for row in csv.reader((tmp_path / "s.csv").read_text().splitlines()[1:])] == [
        ["1", "c0", "Red Lion", "own", "1", "2026-03-02", "runs dry", "2"],
        ["1", "c0", "Red Lion", "own", "2", "2026-03-03", "runs dry", "3"],
        ["1", "c1", "", "own", "2", "2026-03-03", "overflows", "1"],
    ]


def test_thirty_good_scenarios_do_not_show_a_service_of_95_percent(tmp_path, capsys):
    assert replay_week(tmp_path, np.full((30, 2, 2), 10)) == 0
    printed = capsys.readouterr().out
    assert "100.0%  88.4% to 100.0%" in printed
    assert "nobody needs an extra trip" in printed


def test_the_two_tables_cannot_be_one_file(tmp_path, capsys):
    assert replay(tmp_path / "r.csv", "--scenarios", 2, "--rho", 0.5, "--stock-outs", tmp_path / "r.csv") == 2
    assert "expected two files" in capsys.readouterr().err


def test_drawn_scenarios_repeat_and_follow_each_option(tmp_path):
    texts = []
    for options in ([], [], ["--seed", 2], ["--correlation", 0.8], ["--rho", 0.2]):
        assert replay(tmp_path / "r.csv", "--scenarios", 5, *options, case="tiny3") == 0
        texts.append((tmp_path / "r.csv").read_text())
    assert texts[0] == texts[1]
    assert len(set(texts)) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--scenarios", 5], "needs --rho"),
        (["--scenarios", 0, "--rho", 0.5], "--scenarios is 0"),
        (["--scenarios", 10**15, "--rho", 0.5], "expected at most"),
        (["--scenarios", 5, "--rho", 1.5], "rho is 1.5"),
        (["--scenarios", 5, "--rho", 0.5, "--correlation", "nan"], "correlation is nan"),
        (["--scenarios", 5, "--rho", 0.5, "--seed", -1], "--seed is -1"),
        (["--demand", CASES / "tiny1.demand.csv", "--rho", 0.5], "--rho is given with --demand"),
        (["--scenarios", 5, "--rho", 0.5, "--plan", 0], "--plan is '0'"),
        (["--scenarios", 5, "--rho", 0.5, "--stock-outs", CASES / "tiny1.json"], "is also an input"),
        (["--demand", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_options_are_refused(tmp_path, capsys, options, message):
    assert replay(tmp_path / "r.csv", *options) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "r.csv").exists()


def test_the_demand_table_is_not_overwritten(tmp_path):
    demand = tmp_path / "d.csv"
    demand.write_bytes((CASES / "tiny1.demand.csv").read_bytes())
    assert replay(demand, "--demand", demand) == 2
    assert demand.read_bytes() == (CASES / "tiny1.demand.csv").read_bytes()


def test_a_faulty_front_is_not_replayed(tmp_path, capsys):
    front = json.loads((CASES / "tiny1.front.json").read_text())
    del front["plans"][0]["routes"][0]
    (tmp_path / "f.json").write_text(json.dumps(front))
    assert replay(tmp_path / "r.csv", "--scenarios", 2, "--rho", 0.5, front=tmp_path / "f.json") == 1
    assert "plan 1" in capsys.readouterr().err
    assert not (tmp_path / "r.csv").exists()
