"""The dry run: what a study will cost, from a short trial of each kind of run in it."""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from hpc_irpb.islands.archipelago import run_islands
from hpc_irpb.islands.outcome import Outcome
from hpc_irpb.islands.settings import Budget, RunSetup
from hpc_irpb.parallel.seat import Seat
from hpc_irpb.parallel.tasks import Rules, Task
from hpc_irpb.problem.instance import Instance
from hpc_irpb.store.saved import Saved
from hpc_irpb.study.catalogue import Catalogue
from hpc_irpb.study.execution import confirmations_left
from hpc_irpb.study.tasks import Replay, Run
from hpc_irpb.study.work import Material, make_replay, pack_outcome

_TRIAL_SECONDS = 0.25
_MOST_INSTANCES_TRIED = 6
RULES = Rules(timeout=30.0)


class _Cost(NamedTuple):
    search_seconds: float
    other_seconds: float  # checking and compressing
    run_bytes: int
    replay_seconds: float = 0.0
    replay_bytes: int = 0


@dataclass(kw_only=True)
class Estimate:
    """For the runs of one algorithm that are left."""

    runs: int = 0
    replays: int = 0
    seconds: float = 0.0
    size: float = 0.0  # bytes in results.h5
    unmeasured: int = 0  # runs whose trial failed, and which are not in the time and the size


class EstimateJob:
    """Tries one run of each kind. Among many instances a few stand for the others, in proportion to their size."""

    def __init__(self, catalogue: Catalogue, saved: Saved | None, redo: Collection[str]) -> None:
        self.failures: dict[str, str] = {}  # the last line of a traceback, by algorithm
        self._catalogue = catalogue
        runs, replays = catalogue.left(saved)
        again = [run for run in catalogue.runs + confirmations_left(catalogue, None) if run.algorithm in redo]
        self._runs = again + [run for run in runs + confirmations_left(catalogue, saved) if run.algorithm not in redo]
        self._replays = {**Counter(replay.run for replay in replays)}
        self._replays |= {run.key: len(catalogue.replays_of(run)) for run in again}
        self._to_run = {run.key for run in self._runs}
        self._runs += [run for run in catalogue.runs if run.key in self._replays and run.key not in self._to_run]
        self._instances = catalogue.study.all_instances
        self._stand_ins = _stand_ins({run.instance: self._instances[run.instance] for run in self._runs})
        self._costs: dict[Hashable, _Cost] = {}
        kinds: dict[Hashable, list[Run]] = {}
        for run in self._runs:
            kinds.setdefault(self._kind(run), []).append(run)
        self.tasks = [self._trial(runs[len(runs) // 2]) for runs in kinds.values()]

    @property
    def input_bytes(self) -> int:
        """What the instances and the user's own scenarios take in results.h5, at the most."""
        arrays = [array for one in self._instances.values() for array in (one.distance, one.risk, one.demand)]
        arrays += [history.demand for history in self._catalogue.study.demand.values()]
        return sum(array.nbytes for array in arrays)

    def _kind(self, run: Run) -> Hashable:
        return self._stand_ins[run.instance], run.stage, run.algorithm, *run.parameters.values()

    def _trial(self, run: Run) -> Task:
        run = replace(run, instance=self._stand_ins[run.instance])
        replay = next(iter(self._catalogue.replays_of(run)), None)
        study = self._catalogue.study
        entrant = study.algorithms[run.algorithm]
        load = None if entrant.is_built_in else entrant.load
        return Task(_try, (run, replay, study.keep_plans), run.instance, load=load)

    def estimates(self) -> dict[str, Estimate]:
        """By algorithm, once the trials are done."""
        estimates = {label: Estimate() for label in self._catalogue.study.algorithms}
        most_seconds = self._catalogue.study.budget.seconds or math.inf
        for run in self._runs:
            estimate, runs, replays = estimates[run.algorithm], run.key in self._to_run, self._replays.get(run.key, 0)
            estimate.runs += runs
            estimate.replays += replays
            if (cost := self._costs.get(self._kind(run))) is None:
                estimate.unmeasured += runs
                continue
            scale = _size(self._instances[run.instance]) / _size(self._instances[self._stand_ins[run.instance]])
            estimate.seconds += runs * (min(scale * cost.search_seconds, most_seconds) + scale * cost.other_seconds)
            estimate.seconds += replays * scale * cost.replay_seconds
            estimate.size += runs * scale * cost.run_bytes + replays * cost.replay_bytes
        return estimates

    def data(self, name: str) -> Material:
        return Material.of(self._catalogue, name)

    def extra(self, task: Task) -> None:
        """A trial starts afresh."""

    def saved(self, task: Task, content: object) -> None:
        """A trial saves nothing."""

    def finished(self, task: Task, result: _Cost) -> Iterable[Task]:
        self._costs[self._kind(task.argument[0])] = result
        return ()

    def failed(self, task: Task, message: str) -> Iterable[Task]:
        self.failures[task.argument[0].algorithm] = message.rstrip().rpartition("\n")[2]
        return ()

    def tick(self, stopping: bool) -> None:
        """Nothing is ever due."""


def _size(instance: Instance) -> int:
    return instance.periods * len(instance.customers)


def _stand_ins(instances: Mapping[str, Instance]) -> dict[str, str]:
    """For each instance, the one that is tried in its place: the nearest in size of a few."""
    sizes = {name: math.log(_size(instance)) for name, instance in instances.items()}
    tried: Sequence[str] = sorted(sizes, key=sizes.__getitem__)
    if len(tried) > _MOST_INSTANCES_TRIED:
        tried = [tried[i * (len(tried) - 1) // (_MOST_INSTANCES_TRIED - 1)] for i in range(_MOST_INSTANCES_TRIED)]

    def nearest(name: str) -> str:
        return name if name in tried else min(tried, key=lambda other: abs(sizes[other] - sizes[name]))

    return {name: nearest(name) for name in sizes}


def _try(seat: Seat, material: Material, argument: tuple[Run, Replay | None, bool], _: None) -> _Cost:
    run, replay, keep_plans = argument
    whole = material.set_up(run)
    trial = replace(whole, islands=1, budget=Budget(whole.iterations, whole.evaluations(0), _TRIAL_SECONDS))
    began = seat.cpu_seconds()
    outcome = run_islands(trial, seat)
    assert outcome
    packed = pack_outcome(run, whole.instance, outcome, run.needs_plans)
    solved = seat.cpu_seconds()
    kept = packed if keep_plans else pack_outcome(run, whole.instance, outcome, with_plans=False)
    cost = _Cost(whole.islands * _whole_search(trial, outcome), solved - began - outcome.seconds, len(kept))
    if whole.budget.seconds is None and math.isinf(cost.search_seconds):
        raise RuntimeError("the trial was too short to tell how long a run takes")
    if replay is None or not outcome.plans:
        return cost
    began = seat.cpu_seconds()
    replayed = make_replay(seat, material, replay, packed)
    return cost._replace(replay_seconds=seat.cpu_seconds() - began, replay_bytes=len(replayed))


def _whole_search(trial: RunSetup, outcome: Outcome) -> float:
    """One island's seconds if the trial's clock had not cut it short. Infinite if that cannot be told."""
    if "proven" in outcome.details:  # a proof takes as long as it takes
        return outcome.seconds if outcome.details["proven"] else math.inf
    if outcome.seconds < _TRIAL_SECONDS / 2:
        return outcome.seconds
    budget, start = trial.budget, outcome.history[0].seconds
    share = max(
        outcome.iterations / (budget.iterations or math.inf), outcome.evaluations / (budget.evaluations or math.inf)
    )
    return start + (outcome.seconds - start) / min(share, 1.0) if share else math.inf
