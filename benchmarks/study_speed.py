"""The default study on 1, 2 and 64 ranks: its time, the workers' memory and the size of results.h5.

python benchmarks/study_speed.py [--keep DIR] [--quick]
"""

import argparse
import shutil
import tempfile
from pathlib import Path
from statistics import median

from study_jobs import measure, show

from hpc_irpb.formats.instances import write
from hpc_irpb.problem.generator import generate

SMALL_STUDY = 'instances = ["P01", "P02"]\nreplications = 1\n'
MANY_INSTANCES = """
instances = ["instances/*.json"]
algorithms = ["nsga2"]
models = ["nominal"]
rho = [0.5]
replications = 2
nsga2.iterations = 5
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--keep", type=Path, metavar="DIR", help="copy results.h5 here, for benchmarks/scaling.py")
    parser.add_argument("--quick", action="store_true", help="a small study and few ranks, to try the script")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if arguments.quick:
            compare_ranks(folder, SMALL_STUDY, most=6, rounds=1)
        else:
            compare_ranks(folder, None, most=64, rounds=3)
        if arguments.keep:
            arguments.keep.mkdir(parents=True, exist_ok=True)
            shutil.copy(folder / "2-0" / "results.h5", arguments.keep)
        many_instances(folder, 20 if arguments.quick else 200)


def compare_ranks(folder: Path, study: str | None, most: int, rounds: int) -> None:
    """The rank counts take turns, so that a slow minute hits them alike. Times are medians over the rounds."""
    turns = [[measure(folder, ranks, study, f"{ranks}-{turn}") for ranks in (1, 2, most)] for turn in range(rounds)]
    _, twos, manys = zip(*turns, strict=True)
    show_median("the study on 2 ranks, start-up included, s", [job.total for job in twos], "at most 90")
    show_median("2 ranks over 1, in speed", [one.total / two.total for one, two, _ in turns], "at least 1.8")
    slowing = [many.work / two.work for _, two, many in turns]
    show_median(f"{most} ranks over 2, in time, start-up aside", slowing, "at most 1.5")
    show_median(f"start-up of {most} ranks, s", [job.start_up for job in manys])
    show("results.h5", "measured", f"{twos[0].file_megabytes:.0f} MB", "under 150 MB")
    memory = max(megabytes for job in twos + manys for megabytes in job.megabytes[1:])
    show("the most memory of a worker", "measured", f"{memory:.0f} MB", "under 200 MB")


def show_median(what: str, values: list[float], target: str = "") -> None:
    show(what, "measured", f"{median(values):.2f}", target)
    show("  in each round", "measured", " ".join(f"{value:.2f}" for value in values))


def many_instances(folder: Path, count: int) -> None:
    (folder / "instances").mkdir()
    for seed in range(count):
        write(generate("35/32/11/15/10", seed=seed), folder / "instances" / f"{seed}.json")
    job = measure(folder, 2, MANY_INSTANCES, "instances-out")
    what = f"a worker's memory with {count} instances of P03's size"
    show(what, "measured", f"{job.megabytes[1]:.0f} MB", "under 200 MB")


if __name__ == "__main__":
    main()
