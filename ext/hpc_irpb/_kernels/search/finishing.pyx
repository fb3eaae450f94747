"""Turns a packed plan into routes with explicit quantities."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, rint

from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.evaluation cimport Evaluation
from hpc_irpb._kernels.search.intervals cimport Goods
from hpc_irpb._kernels.search.quantities cimport ExactQuantities
from hpc_irpb._kernels.search.scheduling cimport Scheduler
from hpc_irpb._kernels.search.solution cimport (
    KINDS,
    Route,
    Solution,
    Totals,
    Weights,
    can_be_driven,
    is_feasible,
    links_of,
)
from hpc_irpb._kernels.search.stock cimport Stock, goods_of, stops_of


@cython.final
cdef class Finisher:
    """`exact` is none for a problem that is too large for it. `prohibitive` is a penalty that no saving outweighs."""

    cdef Solution solution
    cdef Stock stock
    cdef Evaluation evaluation
    cdef ExactQuantities exact
    cdef const Model* model
    cdef double prohibitive
    cdef bint has_choice

    def __init__(self, Scheduler scheduler, ExactQuantities exact, double prohibitive):
        self.solution, self.stock, self.model = scheduler.solution, scheduler.stock, scheduler.model
        self.evaluation, self.exact, self.prohibitive = Evaluation(scheduler), exact, prohibitive
        self.has_choice = scheduler.hops.has_room or self.solution.intervals.has_shortfalls

    def finish(self, const double[::1] plan, long long work):
        """Its routes as a `Plan` has them, quantities and shortfalls as [store, period, product], cost and risk.

        Then come whether it is feasible, and whether no other quantities can be better. `work` is for exact ones.
        """
        cdef const Model* model = self.model
        cdef const Totals* totals = &self.solution.totals
        cdef const double* numbers = &plan[0] if plan.shape[0] else NULL
        cdef int kind
        tables = np.zeros((2, model.stores, model.periods, model.products))
        cdef double[:, :, :, ::1] view = tables
        self.solution.weights = Weights(1, 1)
        for kind in range(KINDS):
            self.solution.penalty[kind] = self.prohibitive
        self.load(numbers, plan.shape[0], False)
        cdef bint feasible = is_feasible(totals), best = not self.has_choice or (feasible and self.is_least())
        cdef double holding = totals.holding if feasible else INFINITY
        best |= not can_be_driven(totals)
        if not best and self.exact is not None and work:
            with nogil:
                best = self.exact.solve(holding, work)
            if self.exact.program.found:
                self.exact.read(&view[0, 0, 0, 0], &view[1, 0, 0, 0])
                return self.described(view, self.exact.program.objective, True, best)
        if not best:
            self.load(numbers, plan.shape[0], True)
            if feasible and not (is_feasible(totals) and totals.holding < holding):
                self.load(numbers, plan.shape[0], False)
        holding, feasible = totals.holding, is_feasible(totals)
        self.read_stock(&view[0, 0, 0, 0], &view[1, 0, 0, 0])
        return self.described(view, holding, feasible, best)

    cdef void load(self, const double* plan, Py_ssize_t size, bint flexible) noexcept:
        self.stock.flexible = flexible
        with nogil:
            self.evaluation.unpack(plan, size, True)

    cdef bint is_least(self) noexcept:
        """Whether every stock is as low as it can be, and nothing would pay for more."""
        cdef int store, period
        if self.solution.intervals.rewards_stock or self.solution.intervals.has_shortfalls:
            return False
        for store in range(self.model.stores):
            period = self.stock.accounts[store].first
            while period < self.model.periods:
                if stops_of(self.stock, store)[period].adjusted:
                    return False
                period = stops_of(self.stock, store)[period].following
        return True

    cdef void read_stock(self, double* quantities, double* shortfalls) noexcept:
        """It leaves the stock unfit for further use."""
        cdef const Model* model = self.model
        cdef const Goods* goods
        cdef Py_ssize_t cell
        cdef int store, period, product
        for store in range(model.stores):
            period = self.stock.accounts[store].first
            while period < model.periods:
                goods = goods_of(self.stock, store, period)
                for product in range(model.products):
                    cell = goods + product - self.stock.goods
                    quantities[cell], shortfalls[cell] = goods[product].quantity, goods[product].forgone
                period = stops_of(self.stock, store)[period].following
            if self.stock.accounts[store].falls_short:
                self.stock.settle(store, shortfalls + <Py_ssize_t>store * model.periods * model.products)

    cdef described(self, double[:, :, :, ::1] view, double holding, bint feasible, bint best):
        cdef const Route* route
        cdef int index, link, routes = 0, stops = 0
        cdef double* amounts = &view[0, 0, 0, 0]
        cdef Py_ssize_t cell
        cdef double rounded
        # 26 rather than 25.999999999999996, and nothing below 0.
        for cell in range(2 * view.shape[1] * view.shape[2] * view.shape[3]):
            if amounts[cell] <= 0:
                amounts[cell] = 0
            elif amounts[cell] != <long long>min(amounts[cell], 1e18):
                rounded = rint(amounts[cell] * 1e6) / 1e6
                amounts[cell] = rounded if fabs(rounded - amounts[cell]) < 1e-11 else amounts[cell]
        for index in range(self.model.periods):
            routes, stops = routes + self.solution.used_count[index], stops + self.solution.stop_count[index]
        cdef int[::1] indices = (joined := np.zeros(3 * routes + 1 + stops, np.int32))
        arrays = joined[:routes], joined[routes:2 * routes], joined[2 * routes:3 * routes + 1], joined[3 * routes + 1:]
        cdef int* period = &indices[0]
        cdef int* vehicle = period + routes
        cdef int* start = vehicle + routes
        cdef int* customer = start + routes + 1
        routes = stops = 0
        for index in range(self.model.periods * self.solution.slots):
            route = &self.solution.routes[index]
            if route.count:
                link = route.depot
                for _ in range(route.count):
                    link = links_of(self.solution, route.period)[link].following
                    customer[stops] = link - 1
                    stops += 1
                period[routes], vehicle[routes], start[routes + 1] = route.period, route.vehicle, stops
                routes += 1
        cost = self.solution.totals.driving + self.solution.totals.charges + holding
        return arrays, view.base[0], view.base[1], cost, self.solution.totals.risk, feasible, best
