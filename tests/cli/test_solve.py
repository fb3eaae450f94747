import json
import signal
from dataclasses import replace

import pytest

from hpc_irpb.api.solving import solve
from hpc_irpb.cli.main import main
from hpc_irpb.formats import instances
from tests.harness_support import Job, events, write_study
from tests.support import CASES


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def points(path):
    return [[plan["cost"], plan["risk"]] for plan in json.loads(path.read_text())["plans"]]


def test_the_command_gives_what_the_function_gives_and_marks_three_plans(tmp_path, capsys):
    options = "--algorithm moica --model box --rho 0.2 --seed 5 --islands 2 --iterations 30 --set countries=40"
    assert main(["solve", "P01", "--out", "f.json", *options.split()]) == 0
    keywords = {"model": "box", "rho": 0.2, "seed": 5, "islands": 2, "iterations": 30, "countries": 40}
    front = solve(instances.read("P01"), "moica", **keywords).front
    assert points(tmp_path / "f.json") == front.tolist()
    marked = {line.split()[-1]: line.split() for line in capsys.readouterr().out.splitlines() if line}
    assert marked["cheapest"][:2] == ["1", f"{front[0, 0]:,.2f}"]
    assert marked["safest"][0] == str(len(front))
    assert "balanced" in marked
    assert main(["check", "P01", "f.json"]) == 0


def test_no_plan_is_exit_1_with_the_cause_and_the_old_file_stays(tmp_path, capsys):
    instance = instances.read("P01")
    instances.write(replace(instance, capacity=instance.capacity / 100), "weak.json")
    (tmp_path / "f.json").write_text("earlier")
    assert main(["solve", "weak.json", "--algorithm", "nsga2", "--out", "f.json"]) == 1
    assert "No plan can exist" in capsys.readouterr().err
    assert (tmp_path / "f.json").read_text() == "earlier"


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ("--out absent/f.json", "there is no folder"),
        ("--out f.txt", "a DIMACS solution cannot hold"),
        ("--out f.xlsx", "expected a name in .json"),
        ("--algorithm mine.py:Mine", "expected module:Class"),
        ("--set population", "expected NAME=VALUE"),
        ("--set population=many", "population is 'many', expected a whole number"),
        ("--set iterations=3 --iterations 4", "expected one of them"),
        ("--seconds soon", "invalid float value"),
        ("--topology star", "topology is 'star'"),
        ("--out f.lp --write-model f.lp", "expected two files"),
    ],
)
def test_bad_input_is_exit_2(tmp_path, capsys, options, told):
    assert main(["solve", "P01", "--algorithm", "nsga2", *options.split()]) == 2
    assert told in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_name_in_txt_gets_a_dimacs_solution(tmp_path):
    (tmp_path / "two.dat").write_text("3 2 100 1\n0 0 0 500 50 0.1\n1 3 4 0 10 0 10 0.2\n2 3 0 0 20 0 20 0.2\n")
    assert main(["solve", "two.dat", "--algorithm", "nsga2", "--out", "two.txt"]) == 0
    assert (tmp_path / "two.txt").read_text().startswith("Day 1\nRoute 1: 0 - ")


def test_the_model_can_be_written_without_solving(tmp_path):
    assert main(["solve", str(CASES / "tiny1.json"), "--write-model", "tiny.mps"]) == 0
    assert "COLUMNS" in (tmp_path / "tiny.mps").read_text()


def test_ctrl_c_keeps_the_plans_found_so_far(tmp_path):
    options = ["--algorithm", "sample_algorithms:Walk", "--iterations", 10**9, "--out", "f.json"]
    job = Job(write_study(tmp_path), "-m", "hpc_irpb", "solve", "P01", *options, SAMPLE_LOG=tmp_path / "log")
    job.wait_until(lambda: len(events(tmp_path / "log", "step")) > 20)
    job.process.send_signal(signal.SIGINT)
    assert job.wait().code == 75
    assert points(tmp_path / "f.json")
