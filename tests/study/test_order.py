from collections import Counter
from itertools import pairwise, product
from typing import NamedTuple

import pytest

from hpc_irpb.study.order import in_order


class Run(NamedTuple):
    instance: str
    algorithm: str
    replication: int


def ordered(instances, replications, ranks):
    """Instances have one letter, and the later it is the larger they are."""
    runs = [Run(*each) for each in product(instances, ("slow", "quick"), range(replications))]
    order = in_order(runs, {name: ord(name) for name in instances}, ranks)
    assert Counter(order) == Counter(runs)
    return order


def names(runs):
    return "".join(run.instance for run in runs)


@pytest.mark.parametrize(("replications", "ranks"), [(100, 1), (100, 16), (40, 20), (0, 20)])
def test_with_few_ranks_or_few_runs_the_largest_instance_goes_first(replications, ranks):
    assert names(ordered("bac", replications, ranks)) == "".join(name * 2 * replications for name in "cba")


def test_with_many_ranks_instances_and_algorithms_take_turns_until_the_closing_runs():
    order = ordered("bac", 100, 20)
    assert names(order) == "cba" * 120 + "c" * 80 + "b" * 80 + "a" * 80
    assert all(one.algorithm != other.algorithm for one, other in pairwise(run for run in order if run.instance == "a"))


def test_many_instances_take_turns_a_few_at_a_time_and_large_ones_with_small_ones():
    early = names(ordered("abcdefg", 45, 20))[: -7 * 80]
    assert early == "gda" * 10 + "fc" * 10 + "eb" * 10
