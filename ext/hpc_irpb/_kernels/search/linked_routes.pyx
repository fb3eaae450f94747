"""The draft's routes as linked lists, on which stops are moved within a period for a fraction of the draft's effort.

Most such moves change nothing or are plainly bad. Only the others are carried out on the draft, which prices them.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, Price
from hpc_irpb._kernels.search.solution cimport (
    DELIVERY,
    NONE,
    PICKUP,
    Draft,
    Route,
    leg_of,
    order_fault,
    route_of,
    stops_of,
)
from hpc_irpb._kernels.search.delta cimport Outlook, foresee_loads, price_of_arc
from hpc_irpb._kernels.search.recreate cimport Recreator
from hpc_irpb._kernels.common.stream cimport draw_uniform

cdef int NEAR = 10  # stops
cdef double WIDEN = 0.01  # the chance to look everywhere for a stop that fits no route nearby
cdef double ROUNDING = 1e-12  # as a share of the plan's cost or risk


cdef inline int node_of(const Model* model, int link) noexcept nogil:
    return link if link < model.nodes else 0


cdef inline void set_arc(const Model* model, Link* links, int origin, int following, double price) noexcept nogil:
    """No delivery can follow a pickup, and no pickup can come before a delivery."""
    cdef Link* link = &links[origin]
    link.following, link.target, links[following].previous = following, node_of(model, following), origin
    link.price[DELIVERY] = price if origin >= model.nodes or model.linehaul[origin - 1] else -INFINITY
    link.price[PICKUP] = price if following >= model.nodes or not model.linehaul[following - 1] else -INFINITY


cdef inline void set_faults(Draft draft, Lane* lane) noexcept nogil:
    cdef double now = order_fault(draft, lane.linehauls, lane.count)
    lane.fault[DELIVERY], lane.fault[PICKUP] = -now, order_fault(draft, lane.linehauls, lane.count + 1) - now
    if lane.count >= draft.most_stops:
        lane.fault[DELIVERY] = lane.fault[PICKUP] = INFINITY


cdef inline double toll(const Lane* lane, int leg, double load, double penalty) noexcept nogil:
    """What a route asks for taking a load, wherever the stop goes."""
    return lane.price[leg] * load + penalty * (lane.fault[leg] + load - min(load, lane.space[leg]))


@cython.final
cdef class Sketch:
    def __init__(self, Recreator recreator, const int[:, ::1] kin):
        cdef const Model* model = recreator.model
        cdef int leg, link, links = model.nodes + model.vehicles
        self.draft, self.model, self.arena = recreator.draft, model, Arena()
        self.random, self.taste, self.kin = recreator.random, &recreator.taste, kin
        self.all_links = <Link*>self.arena.take(model.periods * links, sizeof(Link))
        self.all_lanes = <Lane*>self.arena.take(model.periods * model.vehicles, sizeof(Lane))
        self.path = <int*>self.arena.take(model.customers, sizeof(int))
        self.saved = <SavedLink*>self.arena.take(6 * model.customers, sizeof(SavedLink))
        self.touched = <int*>self.arena.take(model.vehicles + 1, sizeof(int))
        self.gaps = <int*>self.arena.take(2 * model.customers, sizeof(int))
        self.candidates = <int*>self.arena.take(5 * links, sizeof(int))
        for leg in range(2):
            self.members[leg] = <int*>self.arena.take(links, sizeof(int))
        for link in range(1, model.nodes):
            leg = leg_of(model, link - 1)
            self.members[leg][self.member_count[leg]] = link
            self.member_count[leg] += 1
        for leg in range(2):
            self.kin_count[leg] = min(kin.shape[1], self.member_count[leg] - 1)
            for link in range(model.vehicles):
                self.members[leg][self.member_count[leg] + link] = model.nodes + link

    cdef void copy_draft(self) noexcept nogil:
        cdef int index
        for index in range(self.model.periods * (self.model.nodes + self.model.vehicles)):
            self.all_links[index].vehicle = NONE
        for index in range(self.model.periods * self.model.vehicles):
            self.copy_route(&self.draft.routes[index])

    cdef void copy_move(self) noexcept nogil:
        """Follow the move that the draft is about to keep."""
        cdef int index, period, customer, links = self.model.nodes + self.model.vehicles
        cdef const Route* old
        for index in range(self.draft.customer_count if self.draft.rescheduled else 0):
            customer = self.draft.touched_customers[index]
            for period in range(self.model.periods):
                self.all_links[period * links + customer + 1].vehicle = NONE
        for index in range(self.draft.route_count):
            old = &self.draft.old_routes[index]
            self.copy_route(route_of(self.draft, old.period, old.vehicle))

    cdef void copy_loads(self) noexcept nogil:
        """Follow a change of the draft's quantities."""
        cdef int period, vehicle
        for period in range(self.model.periods):
            for vehicle in range(self.draft.fleet[period]):
                self.copy_lane(route_of(self.draft, period, vehicle))

    cdef void copy_route(self, const Route* route) noexcept nogil:
        cdef Link* links = self.all_links + route.period * (self.model.nodes + self.model.vehicles)
        cdef int place, following, depot = self.model.nodes + route.vehicle, origin = depot
        for place in range(route.count + 1):
            following = route.path[place + 1] + 1 if place < route.count else depot
            links[origin].vehicle = route.vehicle
            set_arc(self.model, links, origin, following, route.arcs[place])
            origin = following
        self.copy_lane(route)
        self.work += 6 * route.count

    cdef inline void copy_lane(self, const Route* route) noexcept nogil:
        cdef Lane* lane = &self.all_lanes[route.period * self.model.vehicles + route.vehicle]
        cdef int leg
        lane.rate, lane.risk, lane.risk_reversed = route.rate, route.risk, route.risk_reversed
        lane.count, lane.linehauls, lane.touched = route.count, route.linehauls, False
        for leg in range(2):
            lane.space[leg], lane.added[leg] = max(0.0, route.legs[leg].limit - route.legs[leg].load), 0
            lane.price[leg] = self.draft.weights.cost * min(route.legs[leg].price, self.draft.spans.most_rate)
        set_faults(self.draft, lane)

    cdef void turn_to(self, int period) noexcept nogil:
        """Begin a move."""
        self.period, self.fleet = period, self.draft.fleet[period]
        self.links = self.all_links + period * (self.model.nodes + self.model.vehicles)
        self.lanes = self.all_lanes + period * self.model.vehicles
        memset(&self.outlook, 0, sizeof(Outlook))

    cdef void remove(self, int customer) noexcept nogil:
        cdef Link* link = &self.links[customer + 1]
        cdef int vehicle = link.vehicle
        self.save(customer + 1)
        self.save(link.previous)
        self.save(link.following)
        self.break_arc(link.previous)
        self.break_arc(customer + 1)
        self.make_arc(link.previous, link.following, vehicle)
        link.vehicle = NONE
        self.count_stop(customer, vehicle, -1)
        self.gaps[self.gap_count] = link.previous
        self.gap_count += 1

    cdef void insert(self, int customer) noexcept nogil:
        """Put a removed stop back at its cheapest place, with the load that it had."""
        cdef int leg = leg_of(self.model, customer), origin = NONE, following, vehicle
        cdef double least, load = stops_of(self.draft, customer)[self.period].load
        cdef const Route* invited = self.taste.invited
        if self.taste.sight and self.member_count[leg] > 3 * NEAR:
            origin = self.cheapest(customer, self.list_near(customer, leg), &least)
            if origin != NONE and load > self.lanes[self.links[origin].vehicle].space[leg]:
                origin = NONE if draw_uniform(self.random) < WIDEN else origin
        if origin == NONE:
            origin = self.cheapest(customer, self.list_all(leg), &least)
        if invited and self.lanes[invited.vehicle].count == 0:
            if toll(&self.lanes[invited.vehicle], leg, load, self.taste.penalty) < least:
                origin = self.model.nodes + invited.vehicle
        following, vehicle = self.links[origin].following, self.links[origin].vehicle
        self.save(origin)
        self.save(following)
        self.break_arc(origin)
        self.make_arc(origin, customer + 1, vehicle)
        self.make_arc(customer + 1, following, vehicle)
        self.count_stop(customer, vehicle, 1)
        self.fleet = max(self.fleet, min(vehicle + 2, self.model.vehicles))
        self.work += 40

    cdef inline int list_all(self, int leg) noexcept nogil:
        """Every arc that a stop of this leg can break: one leaves each delivery, and one enters each pickup."""
        cdef int index, link, count = 0
        cdef const int* members = self.members[leg]
        cdef const Link* links = self.links
        cdef int* candidates = self.candidates
        for index in range(self.member_count[leg] + self.fleet):
            link = members[index]
            candidates[count] = links[link].previous if leg == PICKUP else link
            count += links[link].vehicle != NONE
        return count

    cdef inline int list_near(self, int customer, int leg) noexcept nogil:
        """The arcs beside the nearest stops of the same kind, in the move's gaps, and at the depot on its routes."""
        cdef int index, link, count = 0
        cdef const int* kin = &self.kin[customer, 0]
        cdef const Link* links = self.links
        cdef int* candidates = self.candidates
        for index in range(self.kin_count[leg]):
            link = kin[index] + 1
            candidates[count], candidates[count + 1] = link, links[link].previous
            count += 2 * (links[link].vehicle != NONE)
            if count == 2 * NEAR:
                break
        for index in range(self.gap_count):
            candidates[count] = self.gaps[index]
            count += links[self.gaps[index]].vehicle != NONE
        for index in range(self.touched_count + 1):
            link = self.model.nodes + (self.touched[index] if index < self.touched_count else self.fleet - 1)
            candidates[count] = links[link].previous if leg == PICKUP else link
            count += 1
        return count

    cdef inline int cheapest(self, int customer, int count, double* price) noexcept nogil:
        """The best of the candidates, unless that is overlooked. NONE if none of them can take the customer."""
        cdef int leg = leg_of(self.model, customer), row = (customer + 1) * self.model.nodes, nodes = self.model.nodes
        cdef const double* inward = self.draft.distance_reversed + row
        cdef const double* outward = self.model.distance + row
        cdef double load = stops_of(self.draft, customer)[self.period].load, penalty = self.taste.penalty
        cdef double detour, least, risk_weight = self.draft.weights.risk
        cdef int index, origin, best, found = NONE
        cdef const Link* link
        cdef const Lane* lane
        while True:
            best, least = NONE, INFINITY
            for index in range(count):
                origin = self.candidates[index]
                link = &self.links[origin]
                lane = &self.lanes[link.vehicle]
                origin *= origin < nodes
                detour = lane.rate * (inward[origin] + outward[link.target]) - link.price[leg]
                if risk_weight != 0:
                    detour += risk_weight * (lane.risk_reversed[row + origin] + lane.risk[row + link.target])
                detour += toll(lane, leg, load, penalty)
                best += (index - best) * (detour < least)  # a branch here would be mispredicted most of the time
                least = min(least, detour)
            self.work += count * (1 + (risk_weight != 0))
            if best == NONE:
                return found
            found, price[0] = self.candidates[best], least
            if draw_uniform(self.random) >= self.taste.blink:
                return found
            count -= 1
            self.candidates[best] = self.candidates[count]

    cdef inline void count_stop(self, int customer, int vehicle, int sign) noexcept nogil:
        cdef Lane* lane = &self.lanes[vehicle]
        cdef int leg = leg_of(self.model, customer)
        cdef const Route* route = route_of(self.draft, self.period, vehicle)
        self.touched[self.touched_count] = vehicle
        self.touched_count += not lane.touched
        lane.touched = True
        lane.count += sign
        lane.linehauls += sign * (leg == DELIVERY)
        lane.added[leg] += sign * stops_of(self.draft, customer)[self.period].load
        lane.space[leg] = max(0.0, route.legs[leg].limit - route.legs[leg].load - lane.added[leg])
        set_faults(self.draft, lane)

    cdef inline void break_arc(self, int origin) noexcept nogil:
        cdef const Route* route = route_of(self.draft, self.period, self.links[origin].vehicle)
        cdef Price price = price_of_arc(self.draft, route, node_of(self.model, origin), self.links[origin].target)
        self.outlook.cost -= price.cost
        self.outlook.risk -= price.risk

    cdef inline void make_arc(self, int origin, int following, int vehicle) noexcept nogil:
        cdef const Route* route = route_of(self.draft, self.period, vehicle)
        cdef Price price = price_of_arc(self.draft, route, node_of(self.model, origin), node_of(self.model, following))
        cdef double weighted = self.draft.weights.cost * price.cost + self.draft.weights.risk * price.risk
        self.links[origin].vehicle = vehicle
        set_arc(self.model, self.links, origin, following, weighted)
        self.outlook.cost += price.cost
        self.outlook.risk += price.risk

    cdef inline void save(self, int number) noexcept nogil:
        self.saved[self.saved_count].link, self.saved[self.saved_count].number = self.links[number], number
        self.saved_count += 1

    cdef bint changes_nothing(self, const int* moved, int count) noexcept nogil:
        """Whether the stops that were moved are back on their own routes, at the same price."""
        cdef int index
        if abs(self.outlook.cost) > ROUNDING * self.draft.totals.cost:
            return False
        for index in range(count):
            if self.links[moved[index] + 1].vehicle != stops_of(self.draft, moved[index])[self.period].vehicle:
                return False
        return abs(self.outlook.risk) <= ROUNDING * self.draft.totals.risk

    cdef void complete_outlook(self) noexcept nogil:
        cdef int index
        cdef const Lane* lane
        cdef const Route* route
        for index in range(self.touched_count):
            lane, route = &self.lanes[self.touched[index]], route_of(self.draft, self.period, self.touched[index])
            foresee_loads(self.draft, &self.outlook, route, lane.added, lane.linehauls, lane.count)

    cdef void carry_out(self) noexcept nogil:
        cdef int index, link, count
        for index in range(self.touched_count):
            link, count = self.links[self.model.nodes + self.touched[index]].following, 0
            while link < self.model.nodes:
                self.path[count] = link - 1
                link, count = self.links[link].following, count + 1
            self.draft.replace(route_of(self.draft, self.period, self.touched[index]), self.path, count)
            self.work += 10 * count

    cdef void erase(self) noexcept nogil:
        """End the move. If the draft keeps it, `copy_move` comes next."""
        cdef int index
        for index in range(self.saved_count - 1, -1, -1):
            self.links[self.saved[index].number] = self.saved[index].link
        for index in range(self.touched_count):
            self.copy_lane(route_of(self.draft, self.period, self.touched[index]))
        self.saved_count = self.touched_count = self.gap_count = 0
