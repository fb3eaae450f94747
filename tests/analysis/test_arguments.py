"""Every public function names the likely mix-ups."""

import inspect

import pytest

import irpb_analysis as analysis
from hpc_irpb.errors import InputError
from irpb_analysis import Study, figures
from tests.analysis.support import made_up

STUDY = Study(made_up(replications=2))
PUBLIC = [getattr(module, name) for module in (analysis, figures) for name in module.__all__]


@pytest.mark.parametrize("function", [each for each in PUBLIC if inspect.isfunction(each)])
def test_an_argument_of_the_wrong_kind_is_refused(function):
    needed = [each for each in inspect.signature(function).parameters.values() if each.default is each.empty]
    with pytest.raises(InputError, match="expected"):
        function(*[object()] * len(needed))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: analysis.compare("results"), "study is a str, expected a Study"),
        (lambda: analysis.mean_ranks(STUDY), "comparison is a Study, expected a Comparison"),
        (lambda: analysis.compare(STUDY, "nsga2"), "expected a list of labels"),
        (lambda: analysis.cheapest_plans(STUDY, 0.9), "did not run the algorithm 0.9"),
        (lambda: analysis.choose_protection(STUDY, service_level="0.9"), "service level is '0.9'"),
        (lambda: analysis.front_measures([[1, 2, 3], [6, 5, 4]]), "cost and risk for each point"),
        (lambda: figures.attainment(analysis.compare(STUDY), ["P01"]), "cases has 'P01'"),
        (lambda: figures.intervals(analysis.compare(STUDY), "P01"), "expected a list"),
    ],
)
def test_a_likely_mix_up_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
