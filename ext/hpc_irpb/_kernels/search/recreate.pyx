"""Puts a customer back into a draft, choosing all of its stops at once."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.search.solution cimport (
    DELIVERY,
    Draft,
    Route,
    Stop,
    leg_of,
    leg_start,
    order_fault,
    route_of,
    stops_of,
)
from hpc_irpb._kernels.search.intervals cimport Hop, demand_before, hops_into, period_at, usual_hop
from hpc_irpb._kernels.common.stream cimport draw_below, draw_uniform

cdef double CARELESS = 0.1  # above this blink rate, the prices of stops are misread too


cdef struct Detour:
    double price
    int place


cdef inline Detour least_detour(Draft draft, const Route* route, int customer, int first, int last) noexcept nogil:
    """The cheapest of the arcs from `first` up to `last` to break for a customer."""
    cdef const int* path = route.path
    cdef int place, best = -1, row = (customer + 1) * draft.model.nodes + 1
    cdef const double* inward = draft.distance_reversed + row
    cdef const double* outward = draft.model.distance + row
    cdef const double* risk_inward = route.risk_reversed + row
    cdef const double* risk_outward = route.risk + row
    cdef double detour, least = INFINITY, rate = route.rate, risk_weight = draft.weights.risk
    cdef bint risky = risk_weight != 0
    for place in range(first, last):
        detour = rate * (inward[path[place]] + outward[path[place + 1]]) - route.arcs[place]
        if risky:
            detour += risk_weight * (risk_inward[path[place]] + risk_outward[path[place + 1]])
        best += (place - best) * (detour < least)  # a branch here would be mispredicted most of the time
        least = min(least, detour)
    return Detour(least, best)


cdef inline int middling(const Opening* openings) noexcept nogil:
    """One of a full list of openings that is neither the cheapest nor the one with most space."""
    cdef int index, cheapest = 0, roomiest = 0
    for index in range(1, MOST_OPENINGS):
        if openings[index].detour < openings[cheapest].detour:
            cheapest = index
        if openings[index].space > openings[roomiest].space:
            roomiest = index
    index = 0
    while index == cheapest or index == roomiest:
        index += 1
    return index


@cython.final
cdef class Recreator:
    def __init__(self, Draft draft, const int[:, ::1] neighbours, uint64_t[::1] random):
        cdef int places = draft.model.periods + 2
        self.draft, self.model, self.random, self.arena = draft, draft.model, &random[0], Arena()
        self.neighbours, self.stream = neighbours, random
        self.marks = <long long*>self.arena.take(self.model.vehicles + 1, sizeof(long long))
        self.openings = <Opening*>self.arena.take(places * MOST_OPENINGS, sizeof(Opening))
        self.opening_counts = <int*>self.arena.take(places, sizeof(int))
        self.labels = <Label*>self.arena.take(places * MOST_LABELS, sizeof(Label))
        self.label_counts = <int*>self.arena.take(places, sizeof(int))
        self.keys = <double*>self.arena.take(self.model.customers, sizeof(double))

    cdef void shuffle(self, int* customers, int count, int period) noexcept nogil:
        """Order customers at random, or put the heaviest, the farthest or the nearest first."""
        cdef int index, place, customer, rule = draw_below(self.random, 11)
        cdef double key
        for index in range(count):
            customer = customers[index]
            if rule < 4:
                key = draw_uniform(self.random)
            elif rule < 8:
                key = -usual_hop(self.draft.spans, customer, period).weight * (1 + 0.01 * draw_uniform(self.random))
            else:
                key = self.model.distance[customer + 1] * (1 if rule == 10 else -1)
            place = index
            while place and self.keys[place - 1] > key:
                self.keys[place], customers[place] = self.keys[place - 1], customers[place - 1]
                place -= 1
            self.keys[place], customers[place] = key, customer

    cdef inline Opening look_at(self, Route* route, int leg) noexcept nogil:
        """What a route offers, before a place on it is chosen."""
        cdef double fault = 0
        if route.linehauls == 0:
            fault = order_fault(self.draft, leg == DELIVERY, route.count + 1) - order_fault(self.draft, 0, route.count)
        return Opening(
            route,
            -1,
            self.taste.penalty * fault,
            max(0.0, route.legs[leg].limit - route.legs[leg].load),
            self.draft.weights.cost * min(route.legs[leg].price, self.draft.spans.most_rate),
        )

    cdef inline void find_place(self, Opening* opening, int customer, double bound) noexcept nogil:
        """Add the least detour to the opening, if that stays below `bound`. Otherwise its place stays -1."""
        cdef const Route* route = opening.route
        cdef int leg = leg_of(self.model, customer), first = leg_start(route, leg) - 1, last = leg_start(route, leg + 1)
        cdef Detour best = least_detour(self.draft, route, customer, first, last), after
        self.work += 8 + last - first
        if route.count == 0 and route == self.taste.invited:
            best.price = min(best.price, 0.0)
        if best.price + opening.detour >= bound:
            return
        if (bound < INFINITY or last > first + 1) and draw_uniform(self.random) < self.taste.blink:
            after = least_detour(self.draft, route, customer, best.place + 1, last)
            best = least_detour(self.draft, route, customer, first, best.place)
            best = after if after.price < best.price else best
        if best.price + opening.detour < bound:
            opening.detour += best.price
            opening.place = best.place

    cdef inline void mark_routes(self, int customer, int period) noexcept nogil:
        """In a large plan, most insertions look only at routes that pass nearby or that the move has changed."""
        cdef int rank
        self.mark += 1
        for rank in range(1, self.taste.sight):
            self.marks[1 + stops_of(self.draft, self.neighbours[customer, rank])[period].vehicle] = self.mark
        self.work += self.taste.sight

    cdef inline bint worth_trying(self, const Route* route, bint needy) noexcept nogil:
        """Of several like vehicles that are unused, one is enough. A customer with no place yet takes any route."""
        if route.count == 0:
            return not (self.draft.twin[route.vehicle] and (route - 1).count == 0)
        if self.taste.sight and not (route.saved or needy or self.marks[1 + route.vehicle] == self.mark):
            return False
        return route.count < self.draft.most_stops

    cdef void reschedule(self, int customer) noexcept nogil:
        """Choose all the stops of an unscheduled customer: a shortest path over the periods and the load passed on."""
        cdef int place, origin, end = self.model.periods + 1
        self.labels[0] = Label(0, 0, 0, NULL, NULL)
        self.label_counts[0] = 1
        for place in range(1, end + 1):
            if place < end:
                self.list_openings(customer, place)
            self.label_counts[place] = 0
            for origin in range(max(0, place - self.draft.spans.reach[customer]), place):
                if origin == place - 1 or hops_into(self.draft.spans, customer, place)[origin].fault == 0:
                    self.extend_labels(customer, origin, place)
        self.follow(customer, &self.labels[end * MOST_LABELS])
        self.work += self.model.periods * (40 + 4 * self.model.products)

    cdef void list_openings(self, int customer, int place) noexcept nogil:
        """The few routes of one period that are worth a thought: a dearer one must have more space."""
        cdef int vehicle, index, count = 0, period = period_at(self.model, customer, place)
        cdef int leg = leg_of(self.model, customer)
        cdef Opening* kept = self.openings + place * MOST_OPENINGS
        cdef const Hop* hop = usual_hop(self.draft.spans, customer, period)
        cdef double bound, enough = 2 * hop.weight + hop.room, usual = hop.weight
        cdef Opening opening
        self.mark_routes(customer, period)
        for vehicle in range(self.draft.fleet[period]):
            if not self.worth_trying(route_of(self.draft, period, vehicle), count == 0):
                continue
            opening = self.look_at(route_of(self.draft, period, vehicle), leg)
            bound = INFINITY
            for index in range(count):
                if kept[index].space >= min(opening.space, enough):
                    bound = min(bound, kept[index].detour + (kept[index].price - opening.price) * usual)
            self.find_place(&opening, customer, bound)
            if opening.place < 0:
                continue
            for index in range(count - 1, -1, -1):
                if opening.space >= min(kept[index].space, enough):
                    if opening.detour <= kept[index].detour + (kept[index].price - opening.price) * usual:
                        count -= 1
                        kept[index] = kept[count]
            if count == MOST_OPENINGS:
                count -= 1
                kept[middling(kept)] = kept[count]
            kept[count] = opening
            count += 1
        if period == self.taste.shunned or draw_uniform(self.random) < self.taste.blink:
            for index in range(count):
                kept[index].detour += self.taste.penalty * self.draft.spans.mean_weight + abs(kept[index].detour)
        for index in range(count if self.taste.blink > CARELESS else 0):
            kept[index].detour *= 1 + 3 * self.taste.blink * (2 * draw_uniform(self.random) - 1)
        self.opening_counts[place] = count
        self.work += 8 * self.draft.fleet[period]

    cdef void extend_labels(self, int customer, int origin, int place) noexcept nogil:
        cdef const Hop* hop = hops_into(self.draft.spans, customer, place) + origin
        cdef int index, choice, landing = period_at(self.model, customer, place)
        cdef double penalty = self.taste.penalty, room = hop.room if self.taste.flexible else 0
        cdef int periods = place - origin
        cdef double rate = self.draft.weights.cost * self.draft.spans.carry[customer].rate * periods
        cdef double value, load, bargain, toll = self.draft.weights.cost * hop.holding + penalty * hop.fault
        cdef Label label
        if self.draft.spans.depot_binds and self.model.linehaul[customer] and landing >= 0:
            toll += penalty * self.depot_shortage(customer, landing, landing + periods)
        for index in range(self.label_counts[origin]):
            label.parent = &self.labels[origin * MOST_LABELS + index]
            label.passed = min(label.parent.excess, room) if rate < penalty else 0
            value = label.parent.value + toll + rate * label.passed + penalty * (label.parent.excess - label.passed)
            if place > self.model.periods:
                label.value, label.excess, label.opening = value, 0, NULL
                self.keep_label(place, &label)
                continue
            load = hop.weight + label.passed
            for choice in range(self.opening_counts[place]):
                label.opening = &self.openings[place * MOST_OPENINGS + choice]
                label.excess = max(0.0, load - label.opening.space)
                label.value = value + label.opening.detour + label.opening.price * (load - label.excess)
                bargain = rate + label.opening.price - (label.parent.opening.price if origin else 0)
                if bargain < 0:
                    label.value += bargain * min(room - label.passed, label.opening.space - load + label.excess)
                self.keep_label(place, &label)
            self.work += 8 * self.opening_counts[place]

    cdef inline void keep_label(self, int place, const Label* label) noexcept nogil:
        cdef Label* kept = self.labels + place * MOST_LABELS
        cdef int index, worst = 0, count = self.label_counts[place]
        cdef double penalty = self.taste.penalty
        for index in range(count):
            if kept[index].value + penalty * max(0.0, kept[index].excess - label.excess) <= label.value:
                return
        for index in range(count - 1, -1, -1):
            if label.value + penalty * max(0.0, label.excess - kept[index].excess) <= kept[index].value:
                count -= 1
                kept[index] = kept[count]
        if count == MOST_LABELS:
            for index in range(1, count):
                if kept[index].excess > kept[worst].excess:
                    worst = index
            count -= 1
            kept[worst] = kept[count]
        kept[count] = label[0]
        self.label_counts[place] = count + 1

    cdef double depot_shortage(self, int customer, int stop, int following) noexcept nogil:
        """The weight that the depot would lack, summed over periods, if one stop covered them all."""
        cdef int period, product, cell, products = self.model.products
        cdef const double* demand = demand_before(self.draft.spans, customer, following)
        cdef double needed, left, shortage = 0
        for product in range(products):
            needed = demand[product] - self.model.initial_stock[customer * products + product]
            for period in range(stop, following):
                cell = period * products + product
                left = max(0.0, self.draft.spans.supply[cell] - self.draft.drawn[cell])
                shortage += self.model.weight[product] * max(0.0, needed - left)
        self.work += products * (following - stop)
        return shortage

    cdef void follow(self, int customer, const Label* last) noexcept nogil:
        """Make the stops on the path that ends in `last`."""
        cdef Stop* stops = stops_of(self.draft, customer)
        cdef const Label* label = last.parent
        cdef double passed_on = last.passed
        while label.opening:
            stops[label.opening.route.period].vehicle = label.opening.route.vehicle
            label = label.parent
        self.draft.settle(customer)
        label = last.parent
        while label.opening:
            stops[label.opening.route.period].load += label.passed - passed_on
            self.draft.insert(label.opening.route, label.opening.place, customer)
            passed_on, label = label.passed, label.parent
