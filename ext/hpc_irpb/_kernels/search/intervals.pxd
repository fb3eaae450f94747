cimport cython
from libc.math cimport ceil, floor

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, Problem

cdef enum:
    NONE = -1
    WEIGHT = 0
    VOLUME = 1


# One product of a store, from one stop up to the next. All are in units.
cdef struct Goods:
    double quantity  # moved at the stop
    double extra  # stock above the least that the rules allow
    double most  # extra stock
    double target  # the extra stock that just meets `end_stock`
    double forgone  # a shortfall that takes the place of a part of the quantity


# The periods from one stop up to the next, with as little stock as the rules allow.
cdef struct Interval:
    double cost  # of holding, shortfalls and a missed `end_stock`
    double violation  # of the stock rules, as a weight
    double free  # units of extra stock that fit, over all products
    bint falls_short


# Prices of one product at one store, for a unit of weight.
cdef struct Rates:
    double holding  # for a period, less what the depot saves
    double end  # for missing `end_stock`; 0 unless that is a target


@cython.final
cdef class Intervals:
    cdef Problem problem
    cdef const Model* model
    cdef Arena arena
    cdef int first  # the periods before this one are fixed
    cdef double* opening_stock  # [store, product]: at the start of that period
    cdef int* last_fixed_stop  # [customer]: a period, or -1
    cdef double* supply  # [period, product]: what the depot has had by then, less the fixed deliveries
    cdef double constant_cost  # what no plan can change
    cdef double* cumulative  # [store, period + 1, product]: the demand of the periods before
    cdef double* size  # [product, 2]: weight and volume, the volume on the scale of the weights
    cdef double volume_scale
    cdef double* density  # [store]: volume for a unit of weight
    cdef Rates* rates  # [store, product]
    cdef double* most_extra  # [store, product]: no more than this can be of use
    cdef unsigned char* may_fall_short  # [store]
    cdef int term_room  # how many terms a margin can have
    cdef readonly double mean_weight  # that a store moves in a period
    cdef double most_rate, largest_lot
    cdef readonly double most_cost  # of a unit of weight, as stock for the whole horizon, as a shortfall or at the end
    cdef bint bulky  # whether volume is limited
    cdef bint depot_binds
    cdef readonly bint has_shortfalls, rewards_stock

    cdef Interval measure(
        self, int store, int stop, int following, double* stock, Goods* goods, double* shortfalls, double* terms
    ) noexcept nogil
    cdef double margin(self, int store, int stop, int period, int product, int products, double* terms) noexcept nogil
    cdef double least_stock(self, int store, int stop, int period, int product, double* terms) noexcept nogil
    cdef double shortfall_price(self, int store, int period, int product) noexcept nogil
    cdef void deliver(
        self, int store, int stop, int following, double* stock, Goods* goods, double* terms
    ) noexcept nogil
    cdef void use_up(
        self, Interval* interval, int store, int stop, int period, bint last, double* stock, Goods* goods,
        double* shortfalls, double* terms
    ) noexcept nogil
    cdef void make_room(
        self, Interval* interval, int store, int stop, int period, bint margins, double* stock, Goods* goods,
        double* shortfalls, double* terms
    ) noexcept nogil
    cdef void fall_short(
        self, Interval* interval, int store, int period, int product, double units, double* shortfalls
    ) noexcept nogil
    cdef void tabulate_sizes(self) noexcept
    cdef void tabulate_store(self, int store) noexcept
    cdef void tabulate_depot(self) noexcept


cdef inline Py_ssize_t cell_of(const Model* model, int period, int store) noexcept nogil:
    """Where a store's products start in a table of [period, store, product]."""
    return (<Py_ssize_t>period * model.stores + store) * model.products


cdef inline const double* demand_before(Intervals intervals, int store, int period) noexcept nogil:
    cdef const Model* model = intervals.model
    return intervals.cumulative + (<Py_ssize_t>store * (model.periods + 1) + period) * model.products


cdef inline double lots_down(double units, double lot) noexcept nogil:
    return floor(units / lot + 1e-10) * lot if lot else units


cdef inline double lots_up(double units, double lot) noexcept nogil:
    return ceil(units / lot - 1e-10) * lot if lot else units
