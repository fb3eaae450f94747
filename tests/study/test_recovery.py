"""A stopped study whose parts/study.h5 is lost."""

import pytest

from hpc_irpb.errors import InputError
from hpc_irpb.store import read_results
from hpc_irpb.store.writer import Store
from hpc_irpb.study.execution import open_study
from tests.store.support import fill, small_catalogue

DAMAGES = {
    "deleted": lambda path: path.unlink(),
    "emptied": lambda path: path.write_bytes(b""),
    "cut": lambda path: path.write_bytes(path.read_bytes()[:5000]),
    "changed": lambda path: path.write_bytes(path.read_bytes().replace(b'"seed": 1', b'"seed": 3')),
}


@pytest.fixture
def out(tmp_path, request):
    fill(small_catalogue(tmp_path), tmp_path / "out", most=3)
    DAMAGES[request.param](tmp_path / "out/parts/study.h5")
    return tmp_path / "out"


@pytest.mark.parametrize("out", DAMAGES, indirect=True)
def test_resume_makes_it_again_and_keeps_the_finished_runs(tmp_path, out):
    with pytest.raises(InputError, match=r"study\.h5 is (damaged|missing).* with --resume, which makes it again"):
        read_results(out)
    with Store(out) as store:
        assert open_study(small_catalogue(tmp_path), store, resume=True, redo=())
    assert len(read_results(out).runs) == 3


@pytest.mark.parametrize("out", ["deleted", "changed"], indirect=True)
@pytest.mark.parametrize(
    ("keys", "resume", "told"),
    [
        ({"seed": 2}, True, "3 of the saved runs"),
        ({"scenarios": 4}, True, "0 of the saved runs"),
        ({}, False, "already"),
    ],
)
def test_another_study_is_refused_and_changes_nothing(tmp_path, out, keys, resume, told):
    before = {path: path.read_bytes() for path in out.glob("parts/*")}
    with Store(out) as store, pytest.raises(InputError, match=told):
        open_study(small_catalogue(tmp_path, **keys), store, resume=resume, redo=())
    assert {path: path.read_bytes() for path in out.glob("parts/*")} == before
