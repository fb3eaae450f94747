from dataclasses import replace

import numpy as np
import pytest

import hpc_irpb
from hpc_irpb._kernels.search.archive import Archive
from hpc_irpb.algorithms.hybrid import tables as hybrid_tables
from hpc_irpb.algorithms.hybrid.algorithm import Hybrid
from hpc_irpb.algorithms.hybrid.crossover import breed, cross_routes, likeness
from hpc_irpb.algorithms.hybrid.neighbours import neighbours_and_kin, renumbered
from hpc_irpb.algorithms.quantities import best_quantities
from hpc_irpb.formats.json.front import read_front
from hpc_irpb.problem.front import points_of, select_front
from hpc_irpb.problem.stream import Stream
from tests.support import CASE_NAMES, CASES, Dice, random_instance, random_protection


def solve(instance, protection=None, algorithm="hybrid", **settings):
    levels = {} if protection is None else {"model": protection.model, "rho": protection.rho, "gamma": protection.gamma}
    return hpc_irpb.solve(instance, algorithm, **levels, **settings)


def without_risk(instance):
    return replace(instance, risk=np.zeros((1, 1, *instance.distance.shape)))


def share_found(points, exact):
    return np.mean([np.isclose(points, point, rtol=1e-6, atol=1e-6).all(axis=1).any() for point in exact])


@pytest.mark.parametrize("name", CASE_NAMES)
def test_it_finds_the_exact_front_of_each_tiny_case(name):
    instance = hpc_irpb.read(CASES / f"{name}.json")
    front = read_front(CASES / f"{name}.front.json", instance)
    found = solve(instance, front.protection, iterations=1500).front
    np.testing.assert_allclose(found, points_of(front.plans), rtol=1e-6)


@pytest.mark.parametrize("tight", [False, True])
@pytest.mark.parametrize("customers", [None, 16])
def test_its_plans_pass_the_checker_and_have_the_best_quantities(tight, customers):
    plans = 0
    for seed in range(40):
        instance, protection = random_instance(seed, tight=tight, customers=customers), random_protection(seed)
        result = solve(instance, protection, iterations=25, max_plans=4, seed=seed)
        assert hpc_irpb.check(instance, result.plans, protection) == []
        for plan in result.plans:
            assert plan.cost == pytest.approx(best_quantities(instance, protection, plan).cost, rel=1e-7), seed
        plans += len(result.plans)
    assert plans >= 15


@pytest.mark.slow
def test_it_finds_the_exact_fronts_of_random_instances():
    shares = []
    for seed in range(40):
        instance, protection = random_instance(seed, customers=4, tight=seed % 3 == 0), random_protection(seed)
        exact = solve(instance, protection, "exact").front
        found = solve(instance, protection, iterations=1500).front
        assert bool(len(found)) == bool(len(exact)), seed
        shares += [share_found(found, exact)] if len(exact) else []
    assert len(shares) >= 20
    assert np.mean(shares) >= 0.98


@pytest.mark.parametrize("risky", [True, False])
def test_a_run_repeats_and_depends_on_its_seed(risky):
    instance = hpc_irpb.generate("8/7/3/4/5", "timing")
    instance = instance if risky else without_risk(instance)
    first, again, other = (solve(instance, iterations=40, islands=2, seed=seed) for seed in (1, 1, 2))
    assert first.evaluations == again.evaluations != other.evaluations
    np.testing.assert_array_equal(first.front, again.front)


def test_without_risk_there_is_one_plan_and_it_is_the_cheapest():
    instance = hpc_irpb.read(CASES / "tiny1.json")
    cheapest = read_front(CASES / "tiny1.front.json", instance).plans[0].cost
    np.testing.assert_allclose(solve(without_risk(instance), iterations=600).front, [[cheapest, 0]])


def test_deciding_inventory_beats_visiting_everyone_in_every_period():
    instance = hpc_irpb.generate("8/7/3/4/5", "timing")
    cheapest = solve(instance, iterations=100).plans[0]
    assert len(cheapest.customer) < 0.7 * len(instance.customers) * instance.periods


def test_it_beats_the_papers_algorithms_at_both_ends_within_a_few_steps():
    instance = hpc_irpb.read("P02")
    best = solve(instance, iterations=3).front.min(axis=0)
    for algorithm in ("nsga2", "moica"):
        assert (best < solve(instance, algorithm=algorithm).front.min(axis=0)).all()


@pytest.mark.parametrize("scale", [1e-3, 1e6])
def test_the_unit_of_quantity_does_not_matter(scale):
    instance = hpc_irpb.read(CASES / "tiny1.json")
    amounts = {name: getattr(instance, name) * scale for name in ("storage", "initial_stock", "demand", "capacity")}
    scaled = replace(instance, **amounts, holding_cost=instance.holding_cost / scale)
    exact = points_of(read_front(CASES / "tiny1.front.json", instance).plans)
    assert share_found(solve(scaled, iterations=1000).front, exact) == 1


def test_an_instance_with_free_roads_and_stock_still_gets_a_plan():
    instance = hpc_irpb.read(CASES / "tiny1.json")
    free = {name: 0 * getattr(instance, name) for name in ("distance", "fixed_cost", "holding_cost")}
    assert solve(replace(instance, **free), iterations=50).front[:, 0].tolist() == [0]
    assert solve(without_risk(replace(instance, **free)), iterations=50).front.tolist() == [[0, 0]]


def test_a_plan_may_have_no_routes():
    instance = hpc_irpb.read(CASES / "tiny1.json")
    idle = replace(instance, demand=0 * instance.demand, holding_cost=0 * instance.holding_cost)
    assert solve(idle, iterations=20).front.tolist() == [[0, 0]]


def test_an_instance_too_large_for_the_search_to_adjust_gets_its_quantities_from_highs(monkeypatch):
    monkeypatch.setattr(hybrid_tables, "MOST_QUANTITIES", 0)
    instance = hpc_irpb.read(CASES / "tiny7.json")
    plans = solve(instance, iterations=100).plans
    assert plans
    for plan in plans:
        assert plan.cost == pytest.approx(best_quantities(instance, hpc_irpb.Protection(), plan).cost)


@pytest.mark.parametrize("most_quantities", [0, 1000])
def test_a_peak_beyond_the_fleet_is_delivered_early(monkeypatch, most_quantities):
    monkeypatch.setattr(hybrid_tables, "MOST_QUANTITIES", most_quantities)
    instance = replace(
        random_instance(1, customers=1, products=1, vehicles=1, periods=2, linehaul=[True], depot=None),
        weight=[1],
        demand=[[[10]], [[30]]],
        capacity=[20],
        storage=[10],
        initial_stock=[[0]],
        storage_limit="end_of_period",
    )
    assert solve(instance, iterations=20).plans[0].quantities.tolist() == [[20], [20]]


def test_a_large_fleet_and_many_customers_get_a_valid_plan():
    instance = hpc_irpb.generate("110/90/2/40/3", "timing")
    assert (
        hpc_irpb.check(instance, plans := solve(instance, iterations=6, max_plans=3).plans, hpc_irpb.Protection()) == []
    )
    assert plans


def test_a_large_plan_is_not_starved_of_moves_by_its_quantities():
    instance = without_risk(hpc_irpb.generate("400/400/2/80/4", family="timing", seed=1))
    result = solve(instance, hpc_irpb.Protection("budget", 0.3, 2.5), iterations=25)
    assert result.plans
    assert result.evaluations > 2000  # with the linear program in each move, 140


def test_the_first_plans_are_feasible_when_many_small_vehicles_have_space():
    instance = hpc_irpb.generate("300/300/2/90/3", "paper")
    assert solve(instance, iterations=1, effort=1).plans


@pytest.mark.parametrize("storage", [1e10, 1e15])
def test_a_store_without_a_real_limit_gets_the_best_quantities(storage):
    for seed in range(40):
        instance = random_instance(seed, customers=4, periods=3, vehicles=2)
        large, endless = (replace(instance, storage=np.full(4, size)) for size in (1e6, storage))
        for plan in solve(endless, iterations=3, max_plans=2).plans:
            assert plan.cost == pytest.approx(best_quantities(large, hpc_irpb.Protection(), plan).cost, rel=1e-7)


@pytest.mark.parametrize("twins", [False, True])
def test_no_move_turns_out_better_than_its_outlook(twins):
    class Watched(Hybrid):
        def plans(self):
            annealers.append(self._course.annealer)
            return super().plans()

    annealers = []
    for seed in range(30):
        instance = random_instance(seed, customers=9, vehicles=3, tight=seed % 2 == 0)
        if twins:
            alike = {
                name: getattr(instance, name)[..., [0, 0, 0]] for name in ("capacity", "fixed_cost", "distance_cost")
            }
            instance = replace(
                instance, **alike, risk=instance.risk[:, :1], distance=instance.distance + instance.distance.T
            )
        solve(without_risk(instance) if seed % 3 == 0 else instance, random_protection(seed), Watched, iterations=8)
    assert sum(annealer.moves for annealer in annealers) > 20_000
    assert sum(annealer.surprises for annealer in annealers) == 0


def test_neighbours_are_by_distance_and_then_by_number():
    instance = random_instance(1, customers=130)
    instance = replace(instance, distance=instance.distance.round(-1))
    gaps = (instance.distance + instance.distance.T)[1:, 1:]
    neighbours, kin = neighbours_and_kin(instance)
    for customer, kind in enumerate(instance.linehaul):
        others = [other for other in np.argsort(gaps[customer], kind="stable").tolist() if other != customer]
        alike = [other for other in others if instance.linehaul[other] == kind][:100]
        assert neighbours[customer].tolist() == [customer, *others[:99]]
        assert kin[customer, : len(alike)].tolist() == alike


def test_renumbering_keeps_the_problem_and_brings_neighbours_together():
    instance = hpc_irpb.generate("200/100/2/30/2", family="timing", seed=1)
    same, order = renumbered(instance)
    assert sorted(order) == list(range(300))
    assert same.customers == tuple(instance.customers[customer] for customer in order)
    nearest = neighbours_and_kin(same)[1][:, 0]
    assert (same.linehaul[nearest] == same.linehaul).all()
    assert np.median(abs(nearest - np.arange(300))) <= 4
    plans = solve(instance, iterations=2).plans
    assert plans
    assert hpc_irpb.check(instance, plans, hpc_irpb.Protection()) == []


def test_one_period_without_risk_is_bred_to_its_optimum():
    for seed in range(4):
        instance = without_risk(random_instance(seed, customers=6, periods=1, vehicles=3))
        np.testing.assert_allclose(
            solve(instance, iterations=400).front, solve(instance, None, "exact").front, rtol=1e-6
        )


def test_crossed_routes_replace_those_most_like_them():
    parent = np.array([0, 1, 2, -1, 3, 4, 5, -1, -1], np.int32)
    mate = np.array([-1, 5, 4, -1, 2, 3, 1, 0, -1], np.int32)
    neighbours = np.arange(6, dtype=np.int32)[:, None]
    children = {tuple(cross_routes(parent, mate, neighbours, Stream(seed)).tolist()) for seed in range(20)}
    assert children == {(2, 3, 1, 0, -1, 4, 5, -1, -1), (0, 1, 2, -1, 5, 4, -1, -1, -1)}


def test_plans_are_alike_whatever_the_direction_and_the_vehicle():
    plans = np.array([[0, 1, 2, -1, 3, -1], [3, -1, 2, 1, 0, -1], [0, 2, -1, 1, 3, -1]], np.int32)
    assert likeness(plans)[0].tolist() == [1, 1, 0.5]


def test_the_archive_keeps_the_front_of_what_it_is_offered():
    points = np.round(Dice("archive").uniform(0, 50, 500, 2))
    points[:, 1] += 100 - 2 * points[:, 0]
    archive = Archive(500, 1)
    archive.extend(points, np.arange(500, dtype=np.int32).reshape(-1, 1))
    np.testing.assert_array_equal(archive.points(), points[select_front(points)])
    np.testing.assert_array_equal(points[archive.rows(np.arange(archive.count))[:, 0]], archive.points())


def test_the_sum_of_period_fronts_is_the_front_of_all_sums():
    periods = [Archive(20, 1) for _ in range(3)]
    for period, front in enumerate(periods):
        costs, risks = np.sort(Dice("sums", period).uniform(0, 100, 2, 8))
        front.extend(np.column_stack([costs, risks[::-1]]), np.arange(8, dtype=np.int32).reshape(-1, 1))
    whole = Archive(512, 3)
    whole.add_sums(periods, 7.0, Archive(512, 3), Archive(512, 3))
    first, second, third = (front.points() for front in periods)
    sums = (first[:, None, None] + second[:, None] + third).reshape(-1, 2) + np.array([7, 0])
    np.testing.assert_allclose(whole.points(), sums[select_front(sums)])


def test_a_child_has_each_customer_at_most_once_a_period_and_every_vehicle():
    parent = np.array([0, 1, -1, 2, -1, 2, -1, -1, -1, -1, -1, 1, 0, -1, -1], np.int32)
    mate, random = np.roll(parent, 5), Stream(1)
    children = {tuple(breed(parent, mate, 3, random)) for _ in range(200)}
    assert len(children) > 10
    for period in np.array(list(children)).reshape(-1, 5):
        assert len(set(period[period >= 0])) == (period >= 0).sum()
        assert (period[np.flatnonzero(period < 0)[1] :] < 0).all()
