"""Which customers a move takes out, and the order in which they go back.

The strings are those of Christiaens and Vanden Berghe, "Slack Induction by String Removals" (2020).
"""

cimport cython
from libc.math cimport INFINITY

from hpc_irpb._kernels.common.stream cimport draw_below, draw_uniform
from hpc_irpb._kernels.search.intervals cimport NONE
from hpc_irpb._kernels.search.scheduling cimport Scheduler
from hpc_irpb._kernels.search.solution cimport Link, links_of, route_at, routes_of

cdef double ONE_KIND = 0.75  # how often strings keep to the seed's own leg
cdef double SPARE_MORE = 0.9  # the chance to spare one more stop in the middle of a string
cdef int CLUSTER_REACH = 16  # stops


@cython.final
cdef class Ruin:
    """Each `choose` method but the last adds to `customers`. The caller empties that list, by setting `count`."""

    def __init__(self, Scheduler scheduler):
        self.solution, self.hops, self.model = scheduler.solution, scheduler.hops, scheduler.model
        self.random, self.timed, self.arena = scheduler.random, scheduler.resources.timed, Arena()
        self.customers = <int*>self.arena.take(self.model.customers + 1, sizeof(int))
        self.keys = <double*>self.arena.take(self.model.customers, sizeof(double))
        self.places = <int*>self.arena.take(self.model.customers, sizeof(int))
        self.cut = <long long*>self.arena.take(self.solution.slots, sizeof(long long))

    cdef void choose_route(self, const Route* route) noexcept nogil:
        cdef int link = route.depot
        for _ in range(route.count):
            link = links_of(self.solution, route.period)[link].following
            self.customers[self.count] = link - 1
            self.count += 1

    cdef void choose_strings(self, int period, int seed, double mean) noexcept nogil:
        """Choose about `mean` customers, as one string from each of the routes nearest to `seed`.

        Unless time is short, deliveries and pickups hardly compete, so most strings are of the seed's own kind.
        """
        cdef const Link* links = links_of(self.solution, period)
        cdef const unsigned char* linehaul = self.model.linehaul
        cdef const Route* route
        cdef int rank, customer, slot, count, strings = -1
        cdef bint one_kind = not (self.model.free_order or self.timed)
        one_kind &= draw_uniform(self.random) < ONE_KIND
        cdef double longest = 0
        self.ruins += self.count == 0
        for rank in range(self.neighbour_count):
            customer = self.neighbours[seed * self.neighbour_count + rank]
            slot = links[customer + 1].route
            if slot == NONE or self.cut[slot] == self.ruins or (one_kind and linehaul[customer] != linehaul[seed]):
                continue
            route = routes_of(self.solution, period) + slot
            count = route.linehauls if linehaul[seed] else route.count - route.linehauls
            count = count if one_kind else route.count
            if strings < 0:
                longest = min(mean, 1 + count * mean / 14)  # short legs give short strings, and more of them
                strings = <int>(1 + draw_uniform(self.random) * (4 * mean / (1 + longest) - 1))
            self.cut[slot] = self.ruins
            self.choose_string(period, customer, count, one_kind, longest)
            strings -= 1
            if strings <= 0:
                break
        self.solution.work += rank

    cdef void choose_string(self, int period, int customer, int count, bint one_kind, double longest) noexcept nogil:
        """Consecutive stops around a customer's, out of `count`. Half of the time, some in the middle are spared."""
        cdef const Link* links = links_of(self.solution, period)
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
            self.customers[self.count] = first - 1
            self.count += not before <= place < before + spared
            first = links[first].following

    cdef void choose_cluster(self, int period, int seed) noexcept nogil:
        """The stops around that of `seed` up to the dearest arc within a random reach, before it and after it."""
        cdef const Link* links = links_of(self.solution, period)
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
            self.customers[self.count] = link - 1
            self.count += 1

    cdef void choose_nearest(self, int seed, int most) noexcept nogil:
        """From one up to so many, `seed` first."""
        cdef int index
        self.count = 1 + draw_below(self.random, min(self.neighbour_count, most))
        for index in range(self.count):
            self.customers[index] = self.neighbours[seed * self.neighbour_count + index]

    cdef void unschedule(self, int first, int last) noexcept nogil:
        """Remove their stops in these periods."""
        cdef int index, period
        for index in range(self.count):
            for period in range(first, last + 1):
                if route_at(self.solution, period, self.customers[index]):
                    self.solution.remove(period, self.customers[index])

    cdef void shuffle(self, int period) noexcept nogil:
        """Order them at random, or put first the heaviest, the farthest, the nearest or the tightest window."""
        cdef const double* window
        cdef int index, place, customer, rule = draw_below(self.random, 11 + 3 * self.timed)
        cdef double key
        for index in range(self.count):
            customer = self.customers[index]
            if rule < 4:
                key = draw_uniform(self.random)
            elif rule < 8:
                key = -self.hops.usual_weight[customer] * (1 + 0.01 * draw_uniform(self.random))
            elif rule < 11:
                key = self.model.distance[customer + 1] * (1 if rule == 10 else -1)
            else:
                window = self.model.window + 2 * (period * self.model.customers + customer)
                key = window[1] - window[0] if rule < 13 else window[0]
            place = index
            while place and self.keys[place - 1] > key:
                self.keys[place], self.customers[place] = self.keys[place - 1], self.customers[place - 1]
                place -= 1
            self.keys[place], self.customers[place] = key, customer

    cdef void chain(self) noexcept nogil:
        """Let each be followed by its nearest neighbour that is still to come, so that routes fill one by one."""
        cdef int index, rank, other
        for index in range(self.model.customers):
            self.places[index] = NONE
        for index in range(self.count):
            self.places[self.customers[index]] = index
        for index in range(1, self.count):
            for rank in range(1, self.neighbour_count):
                other = self.neighbours[self.customers[index - 1] * self.neighbour_count + rank]
                if self.places[other] >= index:
                    self.customers[self.places[other]] = self.customers[index]
                    self.places[self.customers[index]] = self.places[other]
                    self.customers[index], self.places[other] = other, index
                    break
