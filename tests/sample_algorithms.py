"""Users' algorithms for the harness's tests.

The environment can slow them down, spy on them or make them misbehave. A study file cannot tell, so the same study
can be run with and without.
"""

import ctypes
import os
import resource
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpc_irpb.algorithms.genetic.population import Population
from hpc_irpb.algorithms.interface import Algorithm
from hpc_irpb.algorithms.parameters import Parameter


class Walk(Algorithm):
    """Mutates its population and keeps the best. Its migrants carry `ballast` bytes."""

    parameters = {  # noqa: RUF012
        "iterations": Parameter(12, low=1),
        "population": Parameter(6, low=2),
        "rate": Parameter(0.5, low=0, high=1),
        "ballast": Parameter(0, low=0),
    }
    tuning_levels = {"population": (4, 6, 8), "rate": (0.2, 0.5, 0.8)}  # noqa: RUF012

    def start(self):
        context = self.context
        self.note("start")
        genes = context.evaluator.random(context.parameters["population"], context.random)
        self.population = context.evaluator.evaluate(genes)

    def step(self):
        context = self.context
        self.note("step")
        time.sleep(float(os.environ.get("SAMPLE_PAUSE", "0")))
        rate = context.parameters["rate"] * (1 - context.progress() / 2)
        evaluator, due = context.evaluator, context.evaluator.evaluations + len(self.population)
        self.admit(evaluator.evaluate(evaluator.mutate(self.population.genes, rate, context.random)))
        evaluator.count(due - evaluator.evaluations)  # it pays for copies too, so that tests can foresee its count

    def admit(self, newcomers):
        self.population = (self.population + newcomers).best(len(self.population))

    def plans(self):
        return self.context.evaluator.plans(self.population.front())

    def closest_attempt(self):
        return self.context.evaluator.plans(self.population.best(1))[0]

    def emigrants(self, count):
        best = self.population.best(count)
        ballast = np.ones(self.context.parameters["ballast"], np.uint8)
        return {"genes": best.genes, "scores": best.scores, "ballast": ballast}

    def immigrate(self, migrants):
        assert np.count_nonzero(migrants["ballast"]) == self.context.parameters["ballast"]
        self.admit(Population(migrants["genes"], migrants["scores"]))

    def state(self):
        return {"genes": self.population.genes, "scores": self.population.scores}

    def restore(self, state):
        self.note("restore")
        self.population = Population(state["genes"], state["scores"])

    def note(self, event):
        if log := os.environ.get("SAMPLE_LOG"):
            with Path(log).open("a") as file:
                file.write(f"{event} {os.getpid()} {self.context.island}\n")


class Forgetful(Walk):
    """Cannot save itself."""

    def state(self):
        return None


class Troubled(Walk):
    """Does what SAMPLE_TROUBLE says, on the last island of a protected run."""

    @property
    def trouble(self):
        context = self.context
        troubled = context.protection.model != "nominal" and context.island == context.islands - 1
        return os.environ.get("SAMPLE_TROUBLE") if troubled else None

    def step(self):
        super().step()
        if self.trouble in TROUBLES:
            self.note("trouble")
            TROUBLES[self.trouble]()

    def plans(self):
        plans = super().plans()
        return [replace(plan, cost=plan.cost / 2) for plan in plans] if self.trouble == "cheat" else plans


def divide_by_zero():
    return 1 / 0


def loop_for_ever():
    while True:
        pass


def ignore_every_exception():
    while True:
        try:  # noqa: SIM105
            time.sleep(1000)
        except BaseException:
            pass


def fill_the_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))


TROUBLES = {
    "raise": divide_by_zero,
    "exit": lambda: sys.exit(0),
    "loop": loop_for_ever,
    "stubborn": ignore_every_exception,
    "gil": lambda: ctypes.PyDLL(None).sleep(1000),
    "crash": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "disk": fill_the_disk,
}
