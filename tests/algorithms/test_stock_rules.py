"""Whole runs of the algorithms that are built on the encoding. A run fails if the checker faults one of its plans."""

from dataclasses import replace

import numpy as np
import pytest

import hpc_irpb
from hpc_irpb.problem.protection import MODELS
from tests.support import STOCK_RULES, random_rules_instance

ALGORITHMS = ["nsga2", "moica", "hpc_irpb.algorithms.pymoo_adapter:SMSEMOA", "tests.sample_algorithms:Walk"]
INSTANCE = random_rules_instance(4, rules=STOCK_RULES, share=1, customers=6, products=2, periods=4, depot=None)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("model", MODELS)
def test_plans_keep_the_stock_rules(algorithm, model):
    assert set(INSTANCE.rules_used) == set(STOCK_RULES)
    assert np.isinf(INSTANCE.storage).any()
    protection = {} if model == "nominal" else {"model": model, "rho": 0.2}
    result = hpc_irpb.solve(INSTANCE, algorithm, **protection, iterations=2)
    assert result.plans
    assert hpc_irpb.check(INSTANCE, result.plans, result.protection) == []


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_price_on_the_end_stock_is_refused_by_name(algorithm):
    with pytest.raises(hpc_irpb.InputError, match="cannot respect the rule end_cost"):
        hpc_irpb.solve(replace(INSTANCE, end_cost=np.ones((6, 2))), algorithm)
