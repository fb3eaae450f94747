"""The moves of the search. Most ruin a part of the plan and recreate it.

The strings are those of Christiaens and Vanden Berghe, "Slack Induction by String Removals" (2020).
"""

cimport cython
from libc.string cimport memcpy, memset

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.search.solution cimport NONE, Route, leg_of, leg_start, place_of, route_of, stops_of
from hpc_irpb._kernels.search.recreate cimport Recreator
from hpc_irpb._kernels.search.linked_routes cimport Sketch
from hpc_irpb._kernels.search.exchanges cimport Trader
from hpc_irpb._kernels.common.stream cimport draw_below, draw_uniform

# How often a move of one period...
cdef double TRADE = 0.45  # turns or trades parts of routes
cdef double EMPTY_ROUTE = 0.02  # takes all the stops of one route
cdef double INVITE = 0.04
# How often a move of whole schedules...
cdef double RESCHEDULE_ROUTE = 0.05  # takes all the customers of one route
cdef double RESCHEDULE_STRINGS = 0.55  # takes strings, and not just the nearest customers
cdef double SHUN = 0.1  # keeps them out of one period
cdef double INVITE_ANYWHERE = 0.1

cdef double AT_FAULT = 0.3
cdef double ONE_KIND = 0.75
cdef double SPARE_MORE = 0.9
cdef double MEAN_RESCHEDULED = 3.5
cdef double MOST_MEAN_REROUTED = 12
cdef int LONGEST_EMPTIED = 30
cdef int SEEDS_TRIED = 8  # for one that has a stop in the period


@cython.final
cdef class Mover:
    def __init__(self, Recreator recreator, kin):
        self.recreator, self.draft, self.model = recreator, recreator.draft, recreator.model
        self.random, self.neighbours, self.arena = recreator.random, recreator.neighbours, Arena()
        self.chosen = <int*>self.arena.take(self.model.customers, sizeof(int))
        self.sketch, self.trader = Sketch(recreator, kin), Trader(recreator)
        self.cut = <unsigned char*>self.arena.take(self.model.vehicles, 1)

    cdef Proposal propose(self, double rescheduling, bint mending) noexcept nogil:
        """Think of a move around `period` at random.

        `rescheduling` is the chance that stops may change. With `mending`, many moves start at a route with a fault.
        """
        cdef int seed = draw_below(self.random, self.model.customers)
        self.chosen_count = 0
        self.recreator.taste.invited, self.recreator.taste.shunned = NULL, NONE
        if mending and draw_uniform(self.random) < AT_FAULT:
            seed = self.seed_at_fault(seed)
        if rescheduling and draw_uniform(self.random) < rescheduling:
            self.reschedule(seed)
            return MADE
        for _ in range(SEEDS_TRIED):
            if self.route_at(seed):
                break
            seed = draw_below(self.random, self.model.customers)
        else:
            return FUTILE
        if draw_uniform(self.random) < TRADE:
            self.outlook = &self.trader.outlook
            return FORESEEN if self.trader.propose(seed, self.period) else FUTILE
        self.outlook = &self.sketch.outlook
        return FORESEEN if self.reroute(seed) else FUTILE

    cdef void carry_out(self) noexcept nogil:
        """Make a foreseen move on the draft."""
        if self.outlook == &self.trader.outlook:
            self.trader.carry_out()
        else:
            self.sketch.carry_out()

    cdef int seed_at_fault(self, int otherwise) noexcept nogil:
        cdef int step, slots = self.model.periods * self.model.vehicles, first = draw_below(self.random, slots)
        cdef const Route* route
        for step in range(slots):
            route = &self.draft.routes[(first + step) % slots]
            if route.count and route.overload + route.fault > 0:
                self.period = route.period
                return route.path[1 + draw_below(self.random, route.count)]
        return otherwise

    cdef void mend(self) noexcept nogil:
        """Give new stops to every customer whose stock breaks a rule. From a plan with no routes, this builds one."""
        cdef int customer
        self.chosen_count, self.period = 0, 0
        self.recreator.taste.invited, self.recreator.taste.shunned = NULL, NONE
        for customer in range(self.model.customers):
            if self.draft.accounts[customer].fault > 0:
                self.choose(&customer, 1)
        self.reschedule_chosen()

    cdef inline Route* route_at(self, int customer) noexcept nogil:
        cdef int vehicle = stops_of(self.draft, customer)[self.period].vehicle
        return NULL if vehicle == NONE else route_of(self.draft, self.period, vehicle)

    cdef inline void choose(self, const int* customers, int count) noexcept nogil:
        memcpy(self.chosen + self.chosen_count, customers, count * sizeof(int))
        self.chosen_count += count

    cdef void choose_strings(self, int seed, double mean) noexcept nogil:
        """Choose about `mean` customers, as one string from each of the routes nearest to `seed`.

        Deliveries and pickups hardly compete, so most of the time all strings are of the seed's own kind.
        """
        cdef int rank, customer, first, last, strings = -1, leg = leg_of(self.model, seed)
        cdef bint one_kind = draw_uniform(self.random) < ONE_KIND
        cdef double longest = 0
        cdef const Route* route
        memset(self.cut, 0, self.draft.fleet[self.period])
        for rank in range(self.neighbours.shape[1]):
            customer = self.neighbours[seed, rank]
            route = self.route_at(customer)
            if not route or self.cut[route.vehicle] or (one_kind and leg_of(self.model, customer) != leg):
                continue
            first, last = leg_start(route, leg if one_kind else 0), leg_start(route, leg + 1 if one_kind else 2)
            if strings < 0:
                longest = min(mean, 1 + (last - first) * mean / 14)  # short legs give short strings, and more of them
                strings = <int>(1 + draw_uniform(self.random) * (4 * mean / (1 + longest) - 1))
            self.cut[route.vehicle] = True
            self.choose_string(route.path + first, last - first, place_of(route, customer) - first, longest)
            strings -= 1
            if strings <= 0:
                break

    cdef void choose_string(self, const int* stops, int count, int place, double longest) noexcept nogil:
        """Consecutive stops around `place`. Half of the time, some in the middle are spared."""
        cdef int length = 1 + <int>(draw_uniform(self.random) * min(longest, <double>count))
        cdef int spared = 0, before = length, lowest, highest, start
        if 1 < length < count and draw_uniform(self.random) < 0.5:
            spared, before = 1, 1 + draw_below(self.random, length - 1)
            while length + spared < count and draw_uniform(self.random) < SPARE_MORE:
                spared += 1
        lowest, highest = max(0, place - length - spared + 1), min(place, count - length - spared)
        start = lowest + draw_below(self.random, highest - lowest + 1)
        self.choose(stops + start, before)
        self.choose(stops + start + before + spared, length - before)

    cdef void invite(self, int period) noexcept nogil:
        """One stop rarely pays for a vehicle, so now and then the first is let in free."""
        cdef Route* route = route_of(self.draft, period, draw_below(self.random, self.draft.fleet[period]))
        while route.count == 0 and self.draft.twin[route.vehicle] and (route - 1).count == 0:
            route -= 1
        self.recreator.taste.invited = route if route.count == 0 else NULL

    cdef bint reroute(self, int seed) noexcept nogil:
        """Sketch other places for some stops near `seed`. False if they all came back to where they were."""
        cdef int index
        cdef const Route* route = self.route_at(seed)
        if draw_uniform(self.random) < EMPTY_ROUTE and route.count <= LONGEST_EMPTIED:
            self.choose(route.path + 1, route.count)
        else:
            self.choose_strings(seed, min(MOST_MEAN_REROUTED, 3.5 + self.model.customers / 70.0))
        if draw_uniform(self.random) < INVITE:
            self.invite(self.period)
        self.sketch.turn_to(self.period)
        for index in range(self.chosen_count):
            self.sketch.remove(self.chosen[index])
        self.recreator.shuffle(self.chosen, self.chosen_count, self.period)
        for index in range(self.chosen_count):
            self.sketch.insert(self.chosen[index])
        if self.sketch.changes_nothing(self.chosen, self.chosen_count):
            return False
        self.sketch.complete_outlook()
        return True

    cdef void reschedule(self, int seed) noexcept nogil:
        cdef const Route* route = self.route_at(seed)
        cdef double kind = draw_uniform(self.random)
        cdef int nearest = min(self.neighbours.shape[1], <int>(2 * MEAN_RESCHEDULED))
        if route and kind < RESCHEDULE_ROUTE and route.count <= LONGEST_EMPTIED:
            self.choose(route.path + 1, route.count)
        elif kind < RESCHEDULE_ROUTE + RESCHEDULE_STRINGS:
            self.choose_strings(seed, MEAN_RESCHEDULED)
        if self.chosen_count == 0:
            self.choose(&self.neighbours[seed, 0], 1 + draw_below(self.random, nearest))
        if draw_uniform(self.random) < SHUN:
            self.recreator.taste.shunned = self.period
        if draw_uniform(self.random) < INVITE_ANYWHERE:
            self.invite(draw_below(self.random, self.model.periods))
        self.reschedule_chosen()

    cdef void reschedule_chosen(self) noexcept nogil:
        cdef int index
        for index in range(self.chosen_count):
            self.draft.unschedule(self.chosen[index])
        self.recreator.shuffle(self.chosen, self.chosen_count, self.period)
        for index in range(self.chosen_count):
            self.recreator.reschedule(self.chosen[index])
