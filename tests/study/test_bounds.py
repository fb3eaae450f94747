import numpy as np
import pytest

import hpc_irpb
from hpc_irpb.api.bounding import bound
from hpc_irpb.store import read_results
from tests.support import CASES

STUDY = {"instances": [CASES / "tiny1.json"], "algorithms": ["nsga2"], "rho": [0.2], "replications": 1, "islands": 1}


def test_bounds_can_be_added_to_a_finished_study_and_no_front_passes_them(tmp_path, capsys):
    assert not read_results(hpc_irpb.run_study(STUDY, tmp_path, report=False)).bounds
    path = hpc_irpb.run_study(STUDY | {"bounds": True}, tmp_path, resume=True, report=False)
    assert "0 of 2 runs to do" in capsys.readouterr().err
    results = read_results(path)
    for run in results.runs:
        bounds = results.bounds[run.instance, run.protection]
        assert len(bounds) == 7
        assert (0.3 * (least := (run.front @ bounds[:, :2].T).min(axis=0)) < bounds[:, 2]).all()
        assert (bounds[:, 2] <= least).all()
    alone = bound(hpc_irpb.read(CASES / "tiny1.json"), model="box", rho=0.2).bounds
    np.testing.assert_array_equal(bounds, sorted(alone))

    before = path.stat().st_mtime_ns
    hpc_irpb.run_study(STUDY | {"bounds": True}, tmp_path, resume=True, report=False)
    assert path.stat().st_mtime_ns == before


@pytest.mark.parametrize("value", ["yes", 0, -1])
def test_bounds_is_a_flag_or_seconds(tmp_path, value):
    with pytest.raises(hpc_irpb.InputError, match="expected true, false or a number of seconds"):
        hpc_irpb.run_study(STUDY | {"bounds": value}, tmp_path)
