"""CROSS exchange (Taillard and others, 1997), also between periods: two routes exchange a string of stops each.

Ruin and recreate seldom moves a whole cluster, because it puts the stops back in a worse order. This move keeps the
order. It is given where both strings start, and chooses their ends by arcs, loads and the cost of stock.
"""

cimport cython
from libc.math cimport INFINITY

from hpc_irpb._kernels.common.stream cimport draw_below
from hpc_irpb._kernels.search.hops cimport Hop, hops_into, period_at, place_index
from hpc_irpb._kernels.search.intervals cimport WEIGHT
from hpc_irpb._kernels.search.resources cimport may_stop
from hpc_irpb._kernels.search.scheduling cimport Scheduler
from hpc_irpb._kernels.search.solution cimport (
    Cargo,
    Leg,
    Link,
    arc_price,
    cargo_like,
    cargo_of,
    leg_of,
    links_of,
    node_of,
    route_at,
)

cdef int MOST_MISFITS = 3  # in one string
cdef int MOST_REQUIRED = 3  # the seed's string must have from one to so many stops, or single stops would mostly win


cdef inline int next_link(const Link* links, int link, bint backwards) noexcept nogil:
    return links[link].previous if backwards else links[link].following


cdef inline double along(Solution solution, const String* string, int origin, int target) noexcept nogil:
    """The price of an arc of the string's route, between two nodes in the string's direction."""
    if string.backwards:
        return arc_price(solution, string.route, target, origin)
    return arc_price(solution, string.route, origin, target)


@cython.final
cdef class CrossExchanger:
    def __init__(self, Scheduler scheduler):
        self.solution, self.scheduler, self.hops = scheduler.solution, scheduler, scheduler.hops
        self.model, self.random = scheduler.model, scheduler.random

    cdef bint propose(self, Route* route, int seed, Route* other, int anchor, double allowance) noexcept nogil:
        """Move a string from `seed` on to the side of the link `anchor`, and the stops there to its place.

        False if nothing was done. Otherwise the `misfits` are yet to be rescheduled.
        """
        cdef const Link* links = links_of(self.solution, route.period)
        cdef String* ours = &self.strings[0]
        cdef String* theirs = &self.strings[1]
        cdef int draw = draw_below(self.random, 4)
        self.leg = leg_of(self.model, seed)
        ours.route, ours.backwards, theirs.route, theirs.backwards = route, draw % 2, other, draw // 2
        if anchor == other.depot and not self.model.free_order and other.linehauls != other.count * (1 - self.leg):
            theirs.backwards = self.leg
        cdef int before = next_link(links, seed + 1, not ours.backwards)
        cdef int here = node_of(self.model, before), there = node_of(self.model, anchor)
        cdef double at_seed = along(self.solution, theirs, there, seed + 1) - along(self.solution, ours, here, seed + 1)
        self.solution.work += 12
        if at_seed > allowance:  # Lin and Kernighan's gain criterion
            return False
        cdef int misfits = draw_below(self.random, MOST_MISFITS + 1)
        cdef int shortest = 1 + draw_below(self.random, MOST_REQUIRED)
        self.trace(ours, theirs, before, misfits)
        if ours.length < shortest:
            return False
        self.trace(theirs, ours, anchor, misfits)
        cdef Ends ends = self.best_ends(shortest)
        if at_seed + ends.change > allowance:
            return False
        ours.length, theirs.length, self.misfit_count = ends.length, ends.other_length, 0
        self.take_out(ours)
        self.take_out(theirs)
        self.put_in(ours, theirs, False)
        self.put_in(theirs, ours, ends.turned)
        return True

    cdef Ends best_ends(self, int shortest) noexcept nogil:
        """Of both strings. The change leaves out the old and the new arc into the seed."""
        cdef const String* ours = &self.strings[0]
        cdef const String* theirs = &self.strings[1]
        cdef const Prefix* moved
        cdef const Prefix* returned
        cdef int length, other_length, turned, here = ours.prefixes[0].node, first = theirs.prefixes[1].node
        cdef double change, joined, inward = along(self.solution, ours, here, first)
        cdef double saved = self.overload_price(ours.route, 0) + self.overload_price(theirs.route, 0)
        cdef Ends best = Ends(INFINITY, 0, 0, False)
        for length in range(shortest, ours.length + 1):
            moved = &ours.prefixes[length]
            for other_length in range(theirs.length + 1):
                returned = &theirs.prefixes[other_length]
                change = moved.change[0] - moved.last_arc - theirs.prefixes[0].last_arc - saved
                change += self.overload_price(ours.route, returned.loaded - moved.unloaded)
                change += self.overload_price(theirs.route, moved.loaded - returned.unloaded)
                change += along(self.solution, theirs, moved.node, returned[1].node)
                for turned in range(1 + (other_length > 1)):
                    if other_length == 0:
                        joined = along(self.solution, ours, here, moved[1].node)
                    elif turned:
                        joined = along(self.solution, ours, here, returned.node) - returned.last_arc
                        joined += along(self.solution, ours, first, moved[1].node)
                    else:
                        joined = inward + along(self.solution, ours, returned.node, moved[1].node) - returned.last_arc
                    if change + joined + returned.change[turned] < best.change:
                        best = Ends(change + joined + returned.change[turned], length, other_length, turned)
            self.solution.work += 3 * theirs.length
        return best

    cdef void trace(self, String* string, const String* other, int link, int misfits) noexcept nogil:
        """The longest string after `link` that could go to the other's route, but for so many stops."""
        cdef const Model* model = self.model
        cdef int customer, period = string.route.period, target = other.route.period
        cdef const Link* links = links_of(self.solution, period)
        cdef Prefix* prefix = string.prefixes
        cdef double weight, stock
        prefix[0], string.length = Prefix(node_of(model, link), False, 0, 0, 0, [0, 0], 0), 0
        while True:
            link = next_link(links, link, string.backwards)
            customer = node_of(model, link) - 1
            prefix[1].node, prefix.last_arc = customer + 1, along(self.solution, string, prefix.node, customer + 1)
            if customer < 0 or leg_of(model, customer) != self.leg or string.length == LONGEST_STRING:
                return
            weight = prefix[1].weight = cargo_of(self.solution, period, customer)[self.leg].firm[WEIGHT]
            stock = 0 if may_stop(model, customer, other.route.vehicle) else INFINITY
            if target != period and stock == 0:
                stock = INFINITY if route_at(self.solution, target, customer) else (
                    self.stock_cost(customer, period, target, &prefix[1].weight)
                )
                stock -= self.stock_cost(customer, period, period, &weight) if stock < INFINITY else 0
            prefix[1].fits = -INFINITY < stock < INFINITY
            if not prefix[1].fits:
                if misfits == 0 or target == period:
                    return
                misfits, stock, prefix[1].weight = misfits - 1, 0, 0
            prefix[1].unloaded = prefix.unloaded + cargo_of(self.solution, period, customer)[self.leg].firm[WEIGHT]
            prefix[1].loaded = prefix.loaded + prefix[1].weight
            prefix[1].change = [prefix.change[0] + stock, prefix.change[1] + stock]
            if string.length:
                prefix[1].change[0] += along(self.solution, other, prefix.node, customer + 1) - prefix.last_arc
                prefix[1].change[1] += along(self.solution, other, customer + 1, prefix.node) - prefix.last_arc
            prefix += 1
            string.length += 1
            self.solution.work += 8

    cdef double stock_cost(self, int customer, int dropped, int added, double* weight) noexcept nogil:
        """Weighted, if its stop in period `dropped` were in `added`. `weight` is what that stop would move."""
        cdef const Model* model = self.model
        cdef const Hop* hop
        cdef Py_ssize_t row = place_index(model, customer, 0)
        cdef int place, period, origin = 0
        cdef double cost = 0
        self.solution.work += model.periods
        for place in range(1, model.periods + 2):
            period = period_at(model, customer, place)
            if place <= model.periods and period != added:
                if period == dropped or not route_at(self.solution, period, customer):
                    continue
            if not self.hops.open[row + place] or origin < self.hops.reach[row + place]:
                return INFINITY
            hop = hops_into(self.hops, customer, place) + origin
            if hop.cost == INFINITY or hop.violation:
                return INFINITY
            if period == added:
                weight[0] = hop.weight
            cost, origin = cost + hop.cost + min(0.0, hop.rate) * hop.room, place
        return self.solution.weights.cost * cost

    cdef inline double overload_price(self, const Route* route, double added) noexcept nogil:
        cdef const Leg* leg = &route.legs[self.leg]
        return self.scheduler.settings.penalty * max(0.0, leg.cargo.firm[WEIGHT] + added - leg.limit[WEIGHT])

    cdef void take_out(self, const String* string) noexcept nogil:
        cdef int place, index, customer
        for place in range(1, string.length + 1):
            customer = string.prefixes[place].node - 1
            self.solution.remove(string.route.period, customer)
            for index in range(self.misfit_count):
                if self.misfits[index] == customer:
                    break
            else:
                self.misfits[self.misfit_count] = customer
                self.misfit_count += not string.prefixes[place].fits

    cdef void put_in(self, const String* string, const String* gap, bint turned) noexcept nogil:
        """Where the string `gap` was."""
        cdef const Prefix* prefix
        cdef int offset, period = gap.route.period
        cdef int origin = gap.prefixes[gap.length + 1 if gap.backwards else 0].node or gap.route.depot
        cdef Cargo cargo
        for offset in range(string.length):
            prefix = &string.prefixes[string.length - offset if turned != gap.backwards else 1 + offset]
            if prefix.fits:
                if period != string.route.period:
                    cargo = cargo_like(prefix.weight, self.solution.intervals.density[prefix.node - 1])
                    self.solution.set_cargo(period, prefix.node - 1, self.leg, &cargo)
                self.solution.insert(period, origin, prefix.node - 1)
                origin = prefix.node
