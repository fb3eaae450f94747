import pytest

from hpc_irpb.formats import instances
from hpc_irpb.formats.benchmarks import dimacs
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.plan import Plan, Route
from hpc_irpb.problem.protection import Protection
from tests.formats.support import DIMACS, INSTANCE, refusal


def plan_bringing(first):
    """It drives 6 + 8 + 3, holds 4 * 0.25 + 5 at the customers, and (26 + 36) * 0.5 at the depot."""
    return Plan.from_routes([Route(0, 1, [1, 0], [[10], [first]])], cost=54, risk=0)


def test_an_instance_has_the_challenges_rules(tmp_path):
    (tmp_path / "small.DAT").write_text(DIMACS.replace(" ", "\t"), newline="\r\n")
    instance = instances.read(tmp_path / "small.DAT")
    assert (instance.name, instance.size, instance.customers) == ("small", "2/0/1/2/2", ("1", "2"))
    assert instance.distance[0].tolist() == [0, 3, 6]  # 2.5 goes up
    assert (instance.storage_limit, instance.storage.tolist()) == ("peak", [12, 10])
    assert instance.coordinates.tolist() == [[0, 0], [1.5, 2], [0, -6]]
    assert check(instance, [plan_bringing(4)], Protection()) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("12 0 4", "12 1 4", "line 3: the minimum level is '1', expected 0: the model has no minimum levels"),
        ("3 2 20 2", "4 2 20 2", "line 1 announces 4 nodes, but 3 lines follow"),
        ("3 2 20 2", "3 2 20", "expected 4: nodes, periods, vehicle capacity, vehicles"),
        ("3 2 20 2", "1000000000 2 20 2", "the number of nodes is '1000000000'"),
        ("3 2 20 2", "10000 400 20 2", "MiB, expected at most 8,192 MiB"),
        ("\n2 0", "\n1 0", "line 4: the node's number is '1', expected each number once"),
        (" 5 1\n", " -5 1\n", "line 4: the demand is '-5'"),
        (" 5 1\n", " nan 1\n", "line 4: the demand is 'nan'"),
        (" 5 1\n", " 5 5 1\n", "expected 8: number, x, y"),
        (DIMACS, "", "line 1 is ''"),
    ],
)
def test_what_is_wrong_or_beyond_the_model_is_refused(old, new, message):
    assert message in refusal(dimacs.parse_instance, DIMACS.replace(old, new), "small")


def test_a_solution_lists_every_vehicle_and_the_parts_of_the_cost(tmp_path):
    instance = dimacs.parse_instance(DIMACS, "small")
    dimacs.write_solution(tmp_path / "out.txt", instance, Protection(), plan_bringing(4 - 1e-9), 1.5)
    *lines, processor, seconds = (tmp_path / "out.txt").read_text().splitlines()
    assert lines[:3] == ["Day 1", "Route 1: 0 - 0", "Route 2: 0 - 2 ( 10 ) - 1 ( 4 ) - 0"]
    assert lines[3:] == ["Day 2", "Route 1: 0 - 0", "Route 2: 0 - 0", "17", "6.00", "31.00", "54.00"]
    assert processor
    assert seconds == "1.500"


def test_what_a_solution_cannot_hold_is_refused(tmp_path):
    out, instance = tmp_path / "out.txt", dimacs.parse_instance(DIMACS, "small")
    refused = refusal(dimacs.write_solution, out, instance, Protection(), plan_bringing(4.5), 0)
    assert "brings 4.5 to customer '1' in period 1" in refused
    refused = refusal(dimacs.require_solution_format, out, instances.read(INSTANCE), Protection("box", 0.5))
    assert "cannot hold 2 products or backhauls or the protection box rho=0.5" in refused
    assert not out.exists()
