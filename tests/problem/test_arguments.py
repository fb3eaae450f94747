import pytest

from hpc_irpb import InputError, check, draw_scenarios, read, replay, solve
from tests.support import CASES

TINY = read(CASES / "tiny1.json")


@pytest.mark.parametrize("function", [check, lambda *arguments: replay(*arguments, TINY.demand[None])])
def test_a_mix_up_of_arguments_is_named(function):
    result = solve(TINY, "nsga2", iterations=1)
    for told, arguments in [
        ("instance is 'P01'", ("P01", result.plans, result.protection)),
        ("expected a list of Plan", (TINY, result, result.protection)),
        ("expected a list of Plan", (TINY, result.plans[0], result.protection)),
        ("expected a list of Plan", (TINY, result.front, result.protection)),
        ("protection is 'box'", (TINY, result.plans, "box")),
    ]:
        with pytest.raises(InputError, match=told):
            function(*arguments)


def test_scenarios_need_an_instance_not_its_name():
    with pytest.raises(InputError, match="instance is 'P01'"):
        draw_scenarios("P01", 3, 0.5, 1)


def test_a_number_that_is_too_large_is_told_the_limit():
    with pytest.raises(InputError, match=r"seed is 9223372036854775808, expected less than 2\*\*63"):
        solve(TINY, "nsga2", seed=2**63)
