"""Neighbours, packing, crossover, the population, the archive, first plans and pooling."""

from dataclasses import replace

import numpy as np

import hpc_irpb
from hpc_irpb._kernels.search.archive import Archive
from hpc_irpb.algorithms.hybrid.crossover import cross_periods, cross_routes, move_route
from hpc_irpb.algorithms.hybrid.neighbours import neighbours_and_kin, renumbered
from hpc_irpb.algorithms.hybrid.packing import NO_ROUTES, packed, routes_of, routes_of_first_format
from hpc_irpb.algorithms.hybrid.population import Population
from hpc_irpb.algorithms.hybrid.search import Run, Search
from hpc_irpb.algorithms.hybrid.tables import Tables
from hpc_irpb.algorithms.hybrid.weighting import convex_hull
from hpc_irpb.problem.front import select_front
from hpc_irpb.problem.stream import Stream
from tests.support import Dice, random_instance


def tables_of(periods, **fields):
    """Six linehauls and three equal vehicles."""
    instance = random_instance(1, customers=6, vehicles=3, periods=periods, linehaul=[True] * 6)
    fleet = {"capacity": [9] * 3, "fixed_cost": np.ones((periods, 3)), "distance_cost": np.ones((periods, 3))}
    return Tables(replace(instance, **fleet, risk=instance.risk[:1, :1], **fields), hpc_irpb.Protection(), None)


def test_neighbours_go_by_the_cheaper_direction_and_then_by_number():
    instance = random_instance(1, customers=130)
    distance = Dice("one way").uniform(0, 100, 131, 131).round(-1)
    gaps = np.minimum(distance, distance.T)[1:, 1:]
    neighbours, kin = neighbours_and_kin(replace(instance, distance=distance), 1, 0)
    for customer, kind in enumerate(instance.linehaul):
        others = [other for other in np.argsort(gaps[customer], kind="stable").tolist() if other != customer]
        alike = [other for other in others if instance.linehaul[other] == kind][:99]
        assert neighbours[customer].tolist() == [customer, *others[:99]]
        assert kin[customer, : len(alike)].tolist() == alike


def test_at_the_safe_end_the_nearest_neighbour_is_the_safest():
    risk = Dice("safe").stream.random(31, 31)
    instance = random_instance(1, customers=30, risk=risk[None, None])
    gaps = np.minimum(risk, risk.T)[1:, 1:] + np.eye(30)
    assert neighbours_and_kin(instance, 0, 1)[0][:, 1].tolist() == gaps.argmin(axis=1).tolist()


def test_renumbering_keeps_the_problem_and_brings_neighbours_together():
    instance = hpc_irpb.generate("200/100/2/30/2", family="timing", seed=1)
    same, order = renumbered(instance)
    assert sorted(order) == list(range(300))
    assert same.customers == tuple(instance.customers[customer] for customer in order)
    nearest = neighbours_and_kin(same, 1, 0)[1][:, 0]
    assert np.median(abs(nearest - np.arange(300))) <= 4
    assert hpc_irpb.solve(instance, iterations=2, max_plans=3).plans


def test_packing_leaves_out_the_stops_that_cannot_be_made():
    closed, allowed, unavailable = np.zeros((2, 6), bool), np.ones((6, 3), bool), np.zeros((2, 3), bool)
    closed[1, 0], allowed[1, 0], unavailable[0, 2] = True, False, True
    tables = tables_of(2, closed=closed, allowed=allowed, unavailable=unavailable)
    routes = {(0, 0): [0, 1, 2], (0, 1): [2, 3, 3], (0, 2): [4], (1, 1): [0, 1]}
    assert routes_of(packed(routes, tables), tables) == {(0, 0): [0, 2], (0, 1): [3], (1, 1): [1]}


def test_a_plan_of_the_first_checkpoint_format_keeps_its_routes():
    row = np.array([0, 1, -1, -1, 5, -1, -1, -1, -1, -1, 4, 3, -1, -1, -1, -1, -1, -1])
    assert routes_of_first_format(row, tables_of(2)) == {(0, 0): [0, 1], (0, 2): [5], (1, 1): [4, 3]}


def test_crossed_routes_replace_those_most_like_them():
    tables, neighbours = tables_of(1), np.arange(6, dtype=np.int32)[:, None]
    parent, mate = {(0, 0): [0, 1, 2], (0, 1): [3, 4, 5]}, {(0, 1): [5, 4], (0, 2): [2, 3, 1, 0]}
    children = {str(cross_routes(parent, mate, tables, neighbours, Stream(seed))) for seed in range(20)}
    assert children == {str({(0, 0): [2, 3, 1, 0], (0, 1): [4, 5]}), str({(0, 0): [0, 1, 2], (0, 1): [5, 4]})}


def test_a_crossed_route_takes_its_customers_out_of_other_periods_and_no_remnant_stays():
    tables, neighbours = tables_of(3), np.tile(np.arange(6, dtype=np.int32), (6, 1))
    parent, mate = {(0, 0): [0, 1, 2], (1, 0): [3, 4, 5]}, {(1, 0): [0, 1, 3]}
    assert cross_routes(parent, mate, tables, neighbours, Stream(1)) == {(1, 0): [4, 5], (1, 1): [0, 1, 3]}


def test_a_route_moves_whole_to_another_period_and_no_customer_gets_two_stops_there():
    tables, parent = tables_of(2), {(0, 0): [2, 0, 1], (1, 0): [1, 3]}
    children = [routes_of(packed(move_route(parent, tables, Stream(seed)), tables), tables) for seed in range(20)]
    assert {str(child) for child in children} == {
        str({(1, 0): [3], (1, 1): [2, 0, 1]}),
        str({(0, 0): [2, 0], (0, 1): [1, 3]}),
    }


def test_crossed_periods_have_only_their_parents_routes_in_many_arrangements():
    tables, random = tables_of(3), Stream(1)
    parent, mate = {(0, 0): [0, 1], (0, 1): [2], (2, 0): [3]}, {(1, 2): [4], (2, 1): [5, 0]}
    children = [cross_periods(parent, mate, tables, random)[0] for _ in range(200)]
    assert len({str(child) for child in children}) > 10
    assert all(stops in [*parent.values(), *mate.values()] for child in children for stops in child.values())


def test_the_population_keeps_the_best_of_those_that_are_alike_whatever_the_direction_and_the_vehicle():
    tables = tables_of(1)
    population = Population(tables, size=3, diversity=0.1)
    plans = [
        {(0, 0): [0, 1, 2], (0, 1): [3, 4, 5]},
        {(0, 2): [2, 1, 0], (0, 0): [5, 4, 3]},
        {(0, 0): [0, 2, 4, 1, 3, 5]},
    ]
    for cost, routes in zip((2, 1, 3), plans, strict=True):
        population.add(cost, 0, packed(routes, tables))
    population.select([(1, 0)])
    assert [individual.cost for individual in population.individuals] == [1, 3]


def test_the_population_prefers_a_worse_plan_that_differs_more_but_fills_up_with_those_that_differ_little():
    tables, orders = tables_of(1), ([0, 1, 2, 3, 4, 5], [0, 1, 2, 3, 5, 4], [0, 2, 4, 1, 5, 3])
    for size, costs in ((2, [0, 2]), (3, [0, 2, 1])):
        population = Population(tables, size, diversity=0.5)
        for cost, stops in enumerate(orders):
            population.add(cost, 0, packed({(0, 0): stops}, tables))
        assert [individual.cost for individual in population.ranked((1, 0))] == costs


def test_the_archive_keeps_the_front_of_what_it_is_offered():
    points = np.round(Dice("archive").uniform(0, 50, 500, 2))
    points[:, 1] += 100 - 2 * points[:, 0]
    archive = Archive(500)
    for number, point in enumerate(points):
        archive.add(*point, np.full(1 + number % 7, float(number)))
    np.testing.assert_array_equal(archive.points(), points[select_front(points)])
    numbers = [int(archive.plan(place)[-1]) for place in range(archive.count)]
    np.testing.assert_array_equal(points[numbers], archive.points())


def test_the_sum_of_period_fronts_is_the_front_of_all_sums():
    periods = [Archive(20) for _ in range(3)]
    for period, front in enumerate(periods):
        costs, risks = np.sort(Dice("sums", period).uniform(0, 100, 2, 8))
        for cost, risk in zip(costs, risks[::-1], strict=True):
            front.add(cost, risk, np.array([cost]))
    whole = Archive(512)
    whole.add_sums(periods, 7.0, np.array([7.0]), Archive(512), Archive(512))
    first, second, third = (front.points() for front in periods)
    sums = (first[:, None, None] + second[:, None] + third).reshape(-1, 2) + np.array([7, 0])
    np.testing.assert_allclose(whole.points(), sums[select_front(sums)])
    np.testing.assert_allclose([whole.plan(place).sum() for place in range(whole.count)], whole.points()[:, 0])


def test_the_convex_hull_leaves_out_the_points_that_no_weighting_prefers():
    front = np.array([[0, 9], [1, 8], [2, 4], [3, 3], [4, 2], [8, 1.5], [9, 0]])
    assert convex_hull(front) == [0, 2, 4, 6]


def first_plan(instance, seed):
    search = Search(Tables(instance, hpc_irpb.Protection(), None), Stream(seed), 100, 1)
    return search, search.built(NO_ROUTES, (1.0, 0.0), flexible=True, often=False)[1].packed


def test_no_seed_starts_a_mixed_fleet_on_its_small_vehicles():
    instance = hpc_irpb.generate("300/0/2/18/6", family="drinks", seed=1)
    starts = [first_plan(instance, seed) for seed in range(12)]
    routes = [len(routes_of(plan, search.tables)) for search, plan in starts]
    assert max(routes) < 1.4 * min(routes)


def test_a_period_without_stops_does_not_make_pooling_forget_the_rules():
    instance = hpc_irpb.generate("120/0/2/8/6", family="drinks", seed=1)
    search, plan = first_plan(replace(instance, closed=np.repeat(np.arange(6) == 2, 120).reshape(6, 120)), 1)
    search.advance(Run(packed=plan, weights=(1.0, 0.0), temperatures=(0.15, 0.05), pooling=True), work=20_000_000)
    assert search.annealer.totals()[3].sum() < 3
    assert all(front.count for front in search.period_fronts)
