"""The islands' streams and a run's checkpoint are promised to later versions."""

from pathlib import Path

import numpy as np

from hpc_irpb.algorithms.interface import Algorithm
from hpc_irpb.formats.instances import read
from hpc_irpb.islands.archipelago import run_islands
from hpc_irpb.islands.settings import Migration, RunSetup
from hpc_irpb.problem.protection import Protection
from hpc_irpb.store.checkpoints import unpack_checkpoint

FIXTURE = Path(__file__).parents[1] / "fixtures" / "islands-1.checkpoint"  # of SETUP, in its second epoch


class Adder(Algorithm):
    """Adds up its own draws and its neighbour's sum."""

    def start(self):
        self.total = np.zeros(1, np.int64)

    def step(self):
        self.total += self.context.random.integers(1000, 1)
        self.context.evaluator.count(1)

    def plans(self):
        return []

    def details(self):
        return {"total": self.total}

    def state(self):
        return {"total": self.total}

    def restore(self, state):
        self.total = state["total"]

    def emigrants(self, count):
        return self.state()

    def immigrate(self, migrants):
        self.total += migrants["total"]


SETUP = RunSetup(
    instance=read("P01"),
    protection=Protection(),
    algorithm=Adder,
    parameters={"iterations": 6},
    seed=7,
    islands=2,
    migration=Migration(2),
)


def test_a_stored_checkpoint_goes_on_to_the_known_answer_of_an_unbroken_run():
    for checkpoint in (None, unpack_checkpoint(FIXTURE.read_bytes())):
        outcome = run_islands(SETUP, checkpoint=checkpoint)
        assert outcome.details == {"total": [5950]}
        assert [epoch.evaluations for epoch in outcome.history] == [0, 2, 4, 6, 8, 10, 12]
