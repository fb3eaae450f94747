import pytest

from hpc_irpb.formats import instances
from hpc_irpb.formats.benchmarks import dimacs
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.plan import Plan, Route
from hpc_irpb.problem.protection import Protection
from tests.formats.support import DIMACS, assert_same, refusal

ONE = DIMACS.replace("20 2", "20 1")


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
        ("3 2 20 2", "4 2 20 2", "line 1 announces 4 nodes, but 3 lines follow"),
        ("3 2 20 2", "3 2", "expected 4: nodes, periods, vehicle capacity, vehicles"),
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


@pytest.mark.parametrize("text", ["3 2 20\n1 0 0 30 10 0.5\n2 1.5 2 4 12 0 4 0.25\n3 0 -6 0 10 0 5 1", "# a\n" + ONE])
def test_archettis_layout_and_comments_give_the_same_instance(text):
    assert_same(dimacs.parse_instance(text, "small"), dimacs.parse_instance(ONE, "small"))


def test_a_minimum_level_is_safety_stock():
    assert dimacs.parse_instance(DIMACS.replace("12 0 4", "12 1 4"), "small").safety_stock.tolist() == [[1], [0]]
