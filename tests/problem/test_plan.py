from dataclasses import replace

import numpy as np
import pytest

from hpc_irpb.errors import InputError
from hpc_irpb.problem.plan import Plan, Route

ROUTES = [Route(0, 1, [2, 0], [[1, 2], [3, 4]]), Route(1, 0, [], []), Route(1, 1, [1], [[5, 6]])]


def test_routes_come_back_as_they_were_given():
    plan = Plan.from_routes(ROUTES)
    assert [route._replace(quantities=route.quantities.tolist()) for route in plan.routes] == ROUTES
    assert plan.start.tolist() == [0, 2, 2, 3]
    assert plan.route_of_stop.tolist() == [0, 0, 2]


def test_a_plan_may_have_no_routes():
    plan = Plan.from_routes([])
    assert (plan.routes, plan.quantities.shape) == ([], (0, 0))


def test_a_plan_keeps_its_own_frozen_arrays():
    quantities = np.ones((3, 2))
    plan = replace(Plan.from_routes(ROUTES), quantities=quantities)
    quantities[:] = 0
    assert plan.quantities.all()
    assert not plan.quantities.flags.writeable


@pytest.mark.parametrize(
    "change",
    [
        {"vehicle": [0]},
        {"quantities": np.ones(3)},
        {"quantities": np.ones((2, 2))},
        {"start": [0, 2, 3]},
        {"start": [1, 2, 2, 3]},
        {"start": [0, 2, 1, 3]},
        {"start": [0, 2, 2, 4]},
    ],
)
def test_arrays_that_do_not_fit_together_are_refused(change):
    with pytest.raises(InputError, match="a plan's"):
        replace(Plan.from_routes(ROUTES), **change)
