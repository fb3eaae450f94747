"""Algorithms that write the least they may, and ones that make the usual mistakes."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

from hpc_irpb import Algorithm, InputError, Parameter, Population, Protection, read, solve
from hpc_irpb.algorithms.parameters import resolve_parameters
from hpc_irpb.cli.main import main
from hpc_irpb.islands.archipelago import run_islands
from hpc_irpb.islands.host import Alone
from hpc_irpb.islands.settings import RunSetup
from hpc_irpb.store import read_results
from tests.support import CASES

TINY = read(CASES / "tiny1.json")


class Least(Algorithm):
    def step(self):
        evaluator = self.context.evaluator
        self.found = evaluator.evaluate(evaluator.random(20, self.context.random))

    def plans(self):
        return self.context.evaluator.plans(self.found.front())


class Saving(Least):
    def state(self):
        return {"genes": self.found.genes, "scores": self.found.scores}

    def restore(self, state):
        self.found = Population(**state)


class Wandering(Least):
    def step(self):
        os.chdir(os.environ["ELSEWHERE"])
        super().step()

    def details(self):
        return {"proven": False, "bounds": 7}


class Stopping(Alone):
    stopping = True


def setup_of(algorithm):
    parameters = {"iterations": 12}
    return RunSetup(
        instance=TINY, protection=Protection(), algorithm=algorithm, parameters=parameters, seed=1, islands=2
    )


def test_step_and_plans_are_enough_for_a_run_with_a_history():
    outcome = run_islands(setup_of(Least))
    assert outcome.plans
    assert [(epoch.evaluations, bool(len(epoch.front))) for epoch in outcome.history[:2]] == [(0, False), (40, True)]


def test_step_and_plans_are_enough_when_an_island_gets_no_turn():
    assert run_islands(setup_of(Least), Stopping()).evaluations == 20
    assert solve(TINY, Least, islands=50, seconds=0.001).plans


def test_a_run_resumes_though_an_island_had_not_taken_its_first_step():
    saved = []
    assert run_islands(setup_of(Saving), Stopping(), save=saved.append) is None
    resumed, unbroken = run_islands(setup_of(Saving), checkpoint=saved[0]), run_islands(setup_of(Saving))
    assert [epoch.front.tolist() for epoch in resumed.history] == [epoch.front.tolist() for epoch in unbroken.history]


@pytest.mark.parametrize(
    ("methods", "told"),
    [
        ({"front": lambda self: self.found.scores}, r"front\(\) returned an array of shape \(20, 3\)"),
        ({"front": lambda self: [[np.nan, 1]]}, "without a finite cost and risk"),
        ({"front": lambda self: self.found.front().scores[:, :2] * 0.99}, "which no plan has"),
        ({"front": lambda self: [[1, 1]], "plans": lambda self: []}, "the cost 1, which no plan has"),
        ({"front": lambda self: [], "plans": lambda self: None}, r"plans\(\) returned NoneType"),
        ({"front": lambda self: [], "plans": lambda self: [[]]}, "returned list, expected Plan"),
        ({"emigrants": lambda self, count: self.found}, r"emigrants\(\) returned Population"),
        ({"details": lambda self: None}, r"details\(\) returned NoneType"),
        ({"details": lambda self: {"seen": {1, 2}}}, r"details\(\) returned what JSON cannot hold"),
        ({"details": lambda self: {"file": "\udcff"}}, r"details\(\) returned what JSON cannot hold"),
        ({"plans": lambda self: [], "closest_attempt": lambda self: 3}, r"closest_attempt\(\) returned int"),
    ],
)
def test_a_wrong_answer_names_its_method(methods, told):
    with pytest.raises(TypeError, match=told):
        run_islands(setup_of(type("Careless", (Least,), methods)))


@pytest.mark.parametrize(
    ("members", "told"),
    [
        ({"plans": Algorithm.plans}, "must define plans"),
        ({"state": lambda self: {}}, "must define restore"),
        ({"__init__": lambda self: None}, r"__init__\(self, context\)"),
        ({"accept": lambda self, instance, protection, parameters: None}, "a class method accept"),
        ({"emigrants": lambda self, count: {}}, "both emigrants and immigrate"),
        ({"parameters": {"iterations": Parameter(0)}}, "iterations is 0, expected a whole number of at least 1"),
        ({"parameters": {"iterations": Parameter(1e3)}}, "iterations is 1000.0, expected a whole number"),
        ({"parameters": {"algorithm": Parameter(1)}}, "a parameter is named 'algorithm'"),
        ({"tuning_levels": {"iterations": 3}}, "expected three levels"),
        ({"parameters": ["rate"]}, "expected a dictionary"),
        ({"parameters": {"rate": 0.5}}, "expected a hpc_irpb.Parameter"),
    ],
)
def test_a_class_that_cannot_be_driven_is_refused_before_any_work(members, told):
    with pytest.raises(InputError, match=told):
        solve(TINY, type("Careless", (Least,), members))


def test_no_iterations_are_refused_though_the_algorithm_allows_them():
    with pytest.raises(InputError, match="iterations is 0"):
        resolve_parameters({"iterations": Parameter(5)}, {"iterations": 0})


def test_a_front_of_the_users_own_that_agrees_with_its_plans_is_taken():
    honest = type("Honest", (Least,), {"front": lambda self: self.found.front().scores[:, :2]})
    assert len(run_islands(setup_of(honest)).plans) == len(run_islands(setup_of(Least)).plans) > 0


def test_results_go_where_they_were_asked_for_though_the_algorithm_changes_folder(tmp_path, monkeypatch):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ELSEWHERE", str(elsewhere))
    monkeypatch.setattr(sys, "path", list(sys.path))
    name, instance = f"{__name__}:Wandering", str(CASES / "tiny1.json")
    Path("study.toml").write_text(f"instances = [{instance!r}]\nalgorithms = [{name!r}]\nreplications = 1\nrho = [0.2]")
    assert main(["run", "study.toml", "--no-report"]) == 0
    assert main(["solve", instance, "--algorithm", name, "--out", "f.json"]) == 0
    assert [run.status for run in read_results(tmp_path / "results").runs] == ["done", "done"]
    assert (tmp_path / "f.json").is_file()
    assert not list(elsewhere.iterdir())
