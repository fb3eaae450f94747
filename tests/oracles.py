"""The model written out in plain loops, slow and easy to compare with its definition. Tests hold fast code to it."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

from hpc_irpb.problem.plan import Plan, Route


def beta(terms, gamma):
    falling, whole = sorted(terms, reverse=True), math.floor(gamma)
    return sum(falling[:whole]) + (gamma - whole) * sum(falling[whole : whole + 1])


def rules_of_quantities(instance, protection, plan):
    """For the plan's routes: each rule as (name, place, slack), and the holding cost.

    Slack and cost are affine in the quantities: a coefficient for each, and then a constant.
    """
    periods, n, products = instance.demand.shape
    unit = np.eye(len(plan.customer) * products + 1)
    one, nothing = unit[-1], np.zeros((products, len(unit)))
    stops = [(route.period, customer) for route in plan.routes for customer in route.customers]
    moved = {stop: unit[k * products : (k + 1) * products] for k, stop in enumerate(stops)}
    demand = instance.demand * (1 + protection.rho * (protection.model == "box"))
    gamma = protection.gamma if protection.model == "budget" else 0

    def terms(t, i):
        last_stop = max((s for s in range(t) if (s, i) in moved), default=-1)
        return protection.rho * instance.demand[last_stop + 1 : t + 1, i]

    rules, holding = [("stock", k, quantity) for k, quantity in enumerate(unit[:-1])], 0 * one
    for i in range(n):
        stock, linehaul = np.outer(instance.initial_stock[i], one), instance.linehaul[i]
        for t in range(periods):
            quantity, used = moved.get((t, i), nothing), np.outer(demand[t, i], one)
            stock = stock + quantity - used if linehaul else stock + used - quantity
            holding = holding + instance.holding_cost[i] @ stock
            for p in range(products):
                margin = beta(terms(t, i)[:, p], gamma) if linehaul and (t, i) not in moved else 0
                rules.append(("stock", (t, i, p), stock[p] - margin * one))
            fullest = stock + (used if linehaul else quantity) * (instance.storage_limit == "peak")
            rules.append(("storage", (t, i), instance.storage[i] * one - fullest.sum(axis=0)))
            if not linehaul and (t, i) not in moved:
                margin = beta(terms(t, i).ravel(), gamma)
                rules.append(("storage", (t, i), (instance.storage[i] - margin) * one - stock.sum(axis=0)))
    for route, kind in itertools.product(plan.routes, (True, False)):
        leg = [i for i in route.customers if instance.linehaul[i] == kind]
        margin = beta([term for i in leg for term in (terms(route.period, i) * instance.weight).ravel()], gamma)
        weight = sum(instance.weight @ moved[route.period, i] for i in leg)
        rules.append(
            ("load", (route.period, route.vehicle, kind), (instance.capacity[route.vehicle] - margin) * one - weight)
        )
    if instance.depot is not None:
        stock = np.outer(instance.depot.initial_stock, one)
        for t in range(periods):
            delivered = sum(moved.get((t, i), nothing) for i in range(n) if instance.linehaul[i])
            stock = stock + np.outer(instance.depot.production[t], one) - delivered
            holding = holding + instance.depot.holding_cost @ stock
            rules += [("depot", (t, p), left) for p, left in enumerate(stock)]
    return rules, holding


def price_of_routes(instance, routes):
    cost = risk = 0.0
    for t, v, customers, _ in routes:
        arcs = list(itertools.pairwise([0, *(customer + 1 for customer in customers), 0]))
        cost += instance.fixed_cost[t, v] + instance.distance_cost[t, v] * sum(instance.distance[arc] for arc in arcs)
        risk += sum(instance.full_risk[t, v][arc] for arc in arcs)
    return cost, risk


def least_holding_cost(instance, protection, plan):
    """Of any feasible quantities on the plan's routes, or None."""
    rules, holding = rules_of_quantities(instance, protection, plan)
    slack = np.array([slack for _, _, slack in rules])
    bounds = [(0, None)] * (len(holding) - 1) + [(1, 1)]
    result = linprog(holding, A_ub=-slack, b_ub=np.zeros(len(slack)), bounds=bounds)
    return result.fun if result.status == 0 else None


def all_points(instance, protection):
    """[n, 2]: the cost and risk of every feasible set of routes, with its best quantities."""
    periods, n, products = instance.demand.shape
    vehicles = len(instance.vehicles)
    points = []
    for drivers in itertools.product(range(-1, vehicles), repeat=periods * n):
        orders = []
        for t, v in itertools.product(range(periods), range(vehicles)):
            if served := [i for i in range(n) if drivers[t * n + i] == v]:
                nothing = np.zeros((len(served), products))
                orders.append([Route(t, v, order, nothing) for order in _orders(instance, served)])
        if all(orders):
            holding = least_holding_cost(instance, protection, Plan.from_routes(order[0] for order in orders))
            if holding is not None:
                prices = [price_of_routes(instance, routes) for routes in itertools.product(*orders)]
                points += [(holding + cost, risk) for cost, risk in prices]
    return np.array(points).reshape(-1, 2)


def _orders(instance, customers):
    for order in itertools.permutations(customers):
        kinds = instance.linehaul[list(order)].tolist()
        if kinds == sorted(kinds, reverse=True) and (kinds[0] or instance.backhaul_only_routes):
            yield order
