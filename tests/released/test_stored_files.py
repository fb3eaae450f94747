"""What users stored with a release opens whole."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

import hpc_irpb
import irpb_analysis
from hpc_irpb.cli.main import main
from hpc_irpb.store import read_instances, read_results
from tests.harness_support import Job

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-104cbab"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(RELEASE, tmp_path / "stored")


def unbroken_front(name):
    with (RELEASE / f"{name}.fronts.csv").open(newline="") as table:
        return np.array([[float(row["cost"]), float(row["risk"])] for row in csv.DictReader(table)])


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx", "tables"])
def test_an_instance_has_the_digest_that_its_results_are_keyed_by(name):
    assert hpc_irpb.read(RELEASE / name).digest == read_results(RELEASE / "results.h5").digests["tiny1"]


def test_an_instance_is_written_as_it_was(tmp_path):
    instance = hpc_irpb.read(RELEASE / "instance.json")
    hpc_irpb.write(instance, tmp_path / "instance.json")
    hpc_irpb.write(instance, tmp_path / "tables")
    for path in [RELEASE / "instance.json", *(RELEASE / "tables").iterdir()]:
        assert (tmp_path / path.relative_to(RELEASE)).read_bytes() == path.read_bytes()
    assert len(list((tmp_path / "tables").iterdir())) == len(list((RELEASE / "tables").iterdir()))


def test_a_front_passes_the_checker():
    assert main(["check", str(RELEASE / "instance.json"), str(RELEASE / "front.json")]) == 0


def test_the_results_file_gives_its_fronts_plans_and_instances(stored):
    np.testing.assert_array_equal(read_results(stored / "results.h5").runs[0].front, unbroken_front("nsga2"))
    assert read_instances(stored / "results.h5")["tiny1"].digest == hpc_irpb.read(stored / "instance.json").digest
    assert len(irpb_analysis.load(stored / "results.h5").runs) == 1
    assert main(["export", str(stored / "results.h5"), "--plans", str(stored / "plans")]) == 0
    (front,) = (stored / "plans").rglob("*.json")
    assert main(["check", str(stored / "instance.json"), str(front)]) == 0


@pytest.mark.parametrize("name", ["nsga2", "moica", "own", "hybrid", "hybrid-no-risk"])
def test_a_stopped_study_goes_on_from_its_checkpoint(stored, name):
    assert list(stored.glob(f"stopped-{name}/parts/*.checkpoint"))
    ended = Job(
        stored, "-m", "hpc_irpb.run", f"{name}.toml", "--no-report", "--resume", "--out", f"stopped-{name}"
    ).wait()
    assert ended.code == 0, ended.err
    (run,) = read_results(stored / f"stopped-{name}").runs
    if name.startswith("hybrid"):
        assert "went on from its plans" in ended.err + ended.out
    np.testing.assert_allclose(run.front, unbroken_front(name), rtol=1e-9)
