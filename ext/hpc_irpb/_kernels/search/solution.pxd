cimport cython

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, Price
from hpc_irpb._kernels.search.intervals cimport Spans

cdef enum:
    DEPOT = -1  # on a path, and the end of a route in a packed plan
    NONE = -1
    DELIVERY = 0
    PICKUP = 1


# A customer in one period. The rest means nothing if it has no vehicle.
cdef struct Stop:
    int vehicle, previous, following  # the last two are periods: -1 and the horizon where there is no such stop
    double least  # the weight moved if every stock is as low as it can be
    double load  # the weight that counts against the vehicle
    double room  # units of further stock that fit until the following stop


cdef struct Account:
    double holding, fault


cdef struct Leg:
    double least, load
    double limit  # the capacity, less the margin
    double price  # what one more unit of capacity would save in holding costs


cdef struct Route:
    int* path  # the depot, the linehauls, the backhauls, the depot
    double* arcs  # the weighted price from each place on the path to the next
    int count, linehauls, period, vehicle
    bint saved
    double rate  # the weighted price of a unit of distance
    const double* risk
    const double* risk_reversed
    Leg legs[2]
    Price price
    double overload, fault


cdef struct Totals:
    double cost, risk  # of the routes
    double holding  # with every stock as low as it can be
    double carrying  # the cost of the stock above that
    double overload, fault  # weights


cdef struct Weights:
    double cost, risk


@cython.final
cdef class Draft:
    cdef Spans spans
    cdef const Model* model
    cdef Arena arena
    cdef object borrowed  # the arrays that it points into
    cdef Weights weights
    cdef const double* distance_reversed
    cdef Route* routes  # [period, vehicle]
    cdef Stop* stops  # [customer, period]
    cdef double* moved  # [customer, period, product]: the least units moved up to and at a stop
    cdef double* drawn  # [period, product]: the least units that have left the depot; kept only if it can run dry
    cdef Account* accounts  # [customer]
    cdef int* fleet  # [period]: the vehicles from here on are unused, and each is like the one before
    cdef int* twin  # [vehicle]: whether it is just like the one before
    cdef int distinct_vehicles, most_stops
    cdef readonly int width  # of one period of a packed plan
    cdef Totals totals
    cdef double shortage  # the depot's part of the fault
    cdef double* scratch

    # What the current move has touched, as it was before.
    cdef Route* old_routes
    cdef int* old_paths
    cdef double* old_arcs
    cdef Stop* old_stops
    cdef double* old_moved
    cdef double* old_drawn
    cdef Account* old_accounts
    cdef int* touched_customers
    cdef unsigned char* touch  # [customer]
    cdef int route_count, customer_count, saved_places
    cdef bint rescheduled, reassigned
    cdef Totals old_totals
    cdef double old_shortage

    cdef void save_route(self, Route* route) noexcept nogil
    cdef void save_customer(self, int customer) noexcept nogil
    cdef void insert(self, Route* route, int place, int customer) noexcept nogil
    cdef void remove(self, int customer, int period) noexcept nogil
    cdef void rewrite(self, Route* route, const int* customers, int count) noexcept nogil
    cdef void replace(self, Route* route, const int* customers, int count) noexcept nogil
    cdef void unschedule(self, int customer) noexcept nogil
    cdef void settle(self, int customer) noexcept nogil
    cdef void draw_on_depot(self, int customer, double sign) noexcept nogil
    cdef void weigh_legs(self, Route* route) noexcept nogil
    cdef double leg_margin(self, const Route* route, int leg) noexcept nogil
    cdef void appraise(self, Route* route) noexcept nogil
    cdef double depot_shortage(self) noexcept nogil
    cdef void review(self) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef void unpack(self, const int* packed, bint keep_loads) noexcept nogil
    cdef void unpack_period(self, int period, const int* packed) noexcept nogil
    cdef void pack_period(self, int period, int* packed) noexcept nogil
    cdef void pack(self, int* packed) noexcept nogil


cdef inline Route* route_of(Draft draft, int period, int vehicle) noexcept nogil:
    return draft.routes + period * draft.model.vehicles + vehicle


cdef inline Stop* stops_of(Draft draft, int customer) noexcept nogil:
    return draft.stops + customer * draft.model.periods


cdef inline double* moved_by(Draft draft, int customer, int period) noexcept nogil:
    return draft.moved + (<Py_ssize_t>customer * draft.model.periods + period) * draft.model.products


cdef inline int leg_of(const Model* model, int customer) noexcept nogil:
    return DELIVERY if model.linehaul[customer] else PICKUP


cdef inline int leg_start(const Route* route, int leg) noexcept nogil:
    """The place of the leg's first stop on the path. The leg ends where `leg + 1` would start."""
    return 1 + (0 if leg == DELIVERY else route.linehauls if leg == PICKUP else route.count)


cdef inline int place_of(const Route* route, int customer) noexcept nogil:
    cdef int place = 1
    while route.path[place] != customer:
        place += 1
    return place


cdef inline double order_fault(Draft draft, int linehauls, int count) noexcept nogil:
    """A forbidden route of backhauls alone counts like one stop too many."""
    return draft.spans.mean_weight if count and not linehauls and not draft.model.backhaul_only_routes else 0


cdef inline double holding_cost(Draft draft) noexcept nogil:
    return draft.spans.depot_holding + draft.totals.holding + draft.totals.carrying


cdef inline void count_route(Totals* totals, const Route* route, double sign) noexcept nogil:
    totals.cost += sign * route.price.cost
    totals.risk += sign * route.price.risk
    totals.overload += sign * route.overload
    totals.fault += sign * route.fault
