"""A study from Python: `run_study`."""

import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from hpc_irpb.formats.text import PathLike
from hpc_irpb.parallel.world import World, call_on_ranks
from hpc_irpb.problem.arguments import require_path
from hpc_irpb.problem.validation import flag, refusal
from hpc_irpb.store.layout import RESULTS
from hpc_irpb.store.writer import Store
from hpc_irpb.study.catalogue import Catalogue
from hpc_irpb.study.file.reading import read_study
from hpc_irpb.study.notices import notices
from hpc_irpb.study.running import run_catalogue


def run_study(
    study: PathLike | Mapping[str, Any] | None = None,
    out: PathLike = "results",
    resume: bool = False,
    *,
    redo: Collection[str] = (),
    report: bool = True,
) -> Path:
    """Run a study, and return the path of its results.h5, which `irpb_analysis.load` reads.

    `study` is a study file's path, or a dictionary of its keys in which an algorithm may be a class. With none it is
    the paper's study. The folder `out` gets the results, and the report unless `report` is false. Results that are
    there are never overwritten: `resume` goes on with them or adds to them, and runs the labels in `redo` again.

    Under `mpirun` every rank calls this, and they share the runs. All of them return, or raise, the same.

    Bad input raises `InputError`. A signal raises `KeyboardInterrupt`, and a run that crashed raises `RuntimeError`
    once the others are done. After either, the finished runs are saved.
    """
    if not (study is None or isinstance(study, Mapping)):
        require_path("study", study)
    require_path("out", out)
    resume, report, labels = flag("resume", resume), flag("report", report), [redo] if isinstance(redo, str) else redo
    if not isinstance(labels, Collection) or not all(isinstance(label, str) for label in labels):
        raise refusal("redo", redo, "a list of labels")

    def lead(world: World) -> Path:
        with world.signals.raising():
            catalogue = Catalogue(read_study(study))
        with Store(Path(out).absolute()) as store:
            ending = run_catalogue(world, catalogue, store, resume=resume, redo=labels)
            for line in notices(store.saved):
                print(line, file=sys.stderr)
            if report:
                with world.signals.raising():
                    from irpb_analysis import build_report

                    build_report(Path(out))
        if ending.failures:
            what, message = ending.failures[0]
            count = len(ending.failures)
            raise RuntimeError(f"{count:,} of the tasks failed, first {what}:\n{message}resume=True tries again")
        if not ending.complete:
            raise RuntimeError("no rank was left to do some runs: resume=True does them")
        return Path(out, RESULTS)

    return call_on_ranks(lead, "hpc_irpb.study.work")
