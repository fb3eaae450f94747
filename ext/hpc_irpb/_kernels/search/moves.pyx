"""The choice of a move. Most ruin a part of the solution and recreate it.

The strings are those of Christiaens and Vanden Berghe, "Slack Induction by String Removals" (2020).
"""

cimport cython
from libc.math cimport INFINITY, fabs

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.stream cimport draw_below, draw_uniform
from hpc_irpb._kernels.search.cross_exchange cimport CrossExchanger
from hpc_irpb._kernels.search.exchanges cimport Exchanger
from hpc_irpb._kernels.search.intervals cimport NONE
from hpc_irpb._kernels.search.scheduling cimport Scheduler
from hpc_irpb._kernels.search.solution cimport (
    Link,
    Route,
    Shift,
    Totals,
    Touch,
    first_route,
    links_of,
    route_at,
    routes_of,
    shift_of,
    used_route,
)

# A CROSS exchange is mostly refused from two arcs, so a move first tries several: more if it may change visits.
cdef int CROSS_TRIES = 1, CROSS_TRIES_IF_RESCHEDULING = 8
cdef double CROSS_WITHIN = 0.25, CROSS_AT_DEPOT = 0.1  # how often one stays in its period, and starts at the depot
cdef int CROSS_PARTNERS = 60
# How often a move of one period...
cdef double EXCHANGE = 0.45  # exchanges parts of routes
cdef double EMPTY_ROUTE = 0.02  # takes all the stops of one route
cdef double CHANGE_VEHICLE = 0.05  # first gives a route another vehicle
cdef double INVITE = 0.04  # lets the first stop into an idle vehicle for free, since one stop rarely pays for it
# How often a move of whole schedules...
cdef double RESCHEDULE_ROUTE = 0.05  # takes all the customers of one route
cdef double RESCHEDULE_STRINGS = 0.55  # takes strings, and not just the nearest customers
cdef double RESCHEDULE_CLUSTER = 0.1  # takes the stops between two long arcs
cdef double RESCHEDULE_REGION = 0.02  # takes enough neighbours to pay for a new route, and invites one
cdef double SHUN = 0.1, SHUN_CLUSTER = 0.6  # keeps them out of one period
cdef double INVITE_ANYWHERE = 0.1

cdef double ENLARGE = 0.5  # how often another route gets a larger vehicle when one is emptied
cdef int WINDOW = 6  # periods that are rescheduled at once
cdef double WIDER = 0.3  # the chance to double that, again and again
cdef double AT_FAULT = 0.3
cdef double FAR_TOO = 0.3  # how often a move that mends takes stops from a second region, where the space may be
cdef double ONE_KIND = 0.75
cdef double SPARE_MORE = 0.9
cdef double MEAN_RESCHEDULED = 3.5
cdef double LEAST_MEAN_REROUTED = 3.5, MOST_MEAN_REROUTED = 12.0
cdef double MORE_IF_TIMED = 5
cdef double MORE_IF_MENDING = 2  # at most, as a multiple
cdef int LONGEST_EMPTIED = 15
cdef int CLUSTER_REACH = 16, REGION = 30
cdef int PARTNERS = 12  # the neighbours that an exchange may join a stop to
cdef int SEEDS_TRIED = 8  # for one that has a stop in the period
cdef double ROUNDING = 1e-12  # as a share of the solution's cost or risk


@cython.final
cdef class Mover:
    def __init__(self, Scheduler scheduler):
        self.solution, self.inserter, self.scheduler = scheduler.solution, scheduler.inserter, scheduler
        self.exchanger, self.model, self.random = Exchanger(scheduler.inserter), scheduler.model, scheduler.random
        self.cross_exchanger, self.arena = CrossExchanger(scheduler), Arena()
        self.chosen = <int*>self.arena.take(self.model.customers + 1, sizeof(int))
        self.keys = <double*>self.arena.take(self.model.customers, sizeof(double))
        self.places = <int*>self.arena.take(self.model.customers, sizeof(int))
        self.cut = <long long*>self.arena.take(self.solution.slots, sizeof(long long))

    cdef bint propose(self, double rescheduling, bint mending, bint any_period, double allowance) noexcept nogil:
        """Make a random move around `period`. False if it changed nothing, though it must then still be undone.

        `rescheduling` is the chance that visits may change. With `mending`, many moves start at a violation.
        """
        cdef int other, seed = draw_below(self.random, self.model.customers)
        self.chosen_count = self.inserter.gap_count = 0
        self.inserter.settings.invited, self.inserter.settings.shunned = NULL, NONE
        if mending and draw_uniform(self.random) < AT_FAULT:
            seed = self.seed_at_fault(seed, any_period)
        for _ in range(CROSS_TRIES_IF_RESCHEDULING if rescheduling else CROSS_TRIES):
            if self.exchange_strings(rescheduling and draw_uniform(self.random) >= CROSS_WITHIN, allowance):
                return True
        if rescheduling and draw_uniform(self.random) < rescheduling:
            self.reschedule(seed)
            return self.changes_anything()
        for _ in range(SEEDS_TRIED):
            if route_at(self.solution, self.period, seed):
                break
            seed = draw_below(self.random, self.model.customers)
        else:
            return False
        if draw_uniform(self.random) < EXCHANGE:
            other = self.neighbours[seed * self.neighbour_count + self.draw_partner()]
            return self.exchanger.propose(self.period, seed, other, allowance)
        self.reroute(seed, mending)
        return self.changes_anything()

    cdef int seed_at_fault(self, int otherwise, bint any_period) noexcept nogil:
        """A stop on a route that breaks a rule, or whose capacity is all that would mend another."""
        cdef int offset, step, link, period, count, first
        cdef const Route* route
        cdef const Shift* shift
        cdef bint at_fault
        cdef double dear = 0.5 * self.inserter.settings.penalty / self.solution.weights.cost
        for offset in range(self.model.periods if any_period else 1):
            period = (self.period + offset) % self.model.periods
            count = self.solution.used_count[period]
            first = draw_below(self.random, count)
            self.solution.work += count
            for step in range(count):
                route = used_route(self.solution, period, (first + step) % count)
                shift = shift_of(self.solution, route)
                at_fault = route.overload or route.disorder[0] or shift.lateness or shift.excess_length
                if at_fault or max(route.legs[0].price, route.legs[1].price) > dear:
                    self.period, link = period, route.depot
                    for _ in range(1 + draw_below(self.random, route.count)):
                        link = links_of(self.solution, period)[link].following
                    return link - 1
        return otherwise

    cdef inline bint may_empty(self, const Route* route) noexcept nogil:
        """The longer a route, the more seldom."""
        cdef double length = route.count / <double>LONGEST_EMPTIED
        return length <= 1 or draw_uniform(self.random) * length * length < 1

    cdef void enlarge_other(self, int seed, int period) noexcept nogil:
        """Give a larger vehicle to a route near that of `seed`, which is about to be emptied. Neither pays alone."""
        cdef Route* route
        cdef Route* idle = self.draw_idle(period)
        cdef int rank
        for rank in range(self.draw_partner(), self.neighbour_count if idle else 0):
            route = route_at(self.solution, period, self.neighbours[seed * self.neighbour_count + rank])
            if route and route != route_at(self.solution, self.period, seed):
                if self.model.capacity[idle.vehicle] > self.model.capacity[route.vehicle]:
                    self.exchanger.swap(route, idle, INFINITY)
                return

    cdef void choose_route(self, const Route* route) noexcept nogil:
        cdef int link = route.depot
        for _ in range(route.count):
            link = links_of(self.solution, route.period)[link].following
            self.chosen[self.chosen_count] = link - 1
            self.chosen_count += 1

    cdef void choose_strings(self, int seed, double mean) noexcept nogil:
        """Choose about `mean` customers, as one string from each of the routes nearest to `seed`.

        Unless time is short, deliveries and pickups hardly compete, so most strings are of the seed's own kind.
        """
        cdef const Link* links = links_of(self.solution, self.period)
        cdef const unsigned char* linehaul = self.model.linehaul
        cdef const Route* route
        cdef int rank, customer, slot, count, strings = -1
        cdef bint one_kind = not (self.model.free_order or self.inserter.resources.timed)
        one_kind &= draw_uniform(self.random) < ONE_KIND
        cdef double longest = 0
        self.ruins += self.chosen_count == 0
        for rank in range(self.neighbour_count):
            customer = self.neighbours[seed * self.neighbour_count + rank]
            slot = links[customer + 1].route
            if slot == NONE or self.cut[slot] == self.ruins or (one_kind and linehaul[customer] != linehaul[seed]):
                continue
            route = routes_of(self.solution, self.period) + slot
            count = route.linehauls if linehaul[seed] else route.count - route.linehauls
            count = count if one_kind else route.count
            if strings < 0:
                longest = min(mean, 1 + count * mean / 14)  # short legs give short strings, and more of them
                strings = <int>(1 + draw_uniform(self.random) * (4 * mean / (1 + longest) - 1))
            self.cut[slot] = self.ruins
            self.choose_string(customer, count, one_kind, longest)
            strings -= 1
            if strings <= 0:
                break
        self.solution.work += rank

    cdef void choose_string(self, int customer, int count, bint one_kind, double longest) noexcept nogil:
        """Consecutive stops around a customer's, out of `count`. Half of the time, some in the middle are spared."""
        cdef const Link* links = links_of(self.solution, self.period)
        cdef int length = 1 + <int>(draw_uniform(self.random) * min(longest, <double>count))
        cdef int place, link, spared = 0, before = length, first = customer + 1, last = first
        cdef bint backwards, kind = self.model.linehaul[customer]
        if 1 < length < count and draw_uniform(self.random) < 0.5:
            spared, before = 1, 1 + draw_below(self.random, length - 1)
            while length + spared < count and draw_uniform(self.random) < SPARE_MORE:
                spared += 1
        cdef int back = draw_below(self.random, length + spared)
        for place in range(length + spared - 1):
            backwards = place < back
            link = links[first].previous if backwards else links[last].following
            if link >= self.model.nodes or (one_kind and self.model.linehaul[link - 1] != kind):
                backwards = not backwards
            if backwards:
                first = links[first].previous
            else:
                last = links[last].following
        for place in range(length + spared):
            self.chosen[self.chosen_count] = first - 1
            self.chosen_count += not before <= place < before + spared
            first = links[first].following

    cdef void choose_cluster(self, int seed) noexcept nogil:
        """The stops around that of `seed` up to the dearest arc within a random reach, before it and after it."""
        cdef const Link* links = links_of(self.solution, self.period)
        cdef int side, link, arc, reach = 2 + draw_below(self.random, CLUSTER_REACH)
        cdef int[2] ends
        cdef double price, dearest
        for side in range(2):
            link, dearest = seed + 1, -INFINITY
            for _ in range(reach):
                arc = link if side else links[link].previous
                price = max(links[arc].price[0], links[arc].price[1])
                if price > dearest:
                    ends[side], dearest = link, price
                link = links[link].following if side else arc
                if link >= self.model.nodes:
                    break
        link = links[ends[0]].previous
        while link != ends[1]:
            link = links[link].following
            self.chosen[self.chosen_count] = link - 1
            self.chosen_count += 1

    cdef inline int draw_partner(self) noexcept nogil:
        """The rank of a near neighbour."""
        return draw_below(self.random, min(self.neighbour_count, PARTNERS))

    cdef Route* draw_idle(self, int period) noexcept nogil:
        """The route of an idle vehicle of a random type, or null if that type has none."""
        cdef int types = self.solution.types
        cdef int vehicle = self.solution.idle[period * types + draw_below(self.random, types)]
        return routes_of(self.solution, period) + first_route(self.solution, vehicle) if vehicle != NONE else NULL

    cdef bint exchange_strings(self, bint between_periods, double allowance) noexcept nogil:
        """Join a random stop to a neighbour's or to the depot, on another route. False if nothing was done."""
        cdef int index, first = self.solution.intervals.first, last = self.model.periods - 1, period = self.period
        cdef int seed = draw_below(self.random, self.model.customers), kin_count = self.inserter.kin_count
        cdef double rank = draw_uniform(self.random)
        cdef int partner = self.inserter.kin[seed * kin_count + <int>(rank * rank * min(CROSS_PARTNERS, kin_count))]
        cdef Route* route = self.any_route(seed) if between_periods else route_at(self.solution, period, seed)
        cdef Route* other = self.any_route(partner) if between_periods else route_at(self.solution, period, partner)
        cdef int anchor = partner + 1
        if route == NULL:
            return False
        if draw_uniform(self.random) < CROSS_AT_DEPOT:
            period = first + draw_below(self.random, last + 1 - first) if between_periods else period
            index = draw_below(self.random, self.solution.used_count[period] + 1)
            other = used_route(self.solution, period, index - 1) if index else self.draw_idle(period)
            anchor = other.depot if other else NONE
        elif self.model.linehaul[partner] != self.model.linehaul[seed]:
            return False
        if other == NULL or other == route or (between_periods and other.period == route.period):
            return False
        if not self.cross_exchanger.propose(route, seed, other, anchor, allowance):
            return False
        self.chosen_count = self.cross_exchanger.misfit_count
        for index in range(self.chosen_count):
            self.chosen[index] = self.cross_exchanger.misfits[index]
        first = max(first, min(route.period, other.period) - WINDOW // 2)
        self.reschedule_chosen(first, min(last, max(route.period, other.period) + WINDOW // 2))
        return True

    cdef Route* any_route(self, int customer) noexcept nogil:
        """That of one of its stops around the move's period, or null."""
        cdef int first = max(self.solution.intervals.first, self.period - WINDOW)
        cdef int offset, count = min(self.model.periods, self.period + WINDOW + 1) - first
        cdef int start = draw_below(self.random, count)
        cdef Route* route = NULL
        for offset in range(start, start + count):
            route = route_at(self.solution, first + offset - count * (offset >= count), customer)
            if route:
                break
        self.solution.work += 4
        return route

    cdef void reroute(self, int seed, bint mending) noexcept nogil:
        """Find other positions for some stops near `seed`. A move that mends takes more."""
        cdef const Link* links = links_of(self.solution, self.period)
        cdef Route* route = route_at(self.solution, self.period, seed)
        cdef int index
        cdef double kind = draw_uniform(self.random)
        cdef double mean = LEAST_MEAN_REROUTED + MORE_IF_TIMED * self.inserter.resources.timed
        if kind < EMPTY_ROUTE and self.may_empty(route):
            if self.solution.types > 1 and draw_uniform(self.random) < ENLARGE:
                self.enlarge_other(seed, self.period)
            self.choose_route(route)
        else:
            if kind > 1 - CHANGE_VEHICLE and self.solution.types > 1 and route.count <= LONGEST_EMPTIED:
                self.exchanger.change_vehicle(route, INFINITY)
            mean = min(MOST_MEAN_REROUTED, mean + self.model.customers / 70.0)
            self.choose_strings(seed, mean * (1 + MORE_IF_MENDING * draw_uniform(self.random)) if mending else mean)
            if mending and draw_uniform(self.random) < FAR_TOO:
                self.choose_strings(draw_below(self.random, self.model.customers), LEAST_MEAN_REROUTED)
        if draw_uniform(self.random) < INVITE:
            self.inserter.settings.invited = self.draw_idle(self.period)
        for index in range(self.chosen_count):
            self.inserter.gaps[index] = links[self.chosen[index] + 1].previous
            self.solution.remove(self.period, self.chosen[index])
        self.inserter.gap_count, self.inserter.gap_period = self.chosen_count, self.period
        self.shuffle_chosen()
        for index in range(self.chosen_count):
            self.inserter.reinsert(self.period, self.chosen[index])

    cdef void reschedule(self, int seed) noexcept nogil:
        """Find other visits for some customers near `seed`, in the periods around the move's."""
        cdef const Route* route = route_at(self.solution, self.period, seed)
        cdef int index, first = self.solution.intervals.first, last = self.model.periods - 1, width = WINDOW
        cdef double kind = draw_uniform(self.random), shun = SHUN, invite = INVITE_ANYWHERE
        cdef int nearest = <int>(2 * MEAN_RESCHEDULED)
        while width <= last - first and draw_uniform(self.random) < WIDER:
            width *= 2
        if width <= last - first:
            first = max(first, min(self.period - draw_below(self.random, width), last + 1 - width))
            last = first + width - 1
        if route and kind < RESCHEDULE_ROUTE and self.may_empty(route):
            if self.solution.types > 1 and draw_uniform(self.random) < ENLARGE:
                self.enlarge_other(seed, first + draw_below(self.random, last + 1 - first))
            self.choose_route(route)
        elif kind > 1 - RESCHEDULE_REGION:
            nearest, invite = REGION, 1
        elif route and kind > 1 - RESCHEDULE_REGION - RESCHEDULE_CLUSTER:
            self.choose_cluster(seed)
            shun = SHUN_CLUSTER
        elif kind < RESCHEDULE_ROUTE + RESCHEDULE_STRINGS:
            self.choose_strings(seed, MEAN_RESCHEDULED)
        if self.chosen_count == 0:
            self.chosen_count = 1 + draw_below(self.random, min(self.neighbour_count, nearest))
            for index in range(self.chosen_count):
                self.chosen[index] = self.neighbours[seed * self.neighbour_count + index]
        if draw_uniform(self.random) < shun:
            self.inserter.settings.shunned = self.period
        if draw_uniform(self.random) < invite:
            self.inserter.settings.invited = self.draw_idle(first + draw_below(self.random, last + 1 - first))
        self.reschedule_chosen(first, last)

    cdef void reschedule_chosen(self, int first, int last) noexcept nogil:
        cdef int index
        self.unschedule_chosen(first, last)
        self.shuffle_chosen()
        for index in range(self.chosen_count):
            self.scheduler.reschedule(self.chosen[index], first, last)

    cdef void unschedule_chosen(self, int first, int last) noexcept nogil:
        cdef int index, period
        for index in range(self.chosen_count):
            for period in range(first, last + 1):
                if route_at(self.solution, period, self.chosen[index]):
                    self.solution.remove(period, self.chosen[index])

    cdef void shuffle_chosen(self) noexcept nogil:
        """Order them at random, or put first the heaviest, the farthest, the nearest or the tightest window."""
        cdef const double* window
        cdef int index, place, customer, rule = draw_below(self.random, 11 + 3 * self.inserter.resources.timed)
        cdef double key
        for index in range(self.chosen_count):
            customer = self.chosen[index]
            if rule < 4:
                key = draw_uniform(self.random)
            elif rule < 8:
                key = -self.scheduler.hops.usual_weight[customer] * (1 + 0.01 * draw_uniform(self.random))
            elif rule < 11:
                key = self.model.distance[customer + 1] * (1 if rule == 10 else -1)
            else:
                window = self.model.window + 2 * (self.period * self.model.customers + customer)
                key = window[1] - window[0] if rule < 13 else window[0]
            place = index
            while place and self.keys[place - 1] > key:
                self.keys[place], self.chosen[place] = self.keys[place - 1], self.chosen[place - 1]
                place -= 1
            self.keys[place], self.chosen[place] = key, customer

    cdef void chain_chosen(self) noexcept nogil:
        """Let each be followed by its nearest neighbour that is still to come, so that routes fill one by one."""
        cdef int index, rank, other
        for index in range(self.model.customers):
            self.places[index] = NONE
        for index in range(self.chosen_count):
            self.places[self.chosen[index]] = index
        for index in range(1, self.chosen_count):
            for rank in range(1, self.neighbour_count):
                other = self.neighbours[self.chosen[index - 1] * self.neighbour_count + rank]
                if self.places[other] >= index:
                    self.chosen[self.places[other]] = self.chosen[index]
                    self.places[self.chosen[index]] = self.places[other]
                    self.chosen[index], self.places[other] = other, index
                    break

    cdef bint changes_anything(self) noexcept nogil:
        """False if every stop is back on its own route, at the same price."""
        cdef const Totals* before = &self.solution.committed
        cdef int index, period
        cdef Touch touch
        if fabs(self.solution.totals.driving - before.driving) > ROUNDING * before.driving:
            return True
        for index in range(self.solution.customer_count):
            touch = self.solution.touched_customers[index]
            for period in range(touch.first, touch.last + 1):
                if links_of(self.solution, period)[touch.customer + 1].route != (
                    self.solution.committed_route[touch.customer * self.model.periods + period]
                ):
                    return True
        if self.inserter.resources.has_segments and before.driving == 0:  # the order can matter on free roads too
            return True
        return fabs(self.solution.totals.risk - before.risk) > ROUNDING * before.risk
