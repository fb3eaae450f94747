"""All the ranks of a job, from start to exit. Rank 0 leads; the others work on what it sends them."""

import ctypes
import gc
import importlib
import math
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn, TypeVar, cast

from hpc_irpb.errors import ExitCode, InputError
from hpc_irpb.parallel import launcher
from hpc_irpb.parallel.coordinator import Coordinator
from hpc_irpb.parallel.mailbox import Mailbox
from hpc_irpb.parallel.messages import Ready, Shutdown, Signalled
from hpc_irpb.parallel.signals import Stopped, StopSignals
from hpc_irpb.parallel.task_thread import TaskThread
from hpc_irpb.parallel.tasks import Job, Policy, Task
from hpc_irpb.parallel.worker import Worker

if TYPE_CHECKING:
    from mpi4py import MPI

Value = TypeVar("Value")

# With more ranks than this, one more worker is worth less than a coordinator that always answers at once.
FEW_RANKS = 16
# The longest sleeps between looks for messages, in seconds.
_PAUSE_COORDINATING = 0.005
_PAUSE_IDLE = 0.04
_PAUSE_COMPUTING = 0.1
_SECONDS_TO_FINALIZE = 30.0
_SECONDS_TO_SPEAK = 3.0


class World:
    """This rank's handle on the job."""

    def __init__(self, comm: "MPI.Intracomm | None", signals: StopSignals, *, owns_mpi: bool = True) -> None:
        self._owns_mpi = owns_mpi  # false inside a user's program, which goes on afterwards
        self.signals = signals
        self._comm, self._mailbox, self._task_thread = comm, Mailbox(comm), TaskThread()
        self.rank, self.size = self._mailbox.rank, self._mailbox.size
        self._starting = self.size - 1
        self._all_answer = True

    def run(self, job: Job, tasks: Sequence[Task], policy: Policy) -> bool:
        """On rank 0, once: do the tasks and those that follow from them. False if no worker was left to do some.

        After a signal, the running tasks save themselves and `Stopped` is raised.
        """
        self.await_workers()
        computes = self.size <= FEW_RANKS or len(tasks) <= self.size
        ranks = [*range(1, self.size), *([0] if computes else [])]
        coordinator = Coordinator(self._mailbox, ranks, job, tasks, policy)
        worker = Worker(self._mailbox, self._task_thread)
        try:
            while not coordinator.over:
                if self.signals.received:
                    coordinator.stop()
                coordinator.tick()
                worker.tick()
                pause = _PAUSE_COORDINATING if self.size > 1 else _PAUSE_COMPUTING
                for rank, message in self._mailbox.receive(pause, eager=not worker.undisturbed):
                    if not worker.handle(message):
                        coordinator.handle(rank, message)
        finally:
            worker.close()
            self._all_answer = not coordinator.lost
        if coordinator.stopping:
            raise Stopped
        return coordinator.complete

    def await_workers(self) -> None:
        """On rank 0: wait until every rank has imported what it needs."""
        while self._starting:
            for _, message in self._mailbox.receive(_PAUSE_COORDINATING):
                self._starting -= isinstance(message, Ready)
                self.signals.received |= isinstance(message, Signalled)

    def serve(self) -> object:
        """On the other ranks: work until rank 0 says that the job is over. Returns what it said with that."""
        worker = Worker(self._mailbox, self._task_thread)
        self._mailbox.send(0, Ready())
        signalled, shutdown = False, None
        while shutdown is None:
            if self.signals.received and not signalled:
                signalled = True
                self._mailbox.send(0, Signalled())
            worker.tick()
            pause = _PAUSE_COMPUTING if worker.undisturbed else _PAUSE_IDLE
            for _, message in self._mailbox.receive(pause, eager=not worker.undisturbed):
                if not worker.handle(message) and isinstance(message, Shutdown):
                    shutdown = message
        worker.close()
        self._finalize(math.inf)
        return shutdown.outcome

    def release_workers(self) -> None:
        """On rank 0: no more tasks will come, so the other ranks may exit. In a user's program they wait instead."""
        if self._owns_mpi:
            self.shut_down(None)

    def shut_down(self, outcome: object) -> None:
        """On rank 0: end the others' `serve`. If one no longer answers, they sleep until `leave` ends them."""
        if self._comm and self._all_answer:
            for rank in range(1, self.size):
                self._mailbox.send(rank, Shutdown(outcome))
            self._finalize(time.monotonic() + _SECONDS_TO_FINALIZE)

    def _finalize(self, give_up: float) -> None:
        """End MPI, once no rank has a message on its way. A plain barrier would spin, and could wait for ever."""
        from mpi4py import MPI

        assert self._comm
        barrier = None
        while barrier is None or not barrier.Test():
            if barrier is None and not self._mailbox.sending:
                barrier = self._comm.Ibarrier()
            if time.monotonic() > give_up:
                self._all_answer = False
                return
            self._mailbox.receive(_PAUSE_COORDINATING * 2)
        if self._owns_mpi:
            MPI.Finalize()
        self._comm = None

    def leave(self, code: int) -> int:
        """Return `code`, or exit with it at once if a rank or a thread would keep the job from ending."""
        if self._comm:
            self.abort(code)
        self._mailbox.awake.release()
        if self._task_thread.interrupt_retired(wait=0.2) and self._owns_mpi:
            # Python must not shut down under a running thread. os._exit would skip the handler in which MPICH takes
            # leave of its launcher, and that would then kill rank 0.
            _flush()
            ctypes.PyDLL(None).exit(int(code))
        return code

    def abort(self, code: int) -> NoReturn:
        """End every rank."""
        _flush()
        if self._comm:
            time.sleep(0.1)  # the launcher drops the output that it has not passed on
            self._comm.Abort(code)
        os._exit(code)


def run_on_ranks(lead: Callable[[World], int], worker_module: str | None) -> int:
    """Call `lead` on rank 0 and return its exit code. The other ranks import `worker_module`, serve, and return 0."""
    launcher.use_one_thread()
    with StopSignals() as signals:
        launch = launcher.find_launch()
        comm, fault = launcher.connect(launch) if launch else (None, "")
        signals.listen()
        if launch and fault:
            return _refuse(launch, fault)
        world = World(comm, signals)
        with _aborting(world):
            code = lead(world) if world.rank == 0 else _work(world, worker_module)
            world.release_workers()
        return world.leave(code)


def call_on_ranks(lead: Callable[[World], Value], worker_module: str) -> Value:
    """`run_on_ranks` for a user's program: every rank calls this, as often as it likes, and goes on afterwards.

    All ranks return what `lead` returned on rank 0, or raise what it raised. A signal becomes `KeyboardInterrupt`.
    """
    with StopSignals(exiting=False) as signals:
        launch = launcher.find_launch()
        comm, fault = launcher.connect(launch) if launch else (None, "")
        signals.listen()
        if fault:
            raise InputError(fault)
        world = World(comm and comm.Dup(), signals, owns_mpi=False)  # the program may send messages of its own
        with _aborting(world):
            if world.rank:
                importlib.import_module(worker_module)
                outcome = world.serve()
            else:
                outcome = _outcome_of(lead, world)
                world.shut_down(outcome)
        world.leave(ExitCode.FAILED)
    if isinstance(outcome, BaseException):
        raise outcome
    return cast(Value, outcome)


def _outcome_of(lead: Callable[[World], object], world: World) -> object:
    try:
        return lead(world)
    except Stopped:
        return KeyboardInterrupt()
    except (InputError, OSError, RuntimeError, KeyboardInterrupt) as error:
        return error


@contextmanager
def _aborting(world: World) -> Iterator[None]:
    """An exception on one rank would leave the others waiting for ever."""
    try:
        yield
    except BaseException:
        if world.size == 1:
            raise
        traceback.print_exc()
        world.abort(ExitCode.FAILED)


def _work(world: World, module: str | None) -> int:
    if module:
        importlib.import_module(module)
    gc.freeze()  # what is imported stays, so the collector need not walk it again and again
    world.serve()
    return ExitCode.DONE  # launchers end the job when a rank exits with another code, and rank 0 may still be busy


def _refuse(launch: launcher.Launch, fault: str) -> int:
    if launch.rank:
        time.sleep(_SECONDS_TO_SPEAK)  # or the launcher might end the first process before it has spoken
    else:
        print(f"error: {fault}", file=sys.stderr)
    return ExitCode.BAD_INPUT


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
