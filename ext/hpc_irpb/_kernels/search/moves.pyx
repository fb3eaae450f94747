"""The choice of a move. Most ruin a part of the solution and recreate it."""

cimport cython
from libc.math cimport INFINITY, fabs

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
cdef double MEAN_RESCHEDULED = 3.5
cdef double LEAST_MEAN_REROUTED = 3.5, MOST_MEAN_REROUTED = 12.0
cdef double MORE_IF_TIMED = 5
cdef double MORE_IF_MENDING = 2  # at most, as a multiple
cdef int LONGEST_EMPTIED = 15
cdef int REGION = 30
cdef int PARTNERS = 12  # the neighbours that an exchange may join a stop to
cdef int SEEDS_TRIED = 8  # for one that has a stop in the period
cdef double ROUNDING = 1e-12  # as a share of the solution's cost or risk


@cython.final
cdef class Mover:
    def __init__(self, Scheduler scheduler):
        self.solution, self.inserter, self.scheduler = scheduler.solution, scheduler.inserter, scheduler
        self.exchanger, self.model, self.random = Exchanger(scheduler.inserter), scheduler.model, scheduler.random
        self.cross_exchanger, self.ruin = CrossExchanger(scheduler), Ruin(scheduler)

    cdef bint propose(self, double rescheduling, bint mending, bint any_period, double allowance) noexcept nogil:
        """Make a random move around `period`. False if it changed nothing, though it must then still be undone.

        `rescheduling` is the chance that visits may change. With `mending`, many moves start at a violation.
        """
        cdef int other, seed = draw_below(self.random, self.model.customers)
        self.ruin.count = self.inserter.gap_count = 0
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
            other = self.neighbour(seed, self.draw_partner())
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
        for rank in range(self.draw_partner(), self.ruin.neighbour_count if idle else 0):
            route = route_at(self.solution, period, self.neighbour(seed, rank))
            if route and route != route_at(self.solution, self.period, seed):
                if self.model.capacity[idle.vehicle] > self.model.capacity[route.vehicle]:
                    self.exchanger.swap(route, idle, INFINITY)
                return

    cdef inline int neighbour(self, int customer, int rank) noexcept nogil:
        return self.ruin.neighbours[customer * self.ruin.neighbour_count + rank]

    cdef inline int draw_partner(self) noexcept nogil:
        """The rank of a near neighbour."""
        return draw_below(self.random, min(self.ruin.neighbour_count, PARTNERS))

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
        self.ruin.count = self.cross_exchanger.misfit_count
        for index in range(self.ruin.count):
            self.ruin.customers[index] = self.cross_exchanger.misfits[index]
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
            self.ruin.choose_route(route)
        else:
            if kind > 1 - CHANGE_VEHICLE and self.solution.types > 1 and route.count <= LONGEST_EMPTIED:
                self.exchanger.change_vehicle(route, INFINITY)
            mean = min(MOST_MEAN_REROUTED, mean + self.model.customers / 70.0)
            mean *= 1 + MORE_IF_MENDING * draw_uniform(self.random) if mending else 1
            self.ruin.choose_strings(self.period, seed, mean)
            if mending and draw_uniform(self.random) < FAR_TOO:
                seed = draw_below(self.random, self.model.customers)
                self.ruin.choose_strings(self.period, seed, LEAST_MEAN_REROUTED)
        if draw_uniform(self.random) < INVITE:
            self.inserter.settings.invited = self.draw_idle(self.period)
        for index in range(self.ruin.count):
            self.inserter.gaps[index] = links[self.ruin.customers[index] + 1].previous
            self.solution.remove(self.period, self.ruin.customers[index])
        self.inserter.gap_count, self.inserter.gap_period = self.ruin.count, self.period
        self.ruin.shuffle(self.period)
        for index in range(self.ruin.count):
            self.inserter.reinsert(self.period, self.ruin.customers[index])

    cdef void reschedule(self, int seed) noexcept nogil:
        """Find other visits for some customers near `seed`, in the periods around the move's."""
        cdef const Route* route = route_at(self.solution, self.period, seed)
        cdef int first = self.solution.intervals.first, last = self.model.periods - 1, width = WINDOW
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
            self.ruin.choose_route(route)
        elif kind > 1 - RESCHEDULE_REGION:
            nearest, invite = REGION, 1
        elif route and kind > 1 - RESCHEDULE_REGION - RESCHEDULE_CLUSTER:
            self.ruin.choose_cluster(self.period, seed)
            shun = SHUN_CLUSTER
        elif kind < RESCHEDULE_ROUTE + RESCHEDULE_STRINGS:
            self.ruin.choose_strings(self.period, seed, MEAN_RESCHEDULED)
        if self.ruin.count == 0:
            self.ruin.choose_nearest(seed, nearest)
        if draw_uniform(self.random) < shun:
            self.inserter.settings.shunned = self.period
        if draw_uniform(self.random) < invite:
            self.inserter.settings.invited = self.draw_idle(first + draw_below(self.random, last + 1 - first))
        self.reschedule_chosen(first, last)

    cdef void reschedule_chosen(self, int first, int last) noexcept nogil:
        cdef int index
        self.ruin.unschedule(first, last)
        self.ruin.shuffle(self.period)
        for index in range(self.ruin.count):
            self.scheduler.reschedule(self.ruin.customers[index], first, last)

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
