cimport cython

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.intervals cimport Intervals
from hpc_irpb._kernels.search.journal cimport Journal

cdef enum:
    DELIVERY = 0
    PICKUP = 1

# The kinds of violation. Each has its own penalty.
cdef enum:
    LOAD = 0
    TIME = 1
    DISTANCE = 2
    ORDER = 3
    STOCK = 4
    KINDS = 5


# A stop and the arc that leaves it. In each period, customer i is link i + 1, and the depot of route r is `nodes + r`.
cdef struct Link:
    int previous, following
    int route  # -1 if the customer has no stop in this period
    int target  # the node of `following`
    double price[2]  # weighted, for each kind of stop; minus infinity if the arc cannot be broken for that kind


# What a stop or a whole leg moves, in weight and in volume.
cdef struct Cargo:
    double firm[2]
    double optional[2]  # extra stock that is only there because it pays


cdef struct Leg:
    Cargo cargo
    double limit[2]  # the capacity, less the margin
    double space[2]  # for more firm cargo
    double excess  # beyond the limit, in the tighter size; below 0 if there is slack
    double price  # what one more unit of capacity would save: the dual value of the limit
    int size  # the tighter one
    int fullest  # the link whose arc has that excess


cdef struct Route:
    double rate  # the weighted price of a unit of distance
    const double* risk
    const double* risk_reversed
    double disorder[2]  # how a further stop of each kind changes the violation of ORDER
    Leg legs[2]
    int count, linehauls
    int period, vehicle, depot
    int place  # in the list of used routes
    bint touched, rerouted  # by the move: in any way, and in its stops
    double length, total_risk, committed_length, committed_risk
    double overload


cdef struct Shift:
    int routes  # how many are used
    bint stale  # whether its segments must be made again
    double duration, lateness, length, excess_length


cdef struct Totals:
    double driving, risk  # of the arcs
    double charges  # fixed costs, stops, time, and changes to an earlier plan
    double holding  # all that stock costs
    double violation[KINDS]
    int violated[KINDS]  # in how many places


cdef struct Weights:
    double cost, risk


cdef struct Touch:
    int customer, first, last  # the periods in which the move has changed its stops


@cython.final
cdef class Solution:
    cdef Intervals intervals
    cdef const Model* model
    cdef Arena arena
    cdef object borrowed
    cdef const double* distance_reversed
    cdef const int* vehicle_type
    cdef const int* earlier_vehicle  # [period, customer]: in the plan that changes are counted from, or -1
    cdef double change_cost
    cdef int slots  # routes in a period
    cdef int width  # links in a period
    cdef int types
    cdef int* first_slot  # [vehicle + 1]
    cdef int* next_twin  # [vehicle]: the next one of its type, or -1
    cdef Weights weights
    cdef double penalty[KINDS]

    cdef Link* links  # [period, link]
    cdef Cargo* cargo  # [period, customer, leg]
    cdef Route* routes  # [period, slot]
    cdef Shift* shifts  # [period, vehicle]
    cdef int* used  # [period, slot]: the routes with stops
    cdef int* used_count  # [period]
    cdef int* stop_count  # [period]
    cdef int* idle  # [period, type]: the first vehicle without a route, or -1
    cdef Totals totals

    cdef Journal journal
    cdef Totals committed
    cdef int* committed_route  # [customer, period]
    cdef Route** touched_routes
    cdef Touch* touched_customers
    cdef int* touch_number  # [customer]: its place in that list, or -1
    cdef int route_count, customer_count
    cdef long long work  # in arcs looked at, or what takes as long

    cdef void clear(self) noexcept nogil
    cdef void insert(self, int period, int origin, int customer) noexcept nogil
    cdef void remove(self, int period, int customer) noexcept nogil
    cdef void set_cargo(self, int period, int customer, int leg, const Cargo* cargo) noexcept nogil
    cdef void touch(self, Route* route) noexcept nogil
    cdef void reprice(self) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef void set_arc(self, Route* route, Link* links, int origin, int following) noexcept nogil
    cdef void count_arc(self, Route* route, int origin, int target, double sign) noexcept nogil
    cdef void count_stop(self, Route* route, int customer, int sign) noexcept nogil
    cdef void count_route(self, Route* route, int sign) noexcept nogil
    cdef void end_move(self) noexcept nogil


cdef inline Link* links_of(Solution solution, int period) noexcept nogil:
    return solution.links + <Py_ssize_t>period * solution.width


cdef inline Route* routes_of(Solution solution, int period) noexcept nogil:
    return solution.routes + period * solution.slots


cdef inline Route* route_at(Solution solution, int period, int customer) noexcept nogil:
    """Null if the customer has no stop in that period."""
    cdef int slot = links_of(solution, period)[customer + 1].route
    return routes_of(solution, period) + slot if slot >= 0 else NULL


cdef inline Route* used_route(Solution solution, int period, int place) noexcept nogil:
    return routes_of(solution, period) + solution.used[period * solution.slots + place]


cdef inline int first_route(Solution solution, int vehicle) noexcept nogil:
    """The slot that an idle vehicle starts with: one that leaves room for routes before it and after it."""
    return (solution.first_slot[vehicle] + solution.first_slot[vehicle + 1] - 1) // 2


cdef inline double weighted_arc(Solution solution, const Route* route, int arc) noexcept nogil:
    cdef double price = route.rate * solution.model.distance[arc]
    return price + solution.weights.risk * route.risk[arc] if solution.weights.risk else price


cdef inline Shift* shift_of(Solution solution, const Route* route) noexcept nogil:
    return solution.shifts + route.period * solution.model.vehicles + route.vehicle


cdef inline double arc_price(Solution solution, const Route* route, int origin, int target) noexcept nogil:
    """From the depot to itself, it is what a vehicle saves if this was its only route."""
    cdef int arc = origin * solution.model.nodes + target
    if origin != target:
        return weighted_arc(solution, route, arc)
    if shift_of(solution, route).routes > (route.count > 0):
        return 0
    return -solution.weights.cost * solution.model.fixed_cost[route.period * solution.model.vehicles + route.vehicle]


cdef inline Cargo* cargo_of(Solution solution, int period, int customer) noexcept nogil:
    return solution.cargo + 2 * (<Py_ssize_t>period * solution.model.customers + customer)


cdef inline Cargo cargo_like(double weight, double density) noexcept nogil:
    cdef Cargo cargo
    cargo.firm, cargo.optional = [weight, weight * density], [0, 0]
    return cargo


cdef inline int leg_of(const Model* model, int store) noexcept nogil:
    return DELIVERY if model.linehaul[store] else PICKUP


cdef inline int store_on(Solution solution, int customer, int leg) noexcept nogil:
    """The customer's store that this leg serves, or -1."""
    if leg_of(solution.model, customer) == leg:
        return customer
    return solution.model.returns_store[customer] if leg == PICKUP else -1


cdef inline int node_of(const Model* model, int link) noexcept nogil:
    return link if link < model.nodes else 0


cdef inline void count_violation(Totals* totals, int kind, double before, double after) noexcept nogil:
    """The count tells when the sum is 0 but for rounding."""
    totals.violated[kind] += (after > 0) - (before > 0)
    totals.violation[kind] = totals.violation[kind] + after - before if totals.violated[kind] else 0


cdef inline double cost_of(const Totals* totals) noexcept nogil:
    return totals.driving + totals.charges + totals.holding


cdef inline bint can_be_driven(const Totals* totals) noexcept nogil:
    """Whether it keeps the rules that no quantities could mend."""
    return not (totals.violated[TIME] or totals.violated[DISTANCE] or totals.violated[ORDER])


cdef inline bint is_feasible(const Totals* totals) noexcept nogil:
    return can_be_driven(totals) and not (totals.violated[LOAD] or totals.violated[STOCK])


cdef inline double value_of(Solution solution, const Totals* totals) noexcept nogil:
    """The weighted objective, with penalties."""
    cdef int kind
    cdef double value = solution.weights.cost * cost_of(totals) + solution.weights.risk * totals.risk
    for kind in range(KINDS):
        value += solution.penalty[kind] * totals.violation[kind]
    return value
