import pytest

from tests.golden.runs import RUNS, recorded


@pytest.mark.parametrize("name", RUNS)
def test_a_seeded_run_gives_its_recorded_result(name):
    assert RUNS[name]() == recorded(name)
