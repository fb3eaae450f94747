"""Every public call, with each argument in turn replaced by values that a user could give by mistake."""

import math
from dataclasses import fields, replace
from fractions import Fraction

import numpy as np
import pytest

import hpc_irpb
from hpc_irpb import Depot, InputError, Instance, Plan, Protection, Route, Stream
from tests.support import random_instance, read_case

TINY, FRONT = read_case("tiny5")
PLAN = FRONT.plans[0]
ROUTE = PLAN.routes[0]
STOCKED = next(instance for instance in map(random_instance, range(99)) if instance.depot)

# None of these is right anywhere.
NONSENSE = [object(), b"P01", "a\0b", 1j, {1: 2}, [[1], [1, 2]], np.array([["a", "b"], ["c", "d"]]), [None], print]
# Each of these is right in some places.
DOUBTFUL = [None, "", "box", True, -1, 0, 1.5, 10**400, math.nan, math.inf, Fraction(1, 2), [], [1], np.ones((3, 40))]


def values_of(record):
    return {field.name: getattr(record, field.name) for field in fields(record)}


def solved():
    return hpc_irpb.solve(TINY, "nsga2", iterations=1)


JUDGED = {"instance": TINY, "plans": [PLAN], "protection": FRONT.protection}
CALLS = {
    "read": (hpc_irpb.read, {"source": "P01"}),
    "write": (hpc_irpb.write, {"instance": TINY, "path": "instance.json"}),
    "generate": (hpc_irpb.generate, {"size": "1/1/1/1/1", "family": "paper", "seed": 1}),
    "check": (hpc_irpb.check, JUDGED),
    "replay": (hpc_irpb.replay, JUDGED | {"demand": TINY.demand[None]}),
    "draw_scenarios": (hpc_irpb.draw_scenarios, {"instance": TINY, "count": 1, "rho": 1, "seed": 1, "correlation": 0}),
    "solve": (
        hpc_irpb.solve,
        {"instance": TINY, "algorithm": "nsga2", "model": "box", "rho": 0.1, "gamma": 1, "seed": 1, "islands": 1}
        | {"max_plans": 5, "iterations": 1, "evaluations": 9, "seconds": 9, "interval": 1, "migrants": 1}
        | {"topology": "ring", "population": 4},
    ),
    "Result.write": (lambda path, **given: replace(solved(), **given).write(path), JUDGED | {"path": "front.json"}),
    "Protection": (Protection, {"model": "budget", "rho": 0.5, "gamma": 1}),
    "Instance": (Instance, values_of(TINY)),
    "Depot": (lambda **given: replace(STOCKED, depot=Depot(**given)), values_of(STOCKED.depot)),
    "Plan": (Plan, values_of(PLAN)),
    "Plan.from_routes": (Plan.from_routes, {"routes": [ROUTE], "cost": 1, "risk": 1}),
    "Route": (lambda **given: Plan.from_routes([ROUTE, Route(**given)]), ROUTE._asdict()),
    "Stream": (Stream, {"seed": 1}),
    "Stream.bits": (Stream(1).bits, {"count": 1}),
    "Stream.random": (lambda length: Stream(1).random(2, length), {"length": 1}),
    "Stream.integers": (lambda stop, length: Stream(1).integers(stop, length), {"stop": 5, "length": 1}),
}


def refusal_of(function, arguments):
    try:
        function(**arguments)
    except InputError as error:
        return str(error)
    return None


@pytest.mark.parametrize(("call", "name"), [(call, name) for call in CALLS for name in CALLS[call][1]])
def test_a_wrong_argument_raises_an_input_error_and_nothing_else(call, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function, right = CALLS[call]
    assert refusal_of(function, right) is None
    for value in NONSENSE:
        assert refusal_of(function, right | {name: value}), value
    for value in DOUBTFUL:
        assert refusal_of(function, right | {name: value}) != "", value


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"linehaul": ["backhaul"] * len(TINY.customers)}, "linehaul is .* expected an array of numbers"),
        ({"linehaul": TINY.linehaul + 2}, r"linehaul\[0\] is ., expected True or False"),
        ({"backhaul_only_routes": "false"}, "backhaul_only_routes is 'false', expected True or False"),
        ({"weight": TINY.weight * 1e-320}, r"weight\[0\] is .*, expected none between 0 and 1e-100"),
        ({"risk": TINY.risk * 1e-320}, "expected none between 0 and 1e-100"),
        ({"vehicles": "AB"}, "vehicles is 'AB', expected a list of names"),
        ({"vehicles": set(TINY.vehicles)}, "expected a list of names"),
        ({"vehicles": list(map(str, range(10_001)))}, "there are 10,001 vehicles"),
        ({"storage": np.ma.masked_all(len(TINY.customers))}, "storage is .* expected an array of numbers"),
        ({"coordinates": np.full((len(TINY.distance), 2), math.nan)}, r"coordinates\[0, 0\] is nan"),
        ({"coordinates": np.full((len(TINY.distance), 2), 91), "geographic": True}, r"coordinates\[0, 1\] is 91"),
    ],
)
def test_an_instance_takes_nothing_that_it_would_misread(changes, message):
    with pytest.raises(InputError, match=message):
        replace(TINY, **changes)


def test_an_instance_takes_lists_and_numpys_own_types():
    plain = {"customers": np.array(TINY.customers), "demand": TINY.demand.astype(object), "geographic": np.False_}
    assert replace(TINY, **plain, linehaul=TINY.linehaul.astype(int).tolist()).digest == TINY.digest


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ([Route(0.5, 0, [0], [[1]])], "period has 0.5"),
        ([Route(0, 0, [2**32 + 1], [[1]])], "customer has 4294967297"),
        ([Route(0, "V1", [0], [[1]])], r"routes\[0\].vehicle is 'V1', expected its number"),
        ([Route(0, 0, [0, 1], [[1]]), Route(1, 0, [0], [[1], [2]])], r"shape \(1, 1\), expected \(2, products\)"),
        ([Route(0, 0, [0], [[1]]), Route(1, 0, [0], [[1, 2]])], "quantities of 1 and of 2 products"),
        (ROUTE, "expected a list of Route"),
    ],
)
def test_a_plan_takes_nothing_that_it_would_misread(routes, message):
    with pytest.raises(InputError, match=message):
        Plan.from_routes(routes)


def test_a_front_is_written_only_if_it_can_be_read(tmp_path):
    for plan, message in [
        (replace(PLAN, cost=math.nan), "no cost"),
        (replace(PLAN, vehicle=PLAN.vehicle - 9), "vehicle"),
    ]:
        with pytest.raises(InputError, match=message):
            replace(solved(), plans=[plan]).write(tmp_path / "front.json")
    assert not list(tmp_path.iterdir())


def test_a_streams_state_cannot_be_replaced_under_the_kernels():
    stream = Stream(np.int64(7))
    with pytest.raises(AttributeError):
        stream.state = np.zeros(0, np.uint64)
    assert stream.state.tolist() == [7]
