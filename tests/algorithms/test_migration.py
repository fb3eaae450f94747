"""A user's algorithm gets the same migration as ours, or the user is told that it did not."""

from types import SimpleNamespace

import numpy as np
import pytest

import hpc_irpb
from hpc_irpb import Algorithm, Population
from hpc_irpb.algorithms.migration import emigrants_of, immigrate_into
from hpc_irpb.cli.main import main
from hpc_irpb.store import read_results
from tests.harness_support import write_study

P01 = hpc_irpb.read("P01")


def population(*costs):
    """Each individual's one gene is its cost, and so is its risk."""
    return Population(np.array(costs, np.int32)[:, None], [(cost, cost, 0) for cost in costs])


class Plain(Algorithm):
    def start(self):
        self.parents = self.context.evaluator.evaluate(self.context.evaluator.random(6, self.context.random))

    def step(self):
        evaluator = self.context.evaluator
        mutants = evaluator.evaluate(evaluator.mutate(self.parents.genes, 0.5, self.context.random))
        self.parents = (self.parents + mutants).best(6)

    def plans(self):
        return self.context.evaluator.plans(self.parents.front())


class Isolated(Plain):
    def start(self):
        super().start()
        self.founders = self.parents

    def notes(self):
        return ["it keeps to itself"]


def test_migrants_take_the_rows_of_worse_individuals_and_the_others_keep_theirs():
    sender, receiver = SimpleNamespace(parents=population(30, 1, 4)), SimpleNamespace(parents=population(3, 9, 2, 5))
    immigrate_into(receiver, emigrants_of(sender, 3))
    assert receiver.parents.genes[:, 0].tolist() == receiver.parents.scores[:, 0].tolist() == [3, 4, 2, 1]


def test_among_several_populations_only_the_one_of_that_name_migrates():
    assert emigrants_of(SimpleNamespace(archive=population(1), population=population(2)), 1)["genes"] == 2
    assert emigrants_of(SimpleNamespace(archive=population(1), parents=population(2)), 1) == {}
    assert emigrants_of(SimpleNamespace(), 1) == {}


@pytest.mark.parametrize(
    ("others", "keys", "expected"),
    [
        (["plain"], {}, ["ring", "ring"]),
        (["plain", "isolated"], {}, ["ring", "ring", "none"]),
        (["isolated"], {"islands": 1}, ["single", "single"]),
        (["isolated"], {"migration.topology": "none"}, ["none", "none"]),
    ],
)
def test_a_study_stores_what_each_run_got_and_warns_of_a_difference(tmp_path, capsys, others, keys, expected):
    keys = keys | {f"{label}.algorithm": f"tests.algorithms.test_migration:{label.title()}" for label in others}
    keys |= {"models": ["nominal"], "replications": 1, "budget.evaluations": 900}
    write_study(tmp_path, algorithms=["nsga2", *others], **keys)
    assert main(["run", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out"), "--no-report"]) == 0
    assert [run.migration for run in read_results(tmp_path / "out").runs] == expected
    told = capsys.readouterr().err
    assert ("nsga2, plain exchanged migrants, and those of isolated did not" in told) == (len(set(expected)) > 1)
    assert ("not fair" in told) == (len(set(expected)) > 1)
    assert ("note: isolated, in 1 of its runs: it keeps to itself" in told) == ("isolated" in others)
