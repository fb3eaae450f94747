"""Every command refuses a damaged file, and leaves it as it is."""

import random
import shutil

import h5py
import pytest

from hpc_irpb.errors import InputError
from hpc_irpb.store import read_results
from hpc_irpb.store.checksum import fails_checksum
from tests.harness_support import Job, fingerprint, run_study, write_study
from tests.store.support import fill, small_catalogue


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = write_study(tmp_path_factory.mktemp("finished") / "study", islands=1, replications=1)
    assert run_study(folder).code == 0
    return folder


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "study")


@pytest.mark.parametrize(
    "command", ["status results", "export results --fronts f.csv", "report results", "run study.toml --resume"]
)
def test_damage_that_would_hang_hdf5_is_refused(study, command):
    path = study / "results/results.h5"
    content = bytearray(path.read_bytes())
    first_text = content.rindex(b"GCOL") + 16  # in a heap, an object of no size is never got past
    content[first_text : first_text + 16] = bytes(16)
    path.write_bytes(content)
    ended = Job(study, "-m", "hpc_irpb", *command.split()).wait()
    assert ended.code == 2
    assert ended.err.endswith("results.h5 is damaged: it no longer fits its checksum. Use another copy of it\n")
    assert path.read_bytes() == content


def test_no_changed_bit_goes_unnoticed(study):
    path, draw = study / "results/results.h5", random.Random(1)
    whole = path.read_bytes()
    for at in (*range(48), *draw.sample(range(len(whole)), 50), whole.index(b"nominal"), len(whole) - 1):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1 << draw.randrange(8)]) + whole[at + 1 :])
        with pytest.raises(InputError, match="damaged"):
            read_results(path)


def test_the_description_of_an_unfinished_study_has_a_checksum_too(tmp_path):
    fill(small_catalogue(tmp_path), tmp_path / "out", most=1)
    path = tmp_path / "out/parts/study.h5"
    path.write_bytes(path.read_bytes().replace(b'"seed": 1', b'"seed": 3'))
    with pytest.raises(InputError, match=r"study\.h5 is damaged"):
        read_results(tmp_path / "out")


@pytest.mark.parametrize("notes", [{}, {"note": "mine"}])
def test_a_file_that_was_opened_for_writing_is_read_without_its_checksum(study, finished, notes):
    path = study / "results/results.h5"
    path.write_bytes(path.read_bytes()[:-4] + b"????")
    with path.open("rb") as raw:
        assert fails_checksum(raw)
    with h5py.File(path, "r+") as file:
        file.attrs.update(notes)
    assert fingerprint(path) == fingerprint(finished / "results")
