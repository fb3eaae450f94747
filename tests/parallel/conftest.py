import pytest

from tests.harness_support import MPICH, OPEN_MPI


@pytest.fixture(params=[pytest.param(MPICH, id="mpich"), pytest.param(OPEN_MPI, id="openmpi", marks=pytest.mark.slow)])
def mpi(request):
    return request.param
