"""One algorithm's Taguchi experiment as runs: its trials, and the confirmation runs that wait for them."""

from collections.abc import Mapping
from dataclasses import replace

from hpc_irpb.algorithms.parameters import Value
from hpc_irpb.store.packing import pack_tuning
from hpc_irpb.store.records import TuningRecord
from hpc_irpb.store.saved import Saved
from hpc_irpb.store.writer import Store
from hpc_irpb.study.settings import Study, Tuning
from hpc_irpb.study.tasks import Run, RunFactory, content_key
from hpc_irpb.study.tuning import taguchi


class Experiment:
    """The runs that tune one algorithm."""

    def __init__(self, study: Study, tuning: Tuning, label: str) -> None:
        self._study, self._tuning, self._variant = study, tuning, study.algorithms[label]
        self._levels = tuning.levels[label]
        self._design = taguchi.orthogonal_design(len(self._levels))
        self.trials: list[Run] = []
        for trial, row in enumerate(self._design.tolist(), 1):
            for factory in self._factories(taguchi.trial_levels(self._levels, row)):
                factory.accept(tuning.protection)
                self.trials += [factory.run("tuning", tuning.protection, r, trial=trial) for r in self._replications()]
        self.key = content_key([run.key for run in self.trials], self._variant.parameters)
        # Only the chosen levels are unknown yet. These runs hold the places and the keys of the real ones.
        self.planned_confirmations = self._confirmations({})

    def confirmations(self, store: Store) -> list[Run]:
        """Once every trial has ended well: save the conclusion, and return the confirmation runs that are left."""
        saved = store.saved
        if not all(is_finished(saved, run) for run in self.trials):
            return []
        record = saved.tuning(self.key)
        if record is None:
            record = self._conclude(saved)
            store.add(pack_tuning(self.key, record))
        return [run for run in self._confirmations(record.chosen) if not is_finished(saved, run)]

    def _conclude(self, saved: Saved) -> TuningRecord:
        names = self._tuning.instances
        return taguchi.conclude(
            algorithm=self._variant.label,
            levels=self._levels,
            baseline={factor: self._variant.parameters[factor] for factor in self._levels},
            design=self._design,
            fronts={name: [saved.front(run.key) for run in self.trials if run.instance == name] for name in names},
        )

    def _confirmations(self, chosen: Mapping[str, Value]) -> list[Run]:
        runs = [
            factory.run("confirmation", self._tuning.protection, replication, trial=trial)
            for trial, levels in ((1, chosen), (2, {}))
            for factory in self._factories(levels)
            for replication in self._replications()
        ]
        return [replace(run, key=content_key(self.key, run.instance, run.trial, run.replication)) for run in runs]

    def _factories(self, levels: Mapping[str, Value]) -> list[RunFactory]:
        instances = self._tuning.instances.values()
        return [
            RunFactory(self._study, instance, self._variant, self._tuning.islands, levels) for instance in instances
        ]

    def _replications(self) -> range:
        return range(1, self._tuning.replications + 1)


def is_finished(saved: Saved, run: Run) -> bool:
    """Whether a run has ended in a way that another try would not change."""
    return saved.status(run.key) in ("done", "infeasible")
