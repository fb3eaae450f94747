import re

import pytest

from hpc_irpb.formats import instances
from hpc_irpb.formats.benchmarks.vrplib import parse_instance
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.plan import Plan, Route
from hpc_irpb.problem.protection import Protection
from tests.formats.support import VRPLIB, assert_same, refusal
from tests.support import priced


def parsed(*changes):
    text = VRPLIB
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return parse_instance(text, "file")


def explicit(layout, numbers):
    section = f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{numbers}\n"
    return re.search(r"EUC_2D.*(?=DEMAND_SECTION)", VRPLIB, re.DOTALL)[0], section


def test_an_instance_is_one_period_without_stock(tmp_path):
    (tmp_path / "a.vrpb").write_text(VRPLIB)
    instance = instances.read(tmp_path / "a.vrpb")
    assert (instance.name, instance.size, instance.customers) == ("square", "2/1/1/2/1", ("2", "3", "4"))
    assert (instance.linehaul.tolist(), instance.demand.ravel().tolist()) == ([True, False, True], [3, 4, 5])
    assert (instance.backhaul_only_routes, instance.storage.any(), instance.risk.any()) == (False, False, False)
    assert instance.coordinates[1].tolist() == [1.5, 2]


@pytest.mark.parametrize(
    "changes",
    [
        [("3 4\n4 5", "3 0\n4 5"), ("3 -1", "1 0\n2 0\n3 4\n4 0"), ("1\n-1", "1")],
        [("2 3\n3 4\n4 5", "4 5\n2 3\n3 4")],
        [("TYPE : VRPB", "type:VRPBTW\nCOMMENT : a: b\nCOMMENT: c\nSERVICE_TIME : 0"), ("EOF\n", "")],
    ],
)
def test_dialects_give_the_same_instance(changes):
    assert_same(parsed(*changes), parsed())


def test_the_depot_need_not_be_the_first_node():
    instance = parsed(("1 0\n2 3", "1 3\n2 0"), ("1\n-1", "2\n-1"))
    assert (instance.customers, instance.demand.ravel().tolist()) == (("1", "3", "4"), [3, 4, 5])
    assert (instance.coordinates[0].tolist(), instance.distance[0].tolist()) == ([1.5, 2], [0, 3, 3, 8])


@pytest.mark.parametrize(("kind", "distance"), [("EUC_2D", 3), ("EXACT_2D", 2.5), ("CEIL_2D", 3), ("FLOOR_2D", 2)])
def test_distances_are_rounded_as_their_type_says(kind, distance):
    assert parsed(("EUC_2D", kind)).distance[0, 1] == distance


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "1e30 1 2 3 1 -1 4 5\n2 4 9999 6 3 5 6 0"),
        ("LOWER_ROW", "1\n2 4\n3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_DIAG_ROW", "9 1 9 2 4 9 3 5 6 9"),
        ("UPPER_DIAG_COL", "9 1 9 2 4 9 3 5 6 9"),
        ("UPPER_DIAG_ROW", "9 1 2 3 9 4 5 9 6 9"),
        ("LOWER_DIAG_COL", "9 1 2 3 9 4 5 9 6 9"),
    ],
)
def test_every_layout_of_a_matrix_is_read_with_any_diagonal(layout, numbers):
    assert parsed(explicit(layout, numbers)).distance.tolist() == [
        [0, 1, 2, 3],
        [1, 0, 4, 5],
        [2, 4, 0, 6],
        [3, 5, 6, 0],
    ]


def test_a_full_matrix_may_be_asymmetric():
    distance = parsed(explicit("FULL_MATRIX", " ".join(map(str, range(16))))).distance
    assert (distance[0, 3], distance[3, 0]) == (3, 12)


@pytest.mark.parametrize(("demand", "vehicles"), [(1, 40), (6, 100)])
def test_without_a_number_of_vehicles_there_are_enough(demand, vehicles):
    nodes = range(2, 102)
    lines = ["DIMENSION: 101", "CAPACITY: 10", "EDGE_WEIGHT_TYPE: EUC_2D", "NODE_COORD_SECTION", "1 0 0"]
    lines += [*(f"{node} {node} 0" for node in nodes), "DEMAND_SECTION", "1 0", *(f"{node} {demand}" for node in nodes)]
    assert len(parse_instance("\n".join(lines), "line").vehicles) == vehicles


def test_a_customer_without_demand_must_be_visited_and_fits_on_a_full_vehicle():
    instance = parsed(("2 3\n", "2 0\n"), ("4 5\n", "4 10\n"))

    def broken_rules(*customers):
        plan = Plan.from_routes([Route(0, 0, customers, instance.demand[0, list(customers)])])
        return [fault.rule for fault in check(instance, [priced(instance, plan, Protection())], Protection())]

    assert (broken_rules(0, 2, 1), broken_rules(2, 1)) == ([], ["stock"])
    assert instance.capacity[0] < 11


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("EOF", "TIME_WINDOW_SECTION\n1 0 9"), "line 22 has TIME_WINDOW_SECTION, but the model has no time windows"),
        (("VEHICLES : 2", "SERVICE_TIME : 10"), "the model has no service times"),
        (("VEHICLES : 2", "DISTANCE : 200"), "the model has no limits on a route's length"),
        (("VEHICLES : 2", "VEHICLE : 2"), "line 5 has 'VEHICLE', which this reader does not know: did you mean"),
        (("VEHICLES : 2", "CAPACITY : 2"), "line 5 has CAPACITY again"),
        (("TYPE : VRPB", "TYPE : OVRP"), "the model has no open routes"),
        (("EUC_2D", "GEO"), "EDGE_WEIGHT_TYPE is 'GEO', expected one of EXACT_2D"),
        (("1\n-1", "1\n2\n-1"), "has 2 depots"),
        (("3 -1", "1 0\n2 0\n3 4\n4 0"), "no stops that both deliver and collect"),
        (("3 -1", "1 3 -1"), "has node 1, which is the depot"),
        (("3 -1", "5 -1"), "a node of BACKHAUL_SECTION is '5'"),
        (("3 -1", "3 4"), "BACKHAUL_SECTION has no line for node 1"),
        (("1 0\n2 3", "1 2\n2 3"), "the depot's own amount is '2'"),
        (("2 3\n3 4", "2 0\n3 4.5"), "node 2 has a demand of 0"),
        (("2 3\n", "2 -3\n"), "line 14: the demand is '-3'"),
        (("2 3\n", "3 3\n"), "line 15: the node is '3', expected each node once"),
        (("DIMENSION : 4", "DIMENSION : 2000000000"), "DIMENSION is '2000000000'"),
        (("CAPACITY : 10\n", ""), "has no line CAPACITY"),
        (("EOF\n", "EOF\n1 2"), "expected nothing after EOF"),
        (explicit("LOWER_ROW", "1 2 3"), "has 3 numbers, expected 6"),
        (explicit("LOWER_ROW", "1 2 3\n4 -5 6"), "line 10: a distance is '-5'"),
    ],
)
def test_what_is_wrong_or_beyond_the_model_is_refused(change, message):
    assert message in refusal(parsed, change)
