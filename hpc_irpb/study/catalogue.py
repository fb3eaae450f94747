"""All that a study implies, in a fixed order, and what of it is left to do."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from hpc_irpb.errors import InputError
from hpc_irpb.problem.instance import Instance
from hpc_irpb.store.description import PlannedRun
from hpc_irpb.store.saved import Saved
from hpc_irpb.study.settings import Study
from hpc_irpb.study.tasks import Replay, Run, RunFactory, Scenarios
from hpc_irpb.study.tuning.taguchi_runs import Experiment, is_finished

MOST_RUNS = 1_000_000
_MOST_RUNS_OF_A_TUNING = 29  # for each instance and replication: L27, and two confirmations


class Work(NamedTuple):
    """Tasks to do. The confirmation runs are not among them: each experiment gives its own when their time comes."""

    runs: list[Run]
    replays: list[Replay]


class Catalogue:
    """A study's runs, replays and Taguchi experiments. An algorithm that cannot make one of its runs says so here."""

    def __init__(self, study: Study) -> None:
        _require_few_enough(study)
        self.study = study
        self.scenarios = Scenarios.from_settings(study.settings())
        tuning = study.tuning
        self.experiments = [Experiment(study, tuning, label) for label in tuning.levels] if tuning else []
        self.runs = [run for instance in study.instances.values() for run in self._runs_on(instance)]
        self.runs += [run for experiment in self.experiments for run in experiment.trials]

    def _runs_on(self, instance: Instance) -> Iterator[Run]:
        study = self.study
        factories = [RunFactory(study, instance, variant, study.islands) for variant in study.algorithms.values()]
        replications = range(1, study.replications + 1)
        for protection, factory in product(study.protections, factories):
            factory.accept(protection)
            yield from (factory.run("study", protection, replication) for replication in replications)
        if study.evaluation == "resolve":
            for protection, rho in product(study.protections, study.rho):
                if protection.model == "nominal" or protection.rho == rho:
                    for factory, replication, scenario in product(
                        factories, replications, range(1, study.scenarios + 1)
                    ):
                        yield factory.run("resolve", protection, replication, scenario, rho)

    def planned(self) -> list[PlannedRun]:
        """Every run, the confirmations included."""
        confirmations = [run for experiment in self.experiments for run in experiment.planned_confirmations]
        return [PlannedRun(run.key, run.stage, run.algorithm) for run in (*self.runs, *confirmations)]

    def replays_of(self, run: Run) -> list[Replay]:
        """The replays that follow a run, if it finds plans."""
        return self.scenarios.replays(run.key, run.instance, run.protection) if run.stage == "study" else []

    def left(self, saved: Saved | None = None) -> Work:
        """What is not saved yet. A replay's run is either among these runs, or is saved with its plans."""
        work = Work([], [])
        for run in self.runs:
            replays = self.replays_of(run)
            if saved and is_finished(saved, run):
                missing = _missing(saved, replays)
                if not missing or saved.runs[run.key].has_plans:
                    work.replays.extend(missing)
                    continue
            work.runs.append(run)  # it may be a finished one: plans that were not kept must be found again
            work.replays.extend(replays)
        if saved:
            for record in saved.imported():
                replays = self.scenarios.replays(record.key, record.instance, record.protection)
                work.replays.extend(_missing(saved, replays))
        return work


def _missing(saved: Saved, replays: list[Replay]) -> list[Replay]:
    return [replay for replay in replays if saved.lacks_replay(replay.run, replay.key)]


def _require_few_enough(study: Study) -> None:
    """Count the runs without making them."""
    solves = len(study.protections)
    if study.evaluation == "resolve":
        solves += study.scenarios * sum(len(study.rho) if p.model == "nominal" else 1 for p in study.protections)
    runs = len(study.instances) * len(study.algorithms) * study.replications * solves
    if tuning := study.tuning:
        runs += len(tuning.instances) * len(tuning.levels) * tuning.replications * _MOST_RUNS_OF_A_TUNING
    if runs > MOST_RUNS:
        raise InputError(f"the study has about {runs:,} runs, expected at most {MOST_RUNS:,}: use fewer replications")
