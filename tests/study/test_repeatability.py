"""Racing, sweeps and rolling give the same results on one rank, on three, and after a kill."""

import pytest

from hpc_irpb.store import read_results
from tests.harness_support import fingerprint, run_study, serial_result, start_study, write_study

STUDIES = {
    "racing": {"models": ["nominal"], "tuning.method": "racing", "tuning.compare": False, "tuning.replications": 9}
    | {"tuning.instances": ["P02"], "tuning.walk.iterations": [2, 12], "replications": 1},
    "sweeps": {"islands": [1, 2], "walk.iterations": [4, 6, 8]},
    "rolling": {"evaluation": "rolling", "walk.iterations": 4, "islands": 2, "checkpoint_interval": 0.05},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_ranks_and_a_kill_change_nothing(tmp_path, name):
    keys = STUDIES[name]
    serial = serial_result(tmp_path / "serial", **keys)

    assert run_study(write_study(tmp_path / "three", **keys), ranks=3).code == 0
    assert fingerprint(tmp_path / "three" / "results") == serial

    killed = write_study(tmp_path / "killed", **keys)
    with start_study(killed, SAMPLE_PAUSE=0.03) as job:
        job.wait_until(lambda: len(list(killed.glob("results/parts/*.part"))) >= 2)
    assert read_results(killed / "results").unfinished > 0
    assert run_study(killed, "--resume").code == 0
    assert fingerprint(killed / "results") == serial
