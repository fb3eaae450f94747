"""The MILP's routes, in two forms: chosen from a list of all that are worth driving, or put together from arcs."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from hpc_irpb.algorithms.exact.visits import VisitModel
from hpc_irpb.algorithms.highs import Indices, Program, Term
from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.problem.instance import Instance

_MOST_LISTED_WITH_RISK = 400
_MOST_LISTED_WITHOUT_RISK = 20_000  # with more, HiGHS is deaf to an interrupt for over a second


class Routing(ABC):
    """Ties `serve` and `drive` to real routes, and charges their length."""

    choices: Indices  # the binary variables that make up the routes
    risks: Floats  # of each choice

    @abstractmethod
    def __init__(self, program: Program, instance: Instance, visits: VisitModel) -> None: ...

    @abstractmethod
    def stops(self, chosen: Bools, period: int, vehicle: int) -> list[int]:
        """The customers on a route that is driven, in order. `chosen` says which of all the variables are 1."""


class ListedRoutes(Routing):
    """A variable for each route that no other route to the same customers beats in both length and risk."""

    def __init__(self, program: Program, instance: Instance, visits: VisitModel) -> None:
        self._listed: dict[tuple[int, int], tuple[Indices, Indices]] = {}
        known: dict[bytes, Tours] = {}
        risks = []
        for t, v in np.ndindex(visits.drive.shape):
            risk = instance.full_risk[t, v]
            if risk.tobytes() not in known:
                known[risk.tobytes()] = best_tours(instance, risk)
            tours, name = known[risk.tobytes()], f"{t + 1}_{v + 1}"
            cost = instance.distance_cost[t, v] * tours.length
            # Without risk a set of customers has one route, so that whole values of `serve` make `route` whole.
            route = program.variables(f"route_{name}", cost.shape, cost, upper=1, integer=bool(risk.any()))
            serves = tours.members >> np.arange(len(instance.customers))[:, None] & 1
            terms: list[Term] = [(route[None], serves), (visits.serve[t, v], -1)]
            program.constrain(f"on_route_{name}", serves.shape[:1], terms, 0, 0)
            program.constrain(f"one_route_{name}", (), [(route, 1), (np.asarray(visits.drive[t, v]), -1)], 0, 0)
            self._listed[t, v] = route, tours.order
            risks.append(tours.risk)
        self.choices = np.concatenate([route for route, _ in self._listed.values()])
        self.risks = np.concatenate(risks)

    def stops(self, chosen: Bools, period: int, vehicle: int) -> list[int]:
        route, order = self._listed[period, vehicle]
        return [node - 1 for node in order[chosen[route].argmax()].tolist() if node]


class ArcRoutes(Routing):
    """A variable for each arc. A flow from the depot, of which each stop takes one unit, rules out subtours."""

    def __init__(self, program: Program, instance: Instance, visits: VisitModel) -> None:
        allowed, n = allowed_arcs(instance), len(instance.customers)
        cost = instance.distance_cost[:, :, None, None] * instance.distance * allowed
        self._arc = arc = program.variables("arc", cost.shape, cost, upper=allowed, integer=True)
        nodes = np.concatenate([visits.drive[..., None], visits.serve], axis=2)
        program.constrain("leave", nodes.shape, [(arc, allowed), (nodes, -1)], 0, 0)
        program.constrain("arrive", nodes.shape, [(arc.swapaxes(2, 3), allowed.T), (nodes, -1)], 0, 0)
        program.constrain("driven", visits.serve.shape, [(visits.serve, 1), (visits.drive[..., None], -1)], upper=0)

        # No customer is on two routes of a period, so one flow does for the whole fleet.
        flow = program.variables("flow", (instance.periods, n + 1, n))
        into, by_vehicle = allowed[:, 1:], np.moveaxis(arc[..., 1:], 1, 3)
        ahead = np.where(np.r_[False, ~instance.linehaul], (~instance.linehaul).sum(), n) - (np.arange(n + 1) > 0)
        program.constrain(
            "flow_on_arc", flow.shape, [(flow, 1), (by_vehicle, -(ahead[:, None] * into)[..., None])], upper=0
        )
        terms: list[Term] = [(flow.swapaxes(1, 2), into.T), (flow[:, 1:], -1.0 * into[1:]), (visits.visit, -1)]
        program.constrain("flow_taken", visits.visit.shape, terms, 0, 0)
        # The flow alone lets a fraction of a vehicle shuttle between two neighbours.
        i, j = np.nonzero(into[1:] & into[1:].T)
        terms = [(by_vehicle[:, i + 1, j], 1), (by_vehicle[:, j + 1, i], 1), (visits.visit[:, i], -1)]
        program.constrain("no_shuttle", (instance.periods, len(i)), terms, upper=0)

        self.choices, self.risks = arc[:, :, allowed].ravel(), instance.full_risk[:, :, allowed].ravel()

    def stops(self, chosen: Bools, period: int, vehicle: int) -> list[int]:
        following = chosen[self._arc[period, vehicle]].argmax(axis=1).tolist()
        customers, node = [], following[0]
        while node:
            customers.append(node - 1)
            node = following[node]
        return customers


def worth_listing(instance: Instance) -> bool:
    """Whether listed routes will be quicker than arcs.

    Their relaxation is much the tighter, but there is one for each period, vehicle and set of customers. With risk
    there are several, and the solver must branch on them too.
    """
    most = _MOST_LISTED_WITH_RISK if instance.risk.any() else _MOST_LISTED_WITHOUT_RISK
    return bool(instance.fixed_cost.size * 2 ** len(instance.customers) <= most)


def allowed_arcs(instance: Instance) -> Bools:
    """[n + 1, n + 1]: the arcs that the rule `order` lets a route drive."""
    linehaul, backhaul = np.r_[False, instance.linehaul], np.r_[False, ~instance.linehaul]
    allowed: Bools = ~np.eye(len(linehaul), dtype=np.bool_) & ~np.outer(backhaul, linehaul)
    if not instance.backhaul_only_routes:
        allowed[0, backhaul] = False
    return allowed


class Tours(NamedTuple):
    """Paths from the depot, or whole routes."""

    members: Indices  # a bit for each customer
    order: Indices  # [paths, n + 1]: the nodes from the depot on, then zeros
    length: Floats
    risk: Floats


def best_tours(instance: Instance, risk: Floats) -> Tours:
    """For each set of customers, the routes on its front of length and risk: Held and Karp's recursion, with labels."""
    allowed, n = allowed_arcs(instance), len(instance.customers)
    paths = Tours(np.zeros(1, np.intp), np.zeros((1, n + 1), np.intp), np.zeros(1), np.zeros(1))
    routes = []
    for stops in range(1, n + 1):
        unseen = paths.members[:, None] >> np.arange(n) & 1 == 0
        path, customer = np.nonzero(allowed[paths.order[:, stops - 1], 1:] & unseen)
        tail, head, order = paths.order[path, stops - 1], customer + 1, paths.order[path]
        order[:, stops] = head
        members, length = paths.members[path] | 1 << customer, paths.length[path] + instance.distance[tail, head]
        paths = _undominated(Tours(members, order, length, paths.risk[path] + risk[tail, head]), members * n + customer)
        last = paths.order[:, stops]
        closed = paths._replace(length=paths.length + instance.distance[last, 0], risk=paths.risk + risk[last, 0])
        routes.append(_undominated(closed, closed.members))
    return Tours(*(np.concatenate(parts) for parts in zip(*routes, strict=True)))


def _undominated(tours: Tours, group: Indices) -> Tours:
    length, risk = _rounded(tours.length), _rounded(tours.risk)
    order = np.lexsort((risk, length, group))
    # Each group's ranks lie below those of the groups before, so one running minimum serves them all.
    rank = np.unique_inverse(risk[order]).inverse_indices - group[order] * len(order)
    kept = np.ones(len(order), dtype=np.bool_)
    kept[1:] = rank[1:] < np.minimum.accumulate(rank)[:-1]
    rows = order[kept]
    return Tours(tours.members[rows], tours.order[rows], tours.length[rows], tours.risk[rows])


def _rounded(sums: Floats) -> Floats:
    """To twelve digits, so that a route and its mirror image, whose sums differ in the last bit, count as one."""
    fraction, exponent = np.frexp(sums)
    return np.asarray(np.ldexp(np.round(fraction, 12), exponent))
