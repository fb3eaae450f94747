import pytest

from hpc_irpb.problem.accounts import Accounts
from tests.support import CASE_NAMES, RULES_CASE_NAMES, read_case


def accounts_of(case):
    instance, front = read_case(case)
    return [Accounts(instance, front.protection, plan) for plan in front.plans]


@pytest.mark.parametrize("case", [*CASE_NAMES, *RULES_CASE_NAMES])
def test_the_parts_add_up_to_the_exact_fronts_cost_and_risk(case):
    for accounts in accounts_of(case):
        assert sum(cost.sum() for cost in accounts.costs().values()) == pytest.approx(accounts.plan.cost)
        assert accounts.by_period(accounts.risk).sum() == pytest.approx(accounts.plan.risk)


@pytest.mark.parametrize("case", [*CASE_NAMES, *RULES_CASE_NAMES])
def test_expected_quantities_are_the_planned_ones_unless_the_plan_is_for_high_demand(case):
    for accounts in accounts_of(case):
        spare = accounts.moved - accounts.expected()
        assert spare.min() > -1e-6
        assert (spare.max() > 1e-6) == (accounts.protection.model == "box")
