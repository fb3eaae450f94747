"""Simulated annealing on one weighting of cost and risk. Every feasible plan that it meets is offered to an archive.

A call depends on its arguments, the archives and the random stream alone, so a run can be saved between any two.
"""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, log, pow
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.archive cimport Archive
from hpc_irpb._kernels.search.solution cimport Draft, Route, Totals, Weights, count_route, holding_cost, route_of
from hpc_irpb._kernels.search.moves cimport FORESEEN, MADE, Mover, Proposal
from hpc_irpb._kernels.search.delta cimport Outlook, beats_outlook
from hpc_irpb._kernels.search.quantities cimport Quantities
from hpc_irpb._kernels.search.recreate cimport Recreator, Taste
from hpc_irpb._kernels.common.stream cimport draw_below, draw_uniform

cdef int MOVES_A_ROUND = 32  # between changes of the temperature and the penalty
cdef double RESCHEDULING = 0.6  # the share of moves that may change stops, if every customer has that choice
# The penalty moves until this share of the walk is feasible: in the move's period if pooling, and else in all.
cdef double FEASIBLE_PERIODS = 0.7
cdef double FEASIBLE_PLANS = 0.2
# A larger plan needs more moves to follow the penalty. A penalty that outruns it swings, and wrecks the plan.
cdef double PENALTY_PACE = 0.8
cdef int FEW_CUSTOMERS = 25
# Stock may cure an overload for much less than the penalty, so a move is made with between this share of it and all.
cdef double LEAST_PENALTY_FELT = 0.15
cdef double FORECAST_IGNORED = 0.5  # as a multiple of the walk's blink rate
cdef double HOPE = 0.5  # the share of a foreseen rise in carrying costs that is believed
cdef double FAR_OFF = 1.5  # in mean arcs: a move that loses this much more than it may enters no archive either
cdef int SIGHT = 20
cdef int MANY_CUSTOMERS = 80  # with more, most moves keep to the routes in sight
cdef double KEEP_IN_SIGHT = 0.99
cdef double SIGHT_LOST_TO_RISK = 0.2  # a safe arc need not be a short one


@cython.final
cdef class Annealer:
    cdef Draft draft
    cdef const Model* model
    cdef Quantities quantities
    cdef Recreator recreator
    cdef Mover mover
    cdef Archive archive
    cdef Arena arena
    cdef tuple borrowed
    cdef PyObject** period_fronts
    cdef uint64_t* random
    cdef bint adjustable  # whether the quantity problem is small enough to solve for a move
    cdef bint exact  # whether its solutions may move goods by more than one stop
    cdef bint flexible  # whether this walk solves it
    cdef bint pooling  # whether this walk keeps its quantities, so that its periods are independent
    cdef Totals standing  # of the period if pooling, and else of the plan
    cdef double rescheduling, in_sight, blink, unit, penalty
    cdef public double strictness  # the penalty for one stop's worth of overload, in mean arcs
    cdef readonly long long moves
    cdef readonly long long surprises  # moves that turned out better than their outlook, which should be none

    def __init__(
        self, Draft draft, neighbours, kin, Archive archive, period_fronts, random, bint adjustable, bint exact
    ):
        self.draft, self.model, self.archive = draft, draft.model, archive
        self.adjustable, self.exact = adjustable, exact
        self.quantities = Quantities(draft)
        self.recreator = Recreator(draft, neighbours, random)
        self.mover = Mover(self.recreator, kin)
        self.random, self.arena, self.borrowed = self.recreator.random, Arena(), tuple(period_fronts)
        self.period_fronts = <PyObject**>self.arena.take(len(period_fronts), sizeof(PyObject*))
        for period, front in enumerate(period_fronts):
            self.period_fronts[period] = <PyObject*><Archive?>front

    def mend(self, int[::1] packed, weights, double penalty):
        """Give new stops to the customers that a packed plan leaves short or overflowing."""
        self.draft.weights = Weights(weights[0], weights[1])
        self.flexible, self.blink, self.penalty = False, 0, penalty / self.draft.spans.mean_weight
        self.choose_taste()
        self.recreator.taste.sight = 0
        with nogil:
            self.draft.unpack(&packed[0], False)
            self.mover.mend()
            self.draft.pack(&packed[0])
            self.draft.commit()

    def appraise(self, const int[::1] packed, bint adjust, bint exact):
        """Load a plan, with its best quantities if `adjust`. Returns cost, risk, holding, overload and fault."""
        self.load(&packed[0], adjust, exact)
        cdef Totals totals = self.draft.totals
        cdef double holding = holding_cost(self.draft)
        return totals.cost + holding, totals.risk, holding, totals.overload, totals.fault

    def arrays(self):
        """The loaded plan's periods, vehicles, starts, customers and quantities, as `Plan` has them."""
        return self.quantities.plan_arrays()

    def walk(self, int[::1] packed, weights, heat, long long work, anchor, bint adjust, double blink):
        """Anneal a packed plan in place, from temperature `heat[0]` to `heat[1]`, which are in mean arcs.

        With an `anchor`, a plan with the same stops, its quantities stay and only routes change.
        """
        cdef const int[::1] quantities_from = packed if anchor is None else anchor
        cdef double hot = heat[0], cold = heat[1]
        self.draft.weights = Weights(weights[0], weights[1])
        self.pooling, self.blink = anchor is not None, blink
        self.flexible = self.adjustable and adjust and not self.pooling
        self.rescheduling = 0 if self.pooling else RESCHEDULING * self.draft.spans.skippable
        with nogil:
            self.load(&quantities_from[0], adjust and self.pooling, False)
            if self.pooling:
                self.draft.unpack(&packed[0], True)
            self.anneal(hot, cold, work)
            self.draft.pack(&packed[0])

    cdef void load(self, const int* packed, bint adjust, bint exact) noexcept nogil:
        self.draft.unpack(packed, False)
        cdef double prohibitive = 1e4 * self.model.periods * (self.draft.spans.most_rate or 1)
        cdef bint solved = False
        if adjust and self.adjustable:
            solved = exact and not self.exact and self.quantities.solve(prohibitive, INFINITY, True)
            solved = solved or self.quantities.solve(prohibitive, INFINITY, self.exact)
        if solved:
            self.quantities.apply(False)
            self.draft.commit()
        else:
            self.quantities.clear()

    cdef inline long long work_done(self) noexcept nogil:
        cdef long long moving = self.mover.sketch.work + self.mover.trader.work + self.recreator.work
        return moving + self.quantities.work + self.quantities.simplex.work

    cdef void anneal(self, double hot, double cold, long long work) noexcept nogil:
        cdef int period
        cdef double risk = self.draft.weights.risk * self.draft.totals.risk
        self.in_sight = KEEP_IN_SIGHT
        if risk > 0:
            self.in_sight -= SIGHT_LOST_TO_RISK * risk / (risk + self.draft.weights.cost * self.draft.totals.cost)
        self.unit = self.mean_arc()
        self.set_penalty()
        if self.flexible:
            self.flexible = self.quantities.solve(self.penalty / self.draft.weights.cost, INFINITY, self.exact)
        if self.flexible:
            self.quantities.apply(True)
            self.draft.commit()
        self.mover.sketch.copy_draft()
        if not self.pooling:
            self.cool(hot, cold, work)
        for period in range(self.model.periods if self.pooling else 0):
            self.mover.period = period
            self.cool(hot, cold, work // self.model.periods)

    cdef void cool(self, double hot, double cold, long long work) noexcept nogil:
        cdef long long start = self.work_done()
        cdef double temperature
        cdef int feasible
        self.standing = self.present()
        self.offer()
        while self.work_done() - start < work:
            temperature = self.unit * hot * pow(cold / hot, (self.work_done() - start) / <double>work)
            feasible = 0
            for _ in range(MOVES_A_ROUND):
                self.try_move(-temperature * log(1 - draw_uniform(self.random)))
                feasible += self.standing.overload + self.standing.fault == 0
                if self.work_done() - start >= work:
                    break
            self.adapt_penalty(feasible / <double>MOVES_A_ROUND)

    cdef void adapt_penalty(self, double feasible) noexcept nogil:
        if self.pooling:
            self.strictness *= 1 + 0.05 * (FEASIBLE_PERIODS - feasible)
        elif self.archive.count:
            self.strictness *= 1 + PENALTY_PACE / max(FEW_CUSTOMERS, self.model.customers) * (FEASIBLE_PLANS - feasible)
        else:
            self.strictness *= 1.02
        self.strictness = min(max(self.strictness, 0.01), 1e6)
        self.set_penalty()

    cdef double mean_arc(self) noexcept nogil:
        """The scale of a move. Trips to and from the depot count for little: they are long, and seldom change."""
        cdef int slot, place, arcs = 0, inner_arcs = 0
        cdef Totals totals = self.draft.totals
        cdef double inner = 0, driven = self.draft.weights.cost * totals.cost + self.draft.weights.risk * totals.risk
        cdef const Route* route
        for slot in range(self.model.periods * self.model.vehicles):
            route = &self.draft.routes[slot]
            arcs += route.count + (route.count > 0)
            for place in range(1, route.count):
                inner += route.arcs[place]
                inner_arcs += 1
        driven = (driven or self.draft.weights.cost * (1 + abs(totals.holding))) / max(arcs, 1)
        return 0.9 * inner / inner_arcs + 0.1 * driven if inner_arcs else driven

    cdef void set_penalty(self) noexcept nogil:
        self.penalty = self.strictness * self.unit / self.draft.spans.mean_weight
        if self.flexible:  # or overload would be cheaper than the stock that cures it
            self.penalty += 2 * self.draft.weights.cost * self.draft.spans.most_rate

    cdef inline double value(self, const Totals* totals) noexcept nogil:
        return (
            self.draft.weights.cost * (totals.cost + totals.holding + totals.carrying)
            + self.draft.weights.risk * totals.risk
            + self.penalty * (totals.overload + totals.fault)
        )

    cdef inline void choose_taste(self) noexcept nogil:
        cdef Taste* taste = &self.recreator.taste
        taste.flexible, taste.penalty, taste.sight = self.flexible, self.penalty, 0
        taste.blink = self.blink * draw_uniform(self.random)
        if self.flexible:
            taste.penalty *= pow(LEAST_PENALTY_FELT, draw_uniform(self.random))
        if self.model.customers > MANY_CUSTOMERS and draw_uniform(self.random) < self.in_sight:
            taste.sight = SIGHT

    cdef void try_move(self, double allowance) noexcept nogil:
        """Make a move, and keep it unless it loses more than `allowance`."""
        cdef Proposal proposal
        self.choose_taste()
        self.recreator.work += 40
        self.moves += 1
        if not self.pooling:
            self.mover.period = draw_below(self.random, self.model.periods)
        proposal = self.mover.propose(self.rescheduling, not self.pooling and self.archive.count == 0)
        if proposal == MADE:
            self.draft.review()
        elif proposal == FORESEEN and self.has_chance(self.mover.outlook, allowance):
            self.mover.carry_out()
            self.draft.review()
            self.surprises += not self.flexible and beats_outlook(self.draft, self.mover.outlook)
        else:
            self.mover.sketch.erase()
            return
        self.judge(self.value(&self.draft.old_totals) + allowance)

    cdef inline bint has_chance(self, const Outlook* outlook, double allowance) noexcept nogil:
        """Whether a move may be kept, or may enter an archive."""
        cdef double cost = outlook.cost, fault = outlook.fault + outlook.overload
        cdef double left = self.standing.fault + self.standing.overload + fault
        if self.flexible:
            cost += min(outlook.carrying, HOPE * outlook.carrying)
            fault, left = outlook.fault, self.standing.fault + outlook.fault
            if self.standing.overload > 0 and outlook.carrying >= 0:
                left += self.standing.overload
        cdef double loss = self.draft.weights.cost * cost + self.draft.weights.risk * outlook.risk
        if loss + self.penalty * fault <= allowance or self.ignores_forecast():
            return True
        if left > 1e-7 or loss > allowance + FAR_OFF * self.unit:
            return False
        return self.standing.cost + cost < (<Archive>self.goal()).cost_to_beat(self.standing.risk + outlook.risk)

    cdef inline bint ignores_forecast(self) noexcept nogil:
        return draw_uniform(self.random) < FORECAST_IGNORED * self.blink

    cdef inline PyObject* goal(self) noexcept nogil:
        """The archive that the move may enter."""
        return self.period_fronts[self.mover.period] if self.pooling else <PyObject*>self.archive

    cdef void judge(self, double limit) noexcept nogil:
        """Offer the move that the draft has made, and keep it if its value is within `limit`."""
        cdef bint priced = True, solved = False
        self.recreator.work += 110
        if self.flexible:
            self.draft.totals.overload = self.draft.old_totals.overload
            if self.draft.reassigned and not self.quantities_hold():
                priced = solved = self.solve_quantities(limit)
        if priced:
            self.offer()
        if not priced or self.value(&self.draft.totals) > limit:
            self.draft.undo()
            self.mover.sketch.erase()
            return
        self.mover.sketch.erase()
        if solved:
            self.quantities.apply(True)
            self.mover.sketch.copy_loads()
        self.mover.sketch.copy_move()
        self.draft.commit()
        self.standing = self.present()

    cdef bint quantities_hold(self) noexcept nogil:
        """Whether the quantities are still the best: capacity neither was nor is short on any route of the move."""
        cdef int index, leg
        cdef const Route* route
        if self.draft.spans.rewards_stock:
            return False
        if self.draft.rescheduled and self.draft.totals.carrying + self.draft.totals.overload != 0:
            return False
        for index in range(self.draft.route_count):
            route = route_of(self.draft, self.draft.old_routes[index].period, self.draft.old_routes[index].vehicle)
            for leg in range(2):
                if route.legs[leg].price > 0 or route.overload > 0:
                    return False
                if self.draft.rescheduled and route.legs[leg].load != route.legs[leg].least:
                    return False
        return True

    cdef bint solve_quantities(self, double limit) noexcept nogil:
        """Price the move with its best quantities, unless it can reach neither `limit` nor the archive."""
        cdef Totals* totals = &self.draft.totals
        cdef double penalty = self.penalty / self.draft.weights.cost
        cdef double before = totals.carrying + penalty * totals.overload
        cdef double cutoff = before + (limit - self.value(totals)) / self.draft.weights.cost
        cdef double least_cost = totals.cost + holding_cost(self.draft) - totals.carrying
        if totals.fault == 0 and self.draft.weights.risk > 0:
            cutoff = max(cutoff, self.archive.cost_to_beat(totals.risk) - least_cost)
        if before + self.quantities.forecast() > cutoff and not self.ignores_forecast():
            return False
        if not self.quantities.solve(penalty, cutoff, self.exact):
            return False
        totals.carrying, totals.overload = self.quantities.carrying, self.quantities.overload
        return True

    cdef void offer(self) noexcept nogil:
        cdef Totals totals = self.present()
        cdef int* slot
        if totals.overload + totals.fault == 0:
            slot = (<Archive>self.goal()).admit(totals.cost, totals.risk)
            if slot and self.pooling:
                self.draft.pack_period(self.mover.period, slot)
            elif slot:
                self.draft.pack(slot)

    cdef Totals present(self) noexcept nogil:
        """The totals of the period's routes if pooling, and else those of the plan, with holding in its cost."""
        cdef Totals totals = self.draft.totals
        cdef int vehicle
        if not self.pooling:
            totals.cost += holding_cost(self.draft)
            return totals
        totals = Totals(0, 0, 0, 0, 0, 0)
        for vehicle in range(self.draft.fleet[self.mover.period]):
            count_route(&totals, route_of(self.draft, self.mover.period, vehicle), 1)
        return totals
