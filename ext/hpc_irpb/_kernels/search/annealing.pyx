"""Simulated annealing on one weighting of cost and risk. The feasible plans that it meets are offered to an archive.

A call depends on its arguments, the penalty weights, the archives and the random stream alone, so a run can be saved
between any two.
"""

import numpy as np

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, log, pow
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.common.stream cimport draw_below, draw_uniform
from hpc_irpb._kernels.search.archive cimport Archive
from hpc_irpb._kernels.search.evaluation cimport Evaluation
from hpc_irpb._kernels.search.insertion cimport InsertionSettings
from hpc_irpb._kernels.search.intervals cimport NONE, Intervals
from hpc_irpb._kernels.search.moves cimport Mover
from hpc_irpb._kernels.search.quantities cimport ExactQuantities
from hpc_irpb._kernels.search.solution cimport (
    DISTANCE,
    KINDS,
    LOAD,
    ORDER,
    STOCK,
    TIME,
    Link,
    Route,
    Shift,
    Solution,
    Totals,
    Weights,
    can_be_driven,
    cost_of,
    count_violation,
    links_of,
    routes_of,
    store_on,
    value_of,
)
from hpc_irpb._kernels.search.stock cimport Account

cdef int MOVES_A_ROUND = 32  # between changes of the temperature and the penalties
cdef double RESCHEDULING = 0.25  # the share of moves that choose new visits, if every customer has that choice
# The penalties move until about this share of the solutions is feasible: in the move's period if pooling, else in all.
cdef double FEASIBLE_PERIODS = 0.7, FEASIBLE_PLANS = 0.4
cdef double FEASIBLE_ASIDE = 0.9  # for the rules on order and stock, which a search gains little by breaking
# A larger plan needs more moves to follow a penalty. A penalty that outruns it swings, and wrecks the plan.
cdef double PENALTY_PACE = 0.8, POOLING_PACE = 0.05
cdef double HASTE = 1.05  # for each round, until the first plan is found
cdef int FEW_CUSTOMERS = 25
cdef double LARGE_VIOLATION = 24  # times the usual size
# Stock may cure an overload for much less than the penalty, so a move is made with between this share of it and all.
cdef double LEAST_PENALTY_FELT = 0.15, EXCHANGE_FELT = 0.1
cdef double ESTIMATE_IGNORED = 0.5  # as a multiple of the blink rate
cdef double FAR_OFF = 1.5  # in mean arcs: a move that loses this much more than it may enters no archive either
cdef int MANY_CUSTOMERS = 80  # with more, most insertions are granular
cdef double GRANULAR = 0.99, LOST_TO_RISK = 0.2  # where risk differs by vehicle or period, neighbours say less
cdef double NEGLIGIBLE = 0.01  # in mean arcs
cdef int CHAINED_FROM = 100  # from about so many on, customers are served neighbour after neighbour
cdef double PACKING_SHARE = 0.1  # of the work, at most, goes to copying plans into the archive
cdef int PACKINGS_AT_ONCE = 30
cdef long long EXACT_WORK = 200_000  # for the quantities of one move


@cython.final
cdef class Annealer:
    """`scales` has the usual size of a violation of each kind. With `exact`, offered plans get exact quantities."""

    cdef Solution solution
    cdef Evaluation evaluation
    cdef Intervals intervals
    cdef Mover mover
    cdef ExactQuantities exact
    cdef Archive archive
    cdef const Model* model
    cdef Arena arena
    cdef object borrowed, neighbour_lists
    cdef PyObject** period_fronts
    cdef uint64_t* random
    cdef double scales[KINDS]
    cdef readonly object penalty_weights  # for a violation of the usual size, in mean arcs
    cdef double* adapted  # the same numbers
    cdef readonly Archive best  # the feasible plan of least value, as a front of that value alone
    cdef readonly long long moves
    cdef public double best_cost, best_risk
    cdef bint pooling  # whether quantities and visits stay, so that each period has a front of its own
    cdef Totals elsewhere  # if so, what lies outside the move's period
    cdef double rescheduling, granular, blink, harshness, unit, packing_credit, packing_work
    cdef long long last_packing

    def __init__(self, Mover mover, ExactQuantities exact, Archive archive, period_fronts, scales):
        self.solution, self.mover, self.exact = mover.solution, mover, exact
        self.evaluation, self.intervals = Evaluation(mover.scheduler), mover.solution.intervals
        self.archive, self.best, self.model, self.random = archive, Archive(1), mover.model, mover.random
        self.arena, self.borrowed, self.scales = Arena(), tuple(period_fronts), scales
        cdef double[::1] weights = np.zeros(KINDS)
        self.penalty_weights, self.adapted = weights.base, &weights[0]
        self.period_fronts = <PyObject**>self.arena.take(len(period_fronts), sizeof(PyObject*))
        for period, front in enumerate(period_fronts):
            self.period_fronts[period] = <PyObject*><Archive?>front

    def prepare(self, weights, const int[:, ::1] neighbours, const int[:, ::1] kin, bint flexible, double unit):
        """Set what holds for the calls that follow. `unit` stands for the mean arc until a plan is loaded."""
        self.solution.weights, self.neighbour_lists = Weights(weights[0], weights[1]), (neighbours, kin)
        self.mover.ruin.neighbours, self.mover.ruin.neighbour_count = &neighbours[0, 0], neighbours.shape[1]
        self.mover.inserter.kin, self.mover.inserter.kin_count = &kin[0, 0], kin.shape[1]
        self.evaluation.stock.flexible = self.mover.scheduler.flexible = flexible
        self.unit = unit
        self.set_penalties()

    def mend(self, const double[::1] plan, double penalty_weight, bint often, int shunned, double size_bias):
        """The plan with new visits for every customer that it leaves short.

        They are as many as can be if `often`, and if possible not in the period `shunned`. A new route looks
        dearer by how many times its vehicle fits into the largest, to the power of `size_bias`.
        """
        cdef int kind
        for kind in range(KINDS):
            self.solution.penalty[kind] = penalty_weight * self.unit / self.scales[kind]
        self.solution.penalty[LOAD] = self.solution.penalty[LOAD] + self.least_load_penalty()
        self.blink, self.granular = 0, 1
        self.evaluation.flow.negligible = self.evaluation.flow.negligible / 10
        if often:
            self.mover.scheduler.stop_price = -10 * self.unit
        self.mover.scheduler.size_bias = size_bias
        with nogil:
            self.evaluation.unpack(&plan[0] if plan.shape[0] else NULL, plan.shape[0], False)
            self.serve_all(shunned)
        self.mover.scheduler.size_bias = 0
        return self.last_plan()

    def anneal(self, const double[::1] plan, heat, long long work, double blink, double harshness, bint pooling):
        """Go from temperature `heat[0]` to `heat[1]`, which are in mean arcs, and return the last plan.

        A penalty stays below `harshness` over the temperature squared, or it would freeze the search in its violations.
        """
        cdef double hot = heat[0], cold = heat[1], skippable = self.mover.scheduler.hops.skippable
        cdef int period, stops = 0, first = self.solution.intervals.first
        self.pooling, self.blink, self.harshness = pooling, blink, harshness
        self.rescheduling = 0 if pooling or skippable == 0 else RESCHEDULING * max(skippable, 0.1)
        with nogil:
            self.evaluation.unpack(&plan[0] if plan.shape[0] else NULL, plan.shape[0], False)
            self.measure_arcs()
            self.set_penalties()
            self.elsewhere = Totals(0, 0, 0, 0, [0, 0, 0, 0, 0], [0, 0, 0, 0, 0])
            if not pooling:
                self.cool(hot, cold, work)
            for period in range(first, self.model.periods):
                stops += self.solution.stop_count[period]
            for period in range(first, self.model.periods if pooling else 0):
                self.focus(period)
                self.cool(hot, cold, work * self.solution.stop_count[period] // max(stops, 1))
        return self.last_plan()

    def totals(self):
        """Of the last plan: its cost, its risk, what its stock costs, and its violations in their usual sizes."""
        cdef Totals totals = self.solution.totals
        violation = np.array([totals.violation[kind] / self.scales[kind] for kind in range(KINDS)])
        return cost_of(&totals), totals.risk, totals.holding, violation

    cdef object last_plan(self):
        return np.frombuffer((<char*>self.evaluation.packed)[: self.evaluation.pack(True) * sizeof(double)])

    cdef void serve_all(self, int shunned) noexcept nogil:
        cdef const Account* accounts = self.evaluation.stock.accounts
        cdef int customer, leg, store, index
        self.choose_settings()
        self.mover.inserter.settings.penalty = self.solution.penalty[LOAD]
        self.mover.ruin.count = self.mover.inserter.gap_count = self.mover.period = 0
        self.mover.inserter.settings.invited, self.mover.inserter.settings.shunned = NULL, shunned
        for customer in range(self.model.customers):
            for leg in range(2):
                store = store_on(self.solution, customer, leg)
                if store != NONE and (accounts[store].violation or accounts[store].falls_short):
                    self.mover.ruin.customers[self.mover.ruin.count] = customer
                    self.mover.ruin.count += 1
                    break
        self.mover.ruin.unschedule(0, self.model.periods - 1)
        self.mover.ruin.shuffle(0)
        if self.mover.ruin.count > CHAINED_FROM * 2 * draw_uniform(self.random):
            self.mover.ruin.chain()
        for index in range(-1, self.mover.ruin.count):
            if index >= 0:
                self.mover.scheduler.reschedule(self.mover.ruin.customers[index], 0, self.model.periods - 1)
            self.evaluation.evaluate(INFINITY)
            self.solution.commit()

    cdef void measure_arcs(self) noexcept nogil:
        """Find the scale of a move. Trips to and from the depot count for little: they are long, and seldom change."""
        cdef const Link* link
        cdef const Totals* totals = &self.solution.totals
        cdef Weights weights = self.solution.weights
        cdef int period, node, arcs = 0, inner_arcs = 0
        cdef double inner = 0, risk = weights.risk * totals.risk
        cdef double driven = weights.cost * (totals.driving + max(0.0, totals.charges)) + risk
        for period in range(self.model.periods):
            arcs += self.solution.stop_count[period] + self.solution.used_count[period]
            for node in range(1, self.model.nodes):
                link = links_of(self.solution, period) + node
                if link.route != NONE and link.target:
                    inner, inner_arcs = inner + max(link.price[0], link.price[1]), inner_arcs + 1
        self.granular = GRANULAR
        if risk > 0 and self.model.risk_period_stride + self.model.risk_vehicle_stride:
            self.granular -= LOST_TO_RISK * risk / driven
        if driven > 0:
            self.unit = 0.9 * inner / inner_arcs + 0.1 * driven / arcs if inner_arcs else driven / arcs
        self.packing_work = self.solution.slots + self.model.stores * self.model.products // 2
        self.packing_work = 2 * arcs + self.model.periods * self.packing_work

    cdef void focus(self, int period) noexcept nogil:
        """Keep to one period, and set `elsewhere`."""
        cdef const Model* model = self.model
        cdef const Route* route
        cdef const Shift* shift
        cdef Totals* rest = &self.elsewhere
        cdef int slot, vehicle, row = period * model.vehicles
        self.mover.period, rest[0] = period, self.solution.totals
        for slot in range(self.solution.slots):
            route = routes_of(self.solution, period) + slot
            rest.driving -= route.length * model.distance_cost[row + route.vehicle]
            rest.risk -= route.total_risk
            count_violation(rest, LOAD, route.overload, 0)
            count_violation(rest, ORDER, route.disorder[0] != 0, 0)
        for vehicle in range(model.vehicles):
            shift = &self.solution.shifts[row + vehicle]
            rest.charges -= (shift.routes > 0) * model.fixed_cost[row + vehicle]
            rest.charges -= shift.duration * model.time_cost[row + vehicle]
            count_violation(rest, TIME, shift.lateness, 0)
            count_violation(rest, DISTANCE, shift.excess_length, 0)
        for slot in range(model.customers):
            if links_of(self.solution, period)[slot + 1].route != NONE:
                rest.charges -= model.stop_cost[slot]

    cdef void cool(self, double hot, double cold, long long work) noexcept nogil:
        cdef long long start = self.solution.work
        cdef double temperature
        cdef int kind, moves
        cdef int[KINDS] feasible
        self.packing_credit, self.last_packing = PACKINGS_AT_ONCE * self.packing_work, start
        self.offer_exactly()
        self.offer()
        while self.solution.work - start < work:
            temperature = self.unit * hot * pow(cold / hot, (self.solution.work - start) / <double>work)
            feasible, moves = [0, 0, 0, 0, 0], 0
            while moves < MOVES_A_ROUND and self.solution.work - start < work:
                self.try_move(-temperature * log(1 - draw_uniform(self.random)))
                moves += 1
                for kind in range(KINDS):
                    feasible[kind] += self.solution.totals.violated[kind] == self.elsewhere.violated[kind]
            self.adapt_penalties(feasible, moves, temperature / self.unit)
        self.packing_credit = self.packing_work
        self.offer()

    cdef void adapt_penalties(self, const int* feasible, int moves, double heat) noexcept nogil:
        cdef int kind, kinds = 1 + self.evaluation.resources.timed + self.evaluation.resources.limits_distance
        cdef double target, most, dearest = self.solution.weights.cost * self.intervals.most_cost
        cdef double pace = POOLING_PACE if self.pooling else PENALTY_PACE / max(FEW_CUSTOMERS, self.model.customers)
        cdef double share = pow(FEASIBLE_PERIODS if self.pooling else FEASIBLE_PLANS, 1.0 / kinds)
        for kind in range(KINDS):
            target = FEASIBLE_ASIDE if kind == ORDER or kind == STOCK else share
            most = self.harshness / (heat * heat)
            if kind == LOAD or kind == STOCK:  # it must be able to outweigh a shortfall
                most += 2 * dearest * self.scales[kind] / self.unit
            self.adapted[kind] *= 1 + pace * (target * moves - feasible[kind]) / MOVES_A_ROUND
            if not (feasible[kind] or self.archive.count):
                self.adapted[kind] *= HASTE
            self.adapted[kind] = min(max(self.adapted[kind], 1.0 if kind == STOCK else 0.01), most)
        self.set_penalties()

    cdef void set_penalties(self) noexcept nogil:
        cdef int kind
        for kind in range(KINDS):
            self.solution.penalty[kind] = self.adapted[kind] * self.unit / self.scales[kind]
        if self.evaluation.stock.flexible:
            self.solution.penalty[LOAD] = self.solution.penalty[LOAD] + self.least_load_penalty()
        self.mover.scheduler.stop_price = 1e-6 * self.unit
        self.evaluation.flow.negligible = NEGLIGIBLE * self.unit / self.solution.weights.cost

    cdef inline double least_load_penalty(self) noexcept nogil:
        """Overload must not be cheaper than the stock that would cure it."""
        return 2 * self.solution.weights.cost * self.intervals.most_rate

    cdef inline void choose_settings(self) noexcept nogil:
        cdef InsertionSettings* settings = &self.mover.inserter.settings
        settings.penalty = settings.exchange_penalty = self.solution.penalty[LOAD]
        settings.price_cap = self.intervals.most_rate
        settings.blink = self.blink * draw_uniform(self.random)
        if self.evaluation.stock.flexible:
            settings.penalty *= pow(LEAST_PENALTY_FELT, draw_uniform(self.random))
            settings.exchange_penalty = EXCHANGE_FELT * settings.penalty
        settings.granular = self.model.customers > MANY_CUSTOMERS and draw_uniform(self.random) < self.granular

    cdef void try_move(self, double allowance) noexcept nogil:
        """Make a move, and keep it unless it loses more than `allowance`."""
        cdef const Totals* totals = &self.solution.totals
        cdef int first = self.solution.intervals.first
        cdef double limit = value_of(self.solution, totals) + self.surcharge() + allowance, cutoff = limit, estimate
        cdef double margin = FAR_OFF * self.unit if self.solution.weights.risk or self.exact is not None else 0
        cdef bint feasible = self.is_feasible()
        self.choose_settings()
        self.moves += 1
        self.solution.work += 40
        if not self.pooling:
            self.mover.period = first + draw_below(self.random, self.model.periods - first)
        cdef bint mending = not (feasible or self.pooling or self.best.count)
        if not self.mover.propose(self.rescheduling, mending, not self.pooling, allowance + margin):
            self.solution.undo()
            return
        estimate = self.evaluation.estimate()
        if draw_uniform(self.random) < ESTIMATE_IGNORED * self.blink:
            estimate = -INFINITY
        self.offer_exactly()
        if margin and feasible and self.exact is None:  # it may enter the archive, though it is not kept
            cutoff = (<Archive>self.front()).cost_to_beat(totals.risk - self.elsewhere.risk) + cost_of(&self.elsewhere)
            cutoff = self.solution.weights.cost * cutoff + self.solution.weights.risk * totals.risk
            cutoff = min(max(limit, cutoff), limit + margin)
        if estimate > cutoff or not self.evaluation.evaluate(cutoff):
            self.solution.undo()
            return
        self.offer()
        if value_of(self.solution, totals) + self.surcharge() > limit:
            self.solution.undo()
            return
        self.solution.commit()

    cdef inline double surcharge(self) noexcept nogil:
        """Penalties grow with the square of a large violation, or a search would save a whole vehicle by one."""
        cdef int kind
        cdef double violation, surcharge = 0
        for kind in range(KINDS):
            if self.solution.totals.violated[kind] == self.elsewhere.violated[kind]:
                continue
            violation = (self.solution.totals.violation[kind] - self.elsewhere.violation[kind]) / self.scales[kind]
            surcharge += max(self.adapted[kind], 1.0) * violation * violation
        return surcharge * self.unit / LARGE_VIOLATION

    cdef inline PyObject* front(self) noexcept nogil:
        """The archive that the move may enter."""
        return self.period_fronts[self.mover.period] if self.pooling else <PyObject*>self.archive

    cdef inline bint is_feasible(self) noexcept nogil:
        cdef int kind
        for kind in range(KINDS):
            if self.solution.totals.violated[kind] != self.elsewhere.violated[kind]:
                return False
        return True

    cdef inline double value(self, double cost, double risk) noexcept nogil:
        return self.solution.weights.cost * cost + self.solution.weights.risk * risk

    cdef void offer(self) noexcept nogil:
        """A descent meets a better plan at almost every move, so a large plan is not copied each time."""
        cdef const Totals* totals = &self.solution.totals
        cdef double cost = cost_of(totals) - cost_of(&self.elsewhere), risk = totals.risk - self.elsewhere.risk
        if not self.is_feasible():
            return
        if cost >= (<Archive>self.front()).cost_to_beat(risk):
            if self.pooling or self.value(cost, risk) >= self.best.cost_to_beat(0):
                return
        self.packing_credit += PACKING_SHARE * (self.solution.work - self.last_packing)
        self.packing_credit = min(self.packing_credit, PACKINGS_AT_ONCE * self.packing_work)
        self.last_packing = self.solution.work
        if self.pooling or self.packing_credit >= self.packing_work or self.exact is not None:
            self.packing_credit -= self.packing_work
            self.solution.reprice()
            self.keep(cost_of(totals) - cost_of(&self.elsewhere), totals.risk - self.elsewhere.risk, True)

    cdef void offer_exactly(self) noexcept nogil:
        """The routes with their exact quantities, which may fit where the search's own do not."""
        cdef const Totals* totals = &self.solution.totals
        if self.exact is None or self.pooling or not can_be_driven(totals):
            return
        cdef double routing = totals.driving + totals.charges, cutoff = self.archive.cost_to_beat(totals.risk) - routing
        if cutoff > 0:
            self.exact.solve(cutoff, EXACT_WORK)
            if self.exact.program.found:
                self.keep(routing + self.exact.program.objective, totals.risk, False)

    cdef void keep(self, double cost, double risk, bint quantities) noexcept nogil:
        cdef int period = self.mover.period
        cdef int size = self.evaluation.pack_period(period, 0) if self.pooling else self.evaluation.pack(quantities)
        cdef double* slot = (<Archive>self.front()).admit(cost, risk, size)
        if slot:
            memcpy(slot, self.evaluation.packed, size * sizeof(double))
        slot = NULL if self.pooling else self.best.admit(self.value(cost, risk), 0, size)
        if slot:
            memcpy(slot, self.evaluation.packed, size * sizeof(double))
            self.best_cost, self.best_risk = cost, risk
        self.solution.work += size
