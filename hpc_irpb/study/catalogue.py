"""All that a study implies, in a fixed order, and what of it is left to do."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from hpc_irpb.errors import InputError
from hpc_irpb.problem.instance import Instance
from hpc_irpb.store.description import PlannedRun
from hpc_irpb.store.records import Stage
from hpc_irpb.store.saved import Saved
from hpc_irpb.study.settings import Study
from hpc_irpb.study.tasks import Bound, Replay, Run, RunFactory, Scenarios, is_finished
from hpc_irpb.study.tuning.experiments import experiments_of

MOST_RUNS = 1_000_000
_MOST_TRIALS = 27


class Work(NamedTuple):
    """Tasks to do. A tuning's runs are not among them: each experiment gives its own when their time comes."""

    runs: list[Run]
    replays: list[Replay]


class Catalogue:
    """A study's runs, replays and tunings. An algorithm that cannot make one of its runs says so here."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.scenarios = Scenarios.from_settings(study.settings())
        _require_few_enough(study, self.scenarios)
        self.experiments = experiments_of(study)
        self._bounds = []
        if study.bounds:
            from hpc_irpb.study.bounds import bounds_of  # it loads HiGHS

            self._bounds = bounds_of(study)
        self.runs = [run for instance in study.instances.values() for run in self._runs_on(instance)]

    def _runs_on(self, instance: Instance) -> Iterator[Run]:
        study = self.study
        factories = [RunFactory(study, instance, variant, study.islands) for variant in study.algorithms.values()]
        replications = range(1, study.replications + 1)
        for protection, factory in product(study.protections, factories):
            factory.accept(protection)
            yield from (factory.run("study", protection, replication) for replication in replications)
        if study.evaluation != "replay":
            stage: Stage = "resolve" if study.evaluation == "resolve" else "rolling"
            scenarios = range(1, _scenarios_of(study, instance.name) + 1)
            for protection in study.protections:
                levels = self.scenarios.levels_for(instance.name, protection)
                for rho, factory, replication, scenario in product(levels, factories, replications, scenarios):
                    yield factory.run(stage, protection, replication, scenario, rho)

    def planned(self) -> list[PlannedRun]:
        """Every run, those of the tunings included."""
        return [PlannedRun(run.key, run.stage, run.algorithm) for run in (*self.runs, *self.tuning_left())]

    def tuning_left(self, saved: Saved | None = None) -> list[Run]:
        """The tunings' runs that are not saved yet. Where the parameters are yet to be found, they are stand-ins."""
        planned = (run for experiment in self.experiments for run in experiment.planned)
        return [run for run in planned if not (saved and is_finished(saved, run))]

    def bounds_left(self, saved: Saved | None = None) -> list[Bound]:
        """The lower bounds that are not saved yet."""
        proven = set(saved.keys("bounds") if saved else ())
        return [bound for bound in self._bounds if bound.key not in proven]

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


def _scenarios_of(study: Study, name: str) -> int:
    return len(study.demand[name].demand) if name in study.demand else study.scenarios


def _require_few_enough(study: Study, scenarios: Scenarios) -> None:
    """Count the runs without making them."""
    solves = len(study.instances) * len(study.protections)
    if study.evaluation != "replay":
        cases = product(study.instances, study.protections)
        solves += sum(_scenarios_of(study, name) * len(scenarios.levels_for(name, one)) for name, one in cases)
    runs = solves * len(study.algorithms) * study.replications
    if tuning := study.tuning:
        each = _MOST_TRIALS * len(tuning.instances) + 2 * len(tuning.test_instances or tuning.instances)
        runs += each * (len(tuning.levels) + len(tuning.ranges)) * tuning.replications
    if runs > MOST_RUNS:
        raise InputError(f"the study has about {runs:,} runs, expected at most {MOST_RUNS:,}: use fewer replications")
