"""Puts a customer back into a solution, choosing all of its stops at once: a shortest path over the periods."""

cimport cython
from libc.math cimport INFINITY, fabs

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.common.stream cimport draw_uniform
from hpc_irpb._kernels.search.hops cimport Hop, Hops, hops_into, period_at, place_index
from hpc_irpb._kernels.search.insertion cimport Arcs, Inserter, arcs_of, driven
from hpc_irpb._kernels.search.intervals cimport NONE, VOLUME, WEIGHT, demand_before
from hpc_irpb._kernels.search.resources cimport Loads
from hpc_irpb._kernels.search.solution cimport (
    LOAD,
    ORDER,
    PICKUP,
    STOCK,
    Cargo,
    Leg,
    Link,
    Route,
    leg_of,
    links_of,
    routes_of,
)
from hpc_irpb._kernels.search.stock cimport Stock, goods_of, stops_of

cdef double CARELESS = 0.1  # above this blink rate, the prices of stops are misread too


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


cdef inline bint dominates(const Opening* one, const Opening* other, double usual, double enough) noexcept nogil:
    if one.space < min(other.space, enough):
        return False
    return one.detour + one.price * usual <= other.detour + other.price * usual


cdef inline Cargo cargo_like(double weight, double density) noexcept nogil:
    cdef Cargo cargo
    cargo.firm[WEIGHT], cargo.firm[VOLUME], cargo.optional[WEIGHT], cargo.optional[VOLUME] = weight, weight * density, 0, 0
    return cargo


@cython.final
cdef class Scheduler:
    def __init__(self, Inserter inserter, Stock stock, Hops hops):
        cdef int places = inserter.model.periods + 2
        self.solution, self.resources, self.stock, self.hops = stock.solution, inserter.resources, stock, hops
        self.inserter, self.model, self.manner, self.random = inserter, inserter.model, &inserter.manner, inserter.random
        self.arena = Arena()
        self.by_route = <Opening*>self.arena.take(self.solution.slots, sizeof(Opening))
        self.found = <int*>self.arena.take(self.solution.slots, sizeof(int))
        self.openings = <Opening*>self.arena.take(places * MOST_OPENINGS, sizeof(Opening))
        self.opening_counts = <int*>self.arena.take(places, sizeof(int))
        self.labels = <Label*>self.arena.take(places * MOST_LABELS, sizeof(Label))
        self.label_counts = <int*>self.arena.take(places, sizeof(int))
        self.depot_left = <double*>self.arena.take(places, sizeof(double))

    cdef void reschedule(self, int customer) noexcept nogil:
        """The customer has no stops. A label also carries the load that its stop passes on to the next place."""
        cdef Py_ssize_t row = place_index(self.model, customer, 0)
        cdef int place, origin, end = self.model.periods + 1
        if self.solution.intervals.depot_binds and self.model.linehaul[customer]:
            self.find_depot_left(customer)
        self.labels[0] = Label(0, 0, 0, 0, 0, NULL, NULL)
        self.label_counts[0] = 1
        for place in range(1, end + 1):
            self.label_counts[place] = 0
            if not self.hops.open[row + place]:
                continue
            if place < end:
                self.list_openings(customer, place)
            for origin in range(place - 1, self.hops.reach[row + place] - 1, -1):
                if hops_into(self.hops, customer, place)[origin].cost < INFINITY:
                    self.extend_labels(customer, origin, place)
        self.follow(customer, &self.labels[end * MOST_LABELS])

    cdef bint keeps_visits(self, int customer, int first, int last) noexcept nogil:
        """Whether the customer has stops in the same of these periods as before the move."""
        cdef const int* committed = self.solution.committed_route + customer * self.model.periods
        cdef int period
        for period in range(first, last + 1):
            if (links_of(self.solution, period)[customer + 1].route == NONE) != (committed[period] == NONE):
                return False
        return True

    cdef double priced_stock(self, int customer, bint committed) noexcept nogil:
        """What its stock costs if capacity can be had at the legs' prices, weighted: now, or before the move."""
        cdef const Model* model = self.model
        cdef const Hop* hop
        cdef const Route* route
        cdef int place, period, slot, origin = 0, leg = leg_of(model, customer)
        cdef double price, cost = 0, violation = 0, price_before = 0, pickup_price = 0
        cdef double most = self.solution.penalty[LOAD] / self.solution.weights.cost
        for place in range(1, model.periods + 2):
            period, route = period_at(model, customer, place), NULL
            if place <= model.periods:
                slot = self.solution.committed_route[customer * model.periods + period] if committed else (
                    links_of(self.solution, period)[customer + 1].route
                )
                if slot == NONE:
                    continue
                route = routes_of(self.solution, period) + slot
            if origin < self.hops.reach[place_index(model, customer, place)]:
                return INFINITY
            hop, price = hops_into(self.hops, customer, place) + origin, min(route.legs[leg].price, most) if route else 0
            if hop.cost == INFINITY:
                return INFINITY
            cost += hop.cost + price * hop.weight + pickup_price * hop.collected
            cost += min(0.0, hop.rate + price - price_before) * hop.room * self.flexible
            violation += hop.violation
            origin, price_before, pickup_price = place, price, min(route.legs[PICKUP].price, most) if route else 0
        self.solution.work += 3 * model.periods
        return self.solution.weights.cost * cost + self.solution.penalty[STOCK] * violation

    cdef int find_openings(self, int customer, int period, bint everywhere) noexcept nogil:
        """The best position on each route that has one in the list. Returns the number of routes, which are `found`."""
        cdef const Link* links = links_of(self.solution, period)
        cdef Route* routes = routes_of(self.solution, period)
        cdef Opening* opening
        cdef Arcs arcs = arcs_of(self.solution, customer)
        cdef int index, origin, slot, found = 0, leg = leg_of(self.model, customer), nodes = self.model.nodes
        cdef int count = self.inserter.list_positions(period, customer, everywhere)
        cdef int overlooked = <int>(draw_uniform(self.random) / (self.manner.blink + 1e-6)) if count > 2 and not everywhere else NONE
        cdef double detour
        cdef bint has_rules = self.resources.has_rules
        for index in range(count):
            origin = self.inserter.positions[index]
            slot = links[origin].route
            opening = &self.by_route[slot]
            detour = driven(&arcs, &routes[slot], origin * (origin < nodes), links[origin].target) - links[origin].price[leg]
            if opening.route == NULL:
                opening.route, opening.detour, self.found[found] = &routes[slot], INFINITY, slot
                found += 1
            if has_rules and detour < opening.detour:
                detour += self.resources.insertion_price(period, origin, customer)
            detour = INFINITY if index == overlooked else detour
            opening.origin += (origin - opening.origin) * (detour < opening.detour)
            opening.detour = min(detour, opening.detour)
        self.solution.work += count * (2 + (arcs.risk_weight != 0))
        return found

    cdef void list_openings(self, int customer, int place) noexcept nogil:
        """The few routes of one period that are worth a thought: a dearer one must have more space."""
        cdef const Model* model = self.model
        cdef int index, number, count = 0, period = period_at(model, customer, place), leg = leg_of(model, customer)
        cdef Opening* kept = self.openings + place * MOST_OPENINGS
        cdef const Hop* longest = hops_into(self.hops, customer, place) + self.hops.reach[place_index(model, customer, place)]
        cdef const Hop* shortest = hops_into(self.hops, customer, place) + place - 1
        cdef const Leg* carrier
        cdef const Loads* loads
        cdef double usual = self.hops.usual_weight[customer], enough = longest.weight + longest.room + usual
        cdef double density = self.solution.intervals.density[customer], price = self.stop_price, roomiest = 0
        cdef double[2] space
        cdef bint everywhere = not self.manner.granular
        cdef Opening opening
        price += self.solution.weights.cost * model.stop_cost[customer]
        if self.solution.change_cost and self.solution.earlier_vehicle[period * model.customers + customer] != NONE:
            price -= self.solution.weights.cost * self.solution.change_cost
        while shortest.cost == INFINITY:
            shortest -= 1
        for _ in range(2):  # only a plan that is being built looks everywhere for space
            for number in range(self.find_openings(customer, period, everywhere)):
                opening = self.by_route[self.found[number]]
                self.by_route[self.found[number]].route = NULL
                if opening.detour == INFINITY:
                    continue
                if opening.route == self.manner.invited and opening.route.count == 0:
                    opening.detour = min(opening.detour, 0.0)
                carrier = &opening.route.legs[leg]
                space = carrier.space
                for index in range(1 + self.resources.bulky if self.resources.mixed else 0):
                    loads = self.resources.loads + <Py_ssize_t>period * self.solution.width + opening.origin
                    space[index] = max(0.0, carrier.limit[index] - (loads.after if leg else loads.before).peak[index])
                opening.space = space[WEIGHT] if space[VOLUME] >= density * space[WEIGHT] else space[VOLUME] / density
                roomiest = max(roomiest, opening.space)
                opening.price = self.solution.weights.cost * min(carrier.price, self.manner.price_cap)
                opening.detour += price + self.solution.penalty[ORDER] * opening.route.disorder[leg]
                for index in range(count):
                    if dominates(&kept[index], &opening, usual, enough):
                        break
                else:
                    for index in range(count - 1, -1, -1):
                        if dominates(&opening, &kept[index], usual, enough):
                            count -= 1
                            kept[index] = kept[count]
                    if count == MOST_OPENINGS:
                        count -= 1
                        kept[middling(kept)] = kept[count]
                    kept[count] = opening
                    count += 1
                self.solution.work += 8
            if count and (everywhere or self.manner.blink or roomiest >= shortest.weight):
                break
            everywhere = True
        if period == self.manner.shunned or draw_uniform(self.random) < self.manner.blink:
            for index in range(count):
                kept[index].detour += self.manner.penalty * self.solution.intervals.mean_weight + fabs(kept[index].detour)
        for index in range(count if self.manner.blink > CARELESS else 0):
            kept[index].detour *= 1 + 4 * self.manner.blink * (2 * draw_uniform(self.random) - 1)
            kept[index].price *= 2 * draw_uniform(self.random)
        self.opening_counts[place] = count
        self.solution.work += 20

    cdef void extend_labels(self, int customer, int origin, int place) noexcept nogil:
        cdef const Hop* hop = hops_into(self.hops, customer, place) + origin
        cdef const Leg* pickups
        cdef int index, choice, landing = period_at(self.model, customer, place)
        cdef double penalty = self.manner.penalty, room = hop.room if self.flexible else 0
        cdef double value, bargain, weight = self.solution.weights.cost, rate = weight * hop.rate
        cdef double toll = weight * hop.cost + self.solution.penalty[STOCK] * hop.violation
        cdef Label label
        if self.solution.intervals.depot_binds and self.model.linehaul[customer] and landing >= 0:
            toll += self.solution.penalty[STOCK] * self.depot_shortage(customer, landing, landing + place - origin)
        label.collected = hop.collected
        for index in range(self.label_counts[origin]):
            label.parent = &self.labels[origin * MOST_LABELS + index]
            label.passed = min(label.parent.excess, room) if rate < penalty else 0
            value = label.parent.value + toll + rate * label.passed + penalty * (label.parent.excess - label.passed)
            if hop.collected and origin:
                pickups = &label.parent.opening.route.legs[PICKUP]
                value += weight * min(pickups.price, self.manner.price_cap) * hop.collected + penalty * max(
                    0.0,
                    hop.collected - pickups.space[WEIGHT],
                    hop.collected * self.solution.intervals.density[self.model.returns_store[customer]] - pickups.space[VOLUME],
                )
            if place > self.model.periods:
                label.value, label.excess, label.opening = value, 0, NULL
                self.keep_label(place, &label)
                continue
            label.load = hop.weight + label.passed
            for choice in range(self.opening_counts[place]):
                label.opening = &self.openings[place * MOST_OPENINGS + choice]
                label.excess = max(0.0, label.load - label.opening.space)
                label.value = value + label.opening.detour + label.opening.price * (label.load - label.excess)
                bargain = rate + label.opening.price - (label.parent.opening.price if origin else 0)
                if bargain < 0:
                    label.value += bargain * min(room - label.passed, label.opening.space - label.load + label.excess)
                self.keep_label(place, &label)
            self.solution.work += 2 + 5 * self.opening_counts[place]

    cdef inline void keep_label(self, int place, const Label* label) noexcept nogil:
        cdef Label* kept = self.labels + place * MOST_LABELS
        cdef int index, worst = 0, count = self.label_counts[place]
        cdef double penalty = self.manner.penalty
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

    cdef void find_depot_left(self, int customer) noexcept nogil:
        """What the other customers' least quantities leave of the products that this one needs."""
        cdef const Model* model = self.model
        cdef int period, product, cell, stop = self.stock.accounts[customer].first
        cdef double own = 0
        for period in range(model.periods):
            if period == stop:
                for product in range(model.products):
                    own += model.weight[product] * goods_of(self.stock, customer, stop)[product].quantity
                stop = stops_of(self.stock, customer)[stop].following
            self.depot_left[period] = own
            for product in range(model.products):
                cell = period * model.products + product
                if demand_before(self.solution.intervals, customer, model.periods)[product]:
                    self.depot_left[period] += model.weight[product] * max(0.0, self.solution.intervals.supply[cell] - self.stock.drawn[cell])
        self.solution.work += 2 * model.periods * model.products

    cdef double depot_shortage(self, int customer, int stop, int following) noexcept nogil:
        """The weight that the depot would lack, summed over periods, if one stop covered them all."""
        cdef int period, product, first = self.solution.intervals.first
        cdef double needed = 0, shortage = 0, units
        for product in range(self.model.products):
            units = demand_before(self.solution.intervals, customer, following)[product]
            units -= demand_before(self.solution.intervals, customer, first)[product]
            units -= self.solution.intervals.opening_stock[customer * self.model.products + product]
            needed += self.model.weight[product] * max(0.0, units)
        for period in range(stop, following):
            shortage += max(0.0, needed - self.depot_left[period])
        self.solution.work += self.model.products + following - stop
        return shortage

    cdef void follow(self, int customer, const Label* last) noexcept nogil:
        """Make the stops on the path that ends in `last`. If their periods are new, their cargo is an estimate."""
        cdef const int* committed = self.solution.committed_route + customer * self.model.periods
        cdef const Label* label = last
        cdef int period, stops = 0, returns = self.model.returns_store[customer]
        cdef bint same = True
        cdef Cargo cargo
        while label.parent.opening:
            label, stops = label.parent, stops + 1
            same &= committed[label.opening.route.period] != NONE
        for period in range(self.model.periods):
            stops -= committed[period] != NONE
        while last.parent.opening:
            label, period = last.parent, last.parent.opening.route.period
            if stops or not same:
                cargo = cargo_like(label.load - last.passed, self.solution.intervals.density[customer])
                self.solution.set_cargo(period, customer, leg_of(self.model, customer), &cargo)
                if returns != NONE:
                    cargo = cargo_like(last.collected, self.solution.intervals.density[returns])
                    self.solution.set_cargo(period, customer, PICKUP, &cargo)
            self.solution.insert(period, label.opening.origin, customer)
            last = label
