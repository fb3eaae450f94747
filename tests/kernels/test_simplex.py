"""The search's own simplex against HiGHS, on the quantities of random routes."""

import numpy as np
import pytest

from hpc_irpb.algorithms.hybrid.algorithm import Hybrid
from hpc_irpb.algorithms.quantities import best_quantities
from tests.support import make_algorithm, random_instance, random_protection, random_routes


def packed(instance, plan):
    rows = np.full((instance.periods, len(instance.customers) + len(instance.vehicles)), -1, np.int32)
    for period, row in enumerate(rows):
        driven = {route.vehicle: route.customers for route in plan.routes if route.period == period}
        listed = [stop for vehicle in range(len(instance.vehicles)) for stop in (*driven.get(vehicle, ()), -1)]
        row[: len(listed)] = listed
    return rows.ravel()


@pytest.mark.parametrize("tight", [False, True])
def test_the_simplex_and_highs_agree_on_feasibility_and_cost(tight):
    feasible = infeasible = 0
    for seed in range(200):
        instance, protection = random_instance(seed, tight=tight), random_protection(seed)
        routes = random_routes(instance, seed, visited=0.95)
        plan, fits = make_algorithm(Hybrid, instance, protection)._appraise(packed(instance, routes))
        best = best_quantities(instance, protection, routes)
        assert fits == (best is not None), seed
        if best:
            assert plan.cost == pytest.approx(best.cost, rel=1e-8), seed
        feasible, infeasible = feasible + fits, infeasible + (not fits)
    assert min(feasible, infeasible) >= 10
