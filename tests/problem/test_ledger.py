import pytest

from hpc_irpb.formats import instances
from hpc_irpb.formats.json.front import read_front
from hpc_irpb.problem.ledger import Ledger
from tests.support import CASE_NAMES, CASES


def ledgers(case):
    instance = instances.read(CASES / f"{case}.json")
    front = read_front(CASES / f"{case}.front.json", instance)
    return [Ledger(instance, front.protection, plan) for plan in front.plans]


@pytest.mark.parametrize("case", CASE_NAMES)
def test_the_parts_add_up_to_the_exact_fronts_cost_and_risk(case):
    for ledger in ledgers(case):
        assert sum(cost.sum() for cost in ledger.costs().values()) == pytest.approx(ledger.plan.cost)
        assert ledger.by_period(ledger.risk).sum() == pytest.approx(ledger.plan.risk)


@pytest.mark.parametrize("case", CASE_NAMES)
def test_expected_quantities_are_the_planned_ones_unless_the_plan_is_for_high_demand(case):
    for ledger in ledgers(case):
        spare = ledger.moved - ledger.expected()
        assert spare.min() > -1e-6
        assert (spare.max() > 1e-6) == (ledger.protection.model == "box")
