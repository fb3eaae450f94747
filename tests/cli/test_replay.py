import json

import numpy as np
import pytest

from hpc_irpb.cli.main import main
from tests.support import CASES


def replay(out, *options, case="tiny1", front=None):
    front = front or CASES / f"{case}.front.json"
    return main(["replay", str(CASES / f"{case}.json"), str(front), "--out", str(out), *map(str, options)])


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)


def test_a_demand_table_gives_the_stated_replay(tmp_path, capsys):
    out, stated = tmp_path / "r.csv", CASES / "tiny1.replay.csv"
    assert replay(out, "--demand", CASES / "tiny1.demand.csv") == 0
    assert out.read_text().splitlines()[0] == stated.read_text().splitlines()[0]
    assert table(out) == pytest.approx(table(stated), abs=1e-4)
    assert "mean extra trips" in capsys.readouterr().out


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
