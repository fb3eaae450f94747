"""The best quantities for fixed routes, as a minimum-cost flow between the legs of the routes.

A leg is a node, and a store's stock between two stops is an arc: it moves load from one leg to another. The legs'
prices stay from move to move, so only the legs that a move has put out of balance need work. Successive shortest paths
take load away from those that have too much, and bring it to those that have a price and slack.

For one product, without lots, volume, returns or a depot that runs dry, this is exact but for stops that move nothing.
Otherwise it is a heuristic, but the quantities that it leaves are always priced and checked as they are.
"""

cimport cython
from libc.math cimport INFINITY

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.search.intervals cimport NONE
from hpc_irpb._kernels.search.journal cimport record
from hpc_irpb._kernels.search.resources cimport Resources
from hpc_irpb._kernels.search.solution cimport (
    DELIVERY,
    LOAD,
    Leg,
    Link,
    Route,
    links_of,
    route_at,
    store_on,
    value_of,
)
from hpc_irpb._kernels.search.stock cimport FORGO, RESTORE, Arc, Stock, Stop, stops_of

# The two directions of a search.
cdef enum:
    SHED = 1
    TAKE = -1

# What a move may spend. An imbalance that is left stays priced as it is, until another move touches its route.
cdef int NEARBY_LEGS = 10, PATHS_A_ROUTE = 6
# What a whole plan may spend, for each store, period and product. Rounding to lots can send load round in circles.
cdef int PATHS_A_CELL = 4, WORK_A_CELL = 300
cdef double LOT_SLACK = 1e-6  # a lot that just fits must not be lost to rounding


@cython.final
cdef class Flow:
    def __init__(self, Stock stock, Resources resources):
        cdef Py_ssize_t routes = stock.model.periods * stock.solution.slots
        self.solution, self.stock, self.resources, self.model = stock.solution, stock, resources, stock.model
        self.arena = Arena()
        self.labels = <Label*>self.arena.take(routes, sizeof(Label))
        self.reached = <Route**>self.arena.take(routes, sizeof(Route*))
        self.path = <Label**>self.arena.take(routes + 1, sizeof(Label*))

    cdef bint balance(self, double limit, bint nearby) noexcept nogil:
        """Rebalance the routes that the move has touched. False once the solution's value is sure to exceed `limit`."""
        cdef int index, leg, sign
        cdef long long cells = <long long>self.model.stores * self.model.periods * self.model.products
        cdef long long paths = PATHS_A_ROUTE * self.solution.route_count if nearby else PATHS_A_CELL * (cells + 10)
        cdef long long work_limit = self.solution.work + WORK_A_CELL * (cells + 2000)
        cdef double farthest = INFINITY
        cdef bint changed = True
        cdef Route* route
        self.penalty, self.nearby = self.solution.penalty[LOAD] / self.solution.weights.cost, nearby
        while changed:
            changed = False
            for sign in range(SHED, TAKE - 1, -2):
                index = 0
                while index < 2 * self.solution.route_count:
                    route, leg, index = self.solution.touched_routes[index // 2], index % 2, index + 1
                    while not self.is_balanced(route, leg, sign) and paths and self.solution.work < work_limit:
                        if limit < INFINITY:
                            farthest = limit - value_of(self.solution, &self.solution.totals)
                            farthest /= self.solution.weights.cost
                            farthest = (farthest + self.duality_gap()) / (sign * route.legs[leg].excess)
                        if not self.find_path(route, leg, sign, farthest):
                            return False
                        paths -= 1
                        if not self.augment(route, leg, sign):
                            break
                        changed = True
        return True

    cdef inline bint is_balanced(self, const Route* route, int leg, int sign) noexcept nogil:
        cdef double tolerance = self.resources.tolerance[route.vehicle]
        if sign == SHED:
            return route.legs[leg].excess <= tolerance or route.legs[leg].price >= self.penalty
        if -route.legs[leg].excess * min(route.legs[leg].price, self.penalty) <= self.negligible:
            return True
        return -route.legs[leg].excess <= max(tolerance, self.solution.intervals.largest_lot)

    cdef double duality_gap(self) noexcept nogil:
        """The most that the cost can still fall."""
        cdef int index, leg
        cdef double gap = 0, excess
        for index in range(self.solution.route_count):
            for leg in range(2):
                excess = self.solution.touched_routes[index].legs[leg].excess
                gap += self.penalty * max(0.0, excess)
                gap -= min(self.penalty, self.solution.touched_routes[index].legs[leg].price) * excess
        self.solution.work += 10 + self.solution.route_count
        return gap

    cdef bint find_path(self, Route* source, int leg, int sign, double farthest) noexcept nogil:
        """Dijkstra's search on reduced costs, and the new prices. False if every path is longer than `farthest`."""
        cdef int index, nearest
        cdef double distance, least, close = self.negligible / (sign * source.legs[leg].excess)
        cdef Route* route
        cdef Leg* scanned
        self.searches += 1
        self.labels[source - self.solution.routes] = Label(0, INFINITY, NULL, NONE, 0, 0, self.searches, False)
        self.reached[0], self.reached_count, self.scanned_count, self.end.distance = source, 1, 0, INFINITY
        while True:
            nearest, least = NONE, self.end.distance
            for index in range(self.scanned_count, self.reached_count):
                distance = self.labels[self.reached[index] - self.solution.routes].distance
                if distance < least:
                    nearest, least = index, distance
            self.solution.work += self.reached_count - self.scanned_count
            if least > farthest:
                return False
            if nearest == NONE or self.end.distance - least < close:
                break
            if self.nearby and self.scanned_count == NEARBY_LEGS:
                if self.end.store == NONE:
                    self.end.parent = NULL
                break
            route, self.reached[nearest] = self.reached[nearest], self.reached[self.scanned_count]
            self.reached[self.scanned_count] = route
            self.scanned_count += 1
            self.scan(route, leg, sign)
        for index in range(self.scanned_count):
            route = self.reached[index]
            distance = least - self.labels[route - self.solution.routes].distance
            if distance > 0:
                self.solution.touch(route)
                scanned = &route.legs[leg]
                scanned.price = min(max(min(scanned.price, self.penalty) + sign * distance, 0.0), self.penalty)
        if self.end.parent and self.end.store == NONE:  # rounding must not leave the price just short of its bound
            self.solution.touch(self.end.parent)
            self.end.parent.legs[leg].price = self.penalty if sign == SHED else 0
        return True

    cdef void scan(self, Route* route, int leg, int sign) noexcept nogil:
        """A path can end here, by overloading this leg or leaving it slack, or go on through any of its stops."""
        cdef const Link* links = links_of(self.solution, route.period)
        cdef Label* label = &self.labels[route - self.solution.routes]
        cdef const Stop* stop
        cdef int shortfall = FORGO if sign == SHED else RESTORE
        cdef int store, up = (leg == DELIVERY) == (sign == TAKE), link = route.depot
        cdef double price = min(route.legs[leg].price, self.penalty)
        cdef double distance = label.distance + (self.penalty - price if sign == SHED else price)
        label.scanned = True
        if distance < self.end.distance:
            self.end = Label(distance, INFINITY, route, NONE, 0, 0, 0, False)
        if sign == SHED and leg == DELIVERY:  # what is unloaded before the fullest arc is no help
            link = route.legs[leg].fullest
        while links[link].target and label.distance < self.end.distance:
            link = links[link].following
            store = store_on(self.solution, link - 1, leg)
            if store == NONE:
                continue
            stop = stops_of(self.stock, store) + route.period
            self.relax(route, leg, sign, store, route.period, up, stop.following)
            if stop.previous >= 0:
                self.relax(route, leg, sign, store, stop.previous, not up, stop.previous)
            if self.solution.intervals.may_fall_short[store]:
                self.relax(route, leg, sign, store, route.period, shortfall, self.model.periods)
            self.solution.work += 5

    cdef inline void relax(
        self, Route* route, int leg, int sign, int store, int period, int way, int other
    ) noexcept nogil:
        """Follow one arc to the store's stop in period `other`, or beyond the horizon."""
        cdef const Stop* stop = stops_of(self.stock, store) + period
        cdef const Arc* arc = &stop.arcs[way]
        cdef Route* target = NULL
        cdef Label* label
        cdef double gap = -min(route.legs[leg].price, self.penalty), distance, least, spare = INFINITY
        if stop.stale:
            self.stock.find_arcs(store, period)
        if arc.room <= 0:
            return
        if other < self.model.periods:
            target = route_at(self.solution, other, self.model.store_customer[store])
            gap, spare = gap + min(target.legs[leg].price, self.penalty), -sign * target.legs[leg].excess
        distance = self.labels[route - self.solution.routes].distance + max(0.0, arc.cost + sign * gap)
        if distance >= self.end.distance:
            return
        label = &self.labels[target - self.solution.routes] if target else NULL
        if label and label.search == self.searches and label.scanned:
            return
        least = arc.lot - LOT_SLACK if sign == SHED and arc.lot else 0
        if target == NULL or spare > self.resources.tolerance[target.vehicle] + least:
            self.end = Label(distance, min(arc.room, spare), route, store, period, way, 0, False)
            return
        if label.search != self.searches:
            self.reached[self.reached_count] = target
            self.reached_count += 1
        elif distance > label.distance or (distance == label.distance and arc.room <= label.room):
            return
        label[0] = Label(distance, arc.room, route, store, period, way, self.searches, False)

    cdef bint augment(self, Route* source, int leg, int sign) noexcept nogil:
        """Send load along the path. False if that brings the source no closer to balance."""
        cdef Label* label = &self.end
        cdef Route* target
        cdef Stop* stop
        cdef int other, size, length = 0
        cdef double before = 0, amount = sign * source.legs[leg].excess
        if label.parent == NULL:
            return False
        while label.parent:
            self.path[length], amount = label, min(amount, label.room)
            length += label.store != NONE
            label = &self.labels[label.parent - self.solution.routes]
        while length and amount > 0:
            length -= 1
            label = self.path[length]
            stop = stops_of(self.stock, label.store) + label.period
            other = stop.following if label.period == label.parent.period else label.period
            target = NULL
            if label.way < RESTORE and other < self.model.periods:
                target = route_at(self.solution, other, self.model.store_customer[label.store])
                before = max(0.0, sign * target.legs[leg].excess)
            size = label.parent.legs[leg].size if sign == SHED else NONE
            if not self.stock.change(label.store, label.period, label.way, amount, size):
                if sign == TAKE:  # less than a lot
                    return label.parent != source
                record(&self.solution.journal, &stop.arcs[label.way], sizeof(Arc))
                stop.arcs[label.way].room = 0
                return True
            self.resources.weigh(label.parent)
            if target:
                self.resources.weigh(target)
                amount = sign * target.legs[leg].excess - before
        return True
