cimport cython

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.intervals cimport Goods, Intervals
from hpc_irpb._kernels.search.solution cimport Solution

# The ways to change the load of a stop.
cdef enum:
    LOWER = 0  # less extra stock until the following stop
    RAISE = 1
    RESTORE = 2  # less shortfall in place of the quantity
    FORGO = 3


# How far a change can go at about one price.
cdef struct Arc:
    double cost  # for a unit of weight
    double room  # in weight
    double lot  # the least step, in the greater of its two sizes


cdef struct Stop:
    int previous, following  # periods: -1 and the horizon where there is no such stop
    bint stale  # whether the arcs must be found again
    bint adjusted  # whether it may have extra stock or forgone goods
    double free  # units of further stock that fit
    Arc arcs[4]


cdef struct Account:
    double cost, violation
    int first  # the period of the store's first stop, or the horizon
    bint falls_short


@cython.final
cdef class Stock:
    cdef Solution solution
    cdef Intervals intervals
    cdef const Model* model
    cdef Arena arena
    cdef Stop* stops  # [store, period]
    cdef Goods* goods  # [store, period, product]
    cdef Account* accounts  # [store]
    cdef double* drawn  # [2, period, product]: what has left the depot by then, at the least and as extra stock
    cdef double depot_shortage
    cdef bint flexible  # whether quantities follow the routes. If not, all cargo is firm
    cdef double tie_break  # added to every holding rate, so that free stock is still kept low
    cdef double* level
    cdef double* terms
    cdef Goods* unvisited
    cdef int next_relieved  # the customer that gives back stock first when the depot runs short

    cdef void settle_all(self) noexcept nogil
    cdef bint is_settled(self, int store) noexcept nogil
    cdef void settle(self, int store, double* shortfalls) noexcept nogil
    cdef void respond(self, int store, int first, int last) noexcept nogil
    cdef double change(self, int store, int period, int way, double amount, int size) noexcept nogil
    cdef void move(self, int store, int period, int way, int product, double units, double cost) noexcept nogil
    cdef void load(self, int store, int period, int way) noexcept nogil
    cdef void restore(self, Py_ssize_t cell, double extra, double forgone) noexcept nogil
    cdef void relieve_depot(self, int period, int product, int way) noexcept nogil
    cdef double lack_at_depot(self, int period, int product) noexcept nogil
    cdef void find_arcs(self, int store, int period) noexcept nogil
    cdef void review_depot(self) noexcept nogil
    cdef Arc step(self, int store, int period, int way, int product) noexcept nogil
    cdef bint take_bargains(self, int store, int period, int way, double gap) noexcept nogil
    cdef void load_stop(self, int store, int period) noexcept nogil
    cdef void draw_on_depot(self, int store, double sign) noexcept nogil
    cdef double left_at_depot(self, int first, int last, int product) noexcept nogil


cdef inline Stop* stops_of(Stock stock, int store) noexcept nogil:
    return stock.stops + <Py_ssize_t>store * stock.model.periods


cdef inline Goods* goods_of(Stock stock, int store, int period) noexcept nogil:
    return stock.goods + (<Py_ssize_t>store * stock.model.periods + period) * stock.model.products
