"""The ranks inside a user's program, which goes on afterwards."""

import signal

import pytest

from hpc_irpb.parallel.world import call_on_ranks
from tests.harness_support import Job

PROGRAM = """
import os
from hpc_irpb import InputError
from hpc_irpb.parallel.tasks import Policy, Task
from hpc_irpb.parallel.world import call_on_ranks

class Squares(list):
    data = extra = tick = lambda self, _: None
    def finished(self, task, result):
        self.append(result)
        return ()

def square(context, data, number, extra):
    return number**2

def total(world):
    world.run(job := Squares(), [Task(square, number, "") for number in range(10)], Policy())
    world.release_workers()
    return sum(job)

def refuse(world):
    raise InputError("refused")

first = call_on_ranks(total, "math")
try:
    call_on_ranks(refuse, "math")
except InputError as error:
    os.write(1, f"{first} {error} {call_on_ranks(total, 'math')}\\n".encode())
"""


@pytest.mark.parametrize("ranks", [None, 3])
def test_every_rank_gets_the_value_or_the_error_and_can_call_again(tmp_path, mpi, ranks):
    ended = Job(tmp_path, "-c", PROGRAM, ranks=ranks, mpi=mpi).wait()
    assert (ended.code, ended.out) == (0, "285 refused 285\n" * (ranks or 1)), ended.err


def test_ctrl_c_raises_as_usual_and_works_again_afterwards():
    def interrupted(world):
        with world.signals.raising():
            signal.raise_signal(signal.SIGINT)

    before = signal.getsignal(signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        call_on_ranks(interrupted, "math")
    assert signal.getsignal(signal.SIGINT) is before
