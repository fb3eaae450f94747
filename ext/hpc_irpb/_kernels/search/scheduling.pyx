"""Puts a customer back into a solution, choosing all of its stops at once: a shortest path over the periods."""

cimport cython
from libc.math cimport INFINITY, fabs, pow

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
    cargo_like,
    cargo_of,
    leg_of,
    links_of,
    route_at,
    routes_of,
)
from hpc_irpb._kernels.search.stock cimport Stock, goods_of, stops_of

cdef Opening NO_OPENING = Opening(NULL, NONE, INFINITY, 0, 0, False)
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


@cython.final
cdef class Scheduler:
    def __init__(self, Inserter inserter, Stock stock, Hops hops):
        cdef int places = inserter.model.periods + 2
        self.solution, self.resources, self.stock, self.hops = stock.solution, inserter.resources, stock, hops
        self.inserter, self.model, self.intervals = inserter, inserter.model, stock.intervals
        self.settings, self.random = &inserter.settings, inserter.random
        self.arena = Arena()
        for vehicle in range(self.model.vehicles):
            self.largest = max(self.largest, self.model.capacity[vehicle])
        self.by_route = <Opening*>self.arena.take(self.solution.slots, sizeof(Opening))
        for slot in range(self.solution.slots):
            self.by_route[slot] = NO_OPENING
        self.found = <int*>self.arena.take(self.solution.slots + 1, sizeof(int))
        self.detours = <double*>self.arena.take(inserter.most_positions, sizeof(double))
        self.openings = <Opening*>self.arena.take(places * MOST_OPENINGS, sizeof(Opening))
        self.opening_counts = <int*>self.arena.take(places, sizeof(int))
        self.labels = <Label*>self.arena.take(places * MOST_LABELS, sizeof(Label))
        self.label_counts = <int*>self.arena.take(places, sizeof(int))
        self.depot_left = <double*>self.arena.take(places, sizeof(double))
        self.own_margin = <double*>self.arena.take(self.model.customers, sizeof(double))
        for customer in range(self.model.customers if self.model.has_margins else 0):
            self.own_margin[customer] = self.resources.own_margin(customer)

    cdef void reschedule(self, int customer, int first, int last) noexcept nogil:
        """Choose the customer's stops from period `first` to `last`, where it has none. Its other stops stay.

        A label also carries the load that its stop passes on to the next place.
        """
        cdef const Model* model = self.model
        cdef Py_ssize_t row = place_index(model, customer, 0)
        cdef int place, origin, low = first + 1, high = last + 1
        if model.linehaul[customer]:
            low, high = model.periods - last, model.periods - first
        cdef int start = self.anchor(customer, low - 1, -1), end = self.anchor(customer, high + 1, 1)
        if self.hops.depot_binds and model.linehaul[customer]:
            self.find_depot_left(customer)
        self.labels[start * MOST_LABELS] = Label(0, 0, 0, 0, 0, NULL, self.openings + start * MOST_OPENINGS)
        self.label_counts[start] = 1
        for place in range(start + 1, end + 1):
            self.label_counts[place] = 0
            if place < end and not (low <= place <= high and self.hops.open[row + place]):
                continue
            if place < end:
                self.list_openings(customer, place)
            for origin in range(place - 1, max(start, self.hops.reach[row + place]) - 1, -1):
                if self.label_counts[origin] and hops_into(self.hops, customer, place)[origin].cost < INFINITY:
                    self.extend_labels(customer, origin, place)
        if self.label_counts[end]:
            self.follow(customer, self.best_label(end), first, last)

    cdef inline double felt_price(self, const Leg* leg) noexcept nogil:
        return self.solution.weights.cost * min(leg.price, self.settings.price_cap)

    cdef int anchor(self, int customer, int place, int step) noexcept nogil:
        """The next place that has a stop or is an end of the horizon. The stop becomes that place's only opening."""
        cdef Route* route
        cdef int leg = leg_of(self.model, customer)
        cdef double space
        while 0 < place <= self.model.periods:
            route = route_at(self.solution, period_at(self.model, customer, place), customer)
            if route:
                space = route.legs[leg].space[WEIGHT]
                space += cargo_of(self.solution, route.period, customer)[leg].firm[WEIGHT]
                self.openings[place * MOST_OPENINGS] = Opening(
                    route, NONE, 0, space, self.felt_price(&route.legs[leg]), False
                )
                self.opening_counts[place] = 1
                break
            place += step
        return place

    cdef inline const Label* best_label(self, int place) noexcept nogil:
        cdef const Label* labels = self.labels + place * MOST_LABELS
        cdef int index, best = 0
        cdef double penalty = self.settings.penalty
        for index in range(1, self.label_counts[place]):
            if labels[index].value - labels[best].value < penalty * (labels[best].excess - labels[index].excess):
                best = index
        return labels + best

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
            hop = hops_into(self.hops, customer, place) + origin
            price = min(route.legs[leg].price, most) if route else 0
            if hop.cost == INFINITY:
                return INFINITY
            cost += hop.cost + price * hop.weight + pickup_price * hop.collected
            cost += min(0.0, hop.rate + price - price_before) * hop.room * self.flexible
            violation += hop.violation
            origin, price_before, pickup_price = place, price, min(route.legs[PICKUP].price, most) if route else 0
        self.solution.work += 3 * model.periods
        return self.solution.weights.cost * cost + self.solution.penalty[STOCK] * violation

    cdef int find_openings(self, int customer, int period, bint everywhere, bint blinks) noexcept nogil:
        """The best position on each route that has one in the list. Returns the number of routes, which are `found`."""
        cdef const Link* links = links_of(self.solution, period)
        cdef Route* routes = routes_of(self.solution, period)
        cdef Opening* opening
        cdef Arcs arcs = arcs_of(self.solution, customer)
        cdef int index, origin, slot, found = 0, leg = leg_of(self.model, customer), nodes = self.model.nodes
        cdef int near = 0 if everywhere else self.inserter.near_scheduled
        cdef int count = self.inserter.list_positions(period, customer, near)
        cdef int overlooked = NONE
        cdef const int* positions = self.inserter.positions
        cdef double* detours = self.detours
        cdef double detour
        cdef bint clashed = False
        if blinks and self.settings.blink:
            overlooked = <int>min(draw_uniform(self.random) / self.settings.blink, <double>count)
        for index in range(count):
            origin = positions[index]
            slot = links[origin].route
            opening = &self.by_route[slot]
            detour = driven(&arcs, &routes[slot], origin * (origin < nodes), links[origin].target)
            detour -= links[origin].price[leg]
            self.found[found] = slot
            found += opening.route == NULL
            opening.route = &routes[slot]
            detours[index] = detour = INFINITY if index == overlooked else detour
            opening.origin += (origin - opening.origin) * (detour < opening.detour)
            opening.detour = min(detour, opening.detour)
        self.solution.work += count * (2 + (arcs.risk_weight != 0))
        for index in range(found if self.resources.has_rules else 0):
            opening = &self.by_route[self.found[index]]
            if opening.detour < INFINITY:
                opening.detour += self.resources.insertion_price(period, opening.origin, customer)
                opening.clashed = self.resources.clashed
                clashed |= opening.clashed
        for index in range(count if clashed else 0):  # a longer way may suit the windows better
            opening = &self.by_route[links[positions[index]].route]
            if opening.clashed and detours[index] < opening.detour and positions[index] != opening.origin:
                detour = detours[index] + self.resources.insertion_price(period, positions[index], customer)
                if detour < opening.detour:
                    opening.origin, opening.detour = positions[index], detour
        return found

    cdef void list_openings(self, int customer, int place) noexcept nogil:
        """The few routes of one period that are worth a thought: a dearer one must have more space."""
        cdef const Model* model = self.model
        cdef int attempt, index, number, count = 0
        cdef int period = period_at(model, customer, place), leg = leg_of(model, customer)
        cdef Opening* kept = self.openings + place * MOST_OPENINGS
        cdef int farthest = self.hops.reach[place_index(model, customer, place)]
        cdef const Hop* longest = hops_into(self.hops, customer, place) + farthest
        cdef const Hop* shortest = hops_into(self.hops, customer, place) + place - 1
        cdef const Leg* carrier
        cdef const Loads* loads
        cdef double usual = self.hops.usual_weight[customer], enough = longest.weight + longest.room + usual
        cdef double density = self.intervals.density[customer], price = self.stop_price, roomiest = 0
        cdef double margin
        cdef double[2] space
        cdef bint everywhere = not self.settings.granular
        cdef Opening opening
        price += self.solution.weights.cost * model.stop_cost[customer]
        if self.solution.change_cost and self.solution.earlier_vehicle[period * model.customers + customer] != NONE:
            price -= self.solution.weights.cost * self.solution.change_cost
        while shortest.cost == INFINITY:
            shortest -= 1
        for attempt in range(2):  # only a plan that is being built looks everywhere for space
            for number in range(self.find_openings(customer, period, everywhere, attempt == 0)):
                opening = self.by_route[self.found[number]]
                self.by_route[self.found[number]] = NO_OPENING
                if opening.detour == INFINITY:
                    continue
                if opening.route == self.settings.invited and opening.route.count == 0:
                    opening.detour = min(opening.detour, 0.0)
                if self.size_bias and opening.route.count == 0 and opening.detour > 0:
                    opening.detour *= pow(self.largest / model.capacity[opening.route.vehicle], self.size_bias)
                carrier = &opening.route.legs[leg]
                space = [carrier.space[WEIGHT], carrier.space[VOLUME]]
                for index in range(1 + self.resources.bulky if self.resources.mixed else 0):
                    loads = self.resources.loads + <Py_ssize_t>period * self.solution.width + opening.origin
                    space[index] = max(0.0, carrier.limit[index] - (loads.after if leg else loads.before).peak[index])
                opening.space = space[WEIGHT] if space[VOLUME] >= density * space[WEIGHT] else space[VOLUME] / density
                if model.has_margins:  # its terms may displace some of the leg's. A plan being built takes no chances
                    margin = (model.capacity[opening.route.vehicle] - carrier.limit[WEIGHT]) * (self.settings.blink > 0)
                    opening.space = max(0.0, opening.space - max(0.0, self.own_margin[customer] - margin))
                roomiest = max(roomiest, opening.space)
                opening.price = self.felt_price(carrier)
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
            if count and (everywhere or self.settings.blink or roomiest >= shortest.weight):
                break
            everywhere = True
        if period == self.settings.shunned or draw_uniform(self.random) < self.settings.blink:
            for index in range(count):
                kept[index].detour += self.settings.penalty * self.intervals.mean_weight + fabs(kept[index].detour)
        for index in range(count if self.settings.blink > CARELESS else 0):
            kept[index].detour *= 1 + 4 * self.settings.blink * (2 * draw_uniform(self.random) - 1)
            kept[index].price *= 2 * draw_uniform(self.random)
        self.opening_counts[place] = count
        self.solution.work += 20

    cdef void extend_labels(self, int customer, int origin, int place) noexcept nogil:
        cdef const Hop* hop = hops_into(self.hops, customer, place) + origin
        cdef const Leg* pickups
        cdef int index, choice, landing = period_at(self.model, customer, place)
        cdef double penalty = self.settings.penalty, room = hop.room if self.flexible else 0
        cdef double value, bargain, weight = self.solution.weights.cost, rate = weight * hop.rate
        cdef double toll = weight * hop.cost + self.solution.penalty[STOCK] * hop.violation
        cdef Label label
        if self.hops.depot_binds and self.model.linehaul[customer] and landing >= 0:
            toll += self.solution.penalty[STOCK] * self.depot_shortage(customer, landing, landing + place - origin)
        label.collected = hop.collected
        for index in range(self.label_counts[origin]):
            label.parent = &self.labels[origin * MOST_LABELS + index]
            label.passed = min(label.parent.excess, room) if rate < penalty else 0
            value = label.parent.value + toll + (rate + weight * hop.slope * label.passed) * label.passed
            value += penalty * (label.parent.excess - label.passed)
            if hop.collected and origin:
                pickups = &label.parent.opening.route.legs[PICKUP]
                value += self.felt_price(pickups) * hop.collected + penalty * max(
                    0.0,
                    hop.collected - pickups.space[WEIGHT],
                    hop.collected * self.intervals.density[self.model.returns_store[customer]] - pickups.space[VOLUME],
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
        cdef double penalty = self.settings.penalty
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
        cdef double left, own = 0
        for period in range(model.periods):
            if period == stop:
                for product in range(model.products):
                    own += model.weight[product] * goods_of(self.stock, customer, stop)[product].quantity
                stop = stops_of(self.stock, customer)[stop].following
            self.depot_left[period] = own
            for product in range(model.products):
                cell = period * model.products + product
                if demand_before(self.intervals, customer, model.periods)[product]:
                    left = self.intervals.supply[cell] - self.stock.drawn[cell]
                    self.depot_left[period] += model.weight[product] * max(0.0, left)
        self.solution.work += 2 * model.periods * model.products

    cdef double depot_shortage(self, int customer, int stop, int following) noexcept nogil:
        """The weight that the depot would lack, summed over periods, if one stop covered them all."""
        cdef int period, product, first = self.intervals.first
        cdef double needed = 0, shortage = 0, units
        for product in range(self.model.products):
            units = demand_before(self.intervals, customer, following)[product]
            units -= demand_before(self.intervals, customer, first)[product]
            units -= self.intervals.opening_stock[customer * self.model.products + product]
            needed += self.model.weight[product] * max(0.0, units)
        for period in range(stop, following):
            shortage += max(0.0, needed - self.depot_left[period])
        self.solution.work += self.model.products + following - stop
        return shortage

    cdef void follow(self, int customer, const Label* end, int first, int last) noexcept nogil:
        """Make the stops on the path to `end`. If their periods are new, their cargo is an estimate."""
        cdef const int* committed = self.solution.committed_route + customer * self.model.periods
        cdef const Label* label = end.parent
        cdef int period, stops = 0, returns = self.model.returns_store[customer]
        cdef bint same = True
        cdef Cargo cargo
        while label.parent:
            same &= committed[label.opening.route.period] != NONE
            label, stops = label.parent, stops + 1
        for period in range(first, last + 1):
            stops -= committed[period] != NONE
        while end.parent.parent:
            label, period = end.parent, end.parent.opening.route.period
            if stops or not same:
                cargo = cargo_like(label.load - end.passed, self.intervals.density[customer])
                self.solution.set_cargo(period, customer, leg_of(self.model, customer), &cargo)
                if returns != NONE:
                    cargo = cargo_like(end.collected, self.intervals.density[returns])
                    self.solution.set_cargo(period, customer, PICKUP, &cargo)
            self.solution.insert(period, label.opening.origin, customer)
            end = label
