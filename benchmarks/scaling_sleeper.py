"""An algorithm that sleeps for as long as a real run takes, and returns a real run's plans."""

import functools
import json
import os
import time
from collections.abc import Sequence
from pathlib import Path

from hpc_irpb.algorithms.interface import Algorithm
from hpc_irpb.algorithms.parameters import Parameter
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.front import points_of
from hpc_irpb.problem.plan import Plan
from hpc_irpb.store.packing import unpack_plans


@functools.cache
def recorded(instance: str, algorithm: str) -> tuple[list[float], list[Plan], Floats]:
    """The seconds of an algorithm's real runs, and the plans and the front of one of them."""
    plans = unpack_plans(Path(f"{instance}-{algorithm}.run").read_bytes())
    return json.loads(Path(f"{instance}-{algorithm}.json").read_text()), plans, points_of(plans)


class Sleeper(Algorithm):
    """Stands in for the algorithm `like`. It sleeps in its first step, and notes from when until when."""

    parameters = {"iterations": Parameter(50, low=1), "like": Parameter("")}  # noqa: RUF012

    def start(self) -> None:
        self.began = time.monotonic()
        seconds, self.real_plans, self.real_front = recorded(
            self.context.instance.name, self.context.parameters["like"]
        )
        self.seconds = seconds[self.context.random.integers(len(seconds), 1)[0]]

    def step(self) -> None:
        if self.seconds:
            time.sleep(max(0.0, self.began + self.seconds - time.monotonic()))
            self.seconds = 0.0
            with Path(f"{os.getpid()}.inside").open("a") as file:
                file.write(f"{self.began} {time.monotonic()}\n")

    def front(self) -> Floats:
        return self.real_front

    def plans(self) -> Sequence[Plan]:
        return self.real_plans
