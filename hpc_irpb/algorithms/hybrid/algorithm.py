"""`hybrid`: ruin and recreate under annealing, with schedules by dynamic programming and exact quantities."""

import time
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from hpc_irpb.algorithms.batches import expected_plans, in_batches, overrun
from hpc_irpb.algorithms.hybrid.cheapest import RoutingCourse, SchedulingCourse
from hpc_irpb.algorithms.hybrid.front import GOLDEN, FrontCourse
from hpc_irpb.algorithms.hybrid.strategy import Course, Walk
from hpc_irpb.algorithms.hybrid.tables import tables_for
from hpc_irpb.algorithms.interface import Algorithm, Context
from hpc_irpb.algorithms.parameters import Parameter, Value
from hpc_irpb.arrays import Floats, Ints, NamedArrays
from hpc_irpb.problem.plan import Plan, plan_of_kernel

# A step's work is its effort for each customer and period, in the annealer's own unit: about one arc looked at.
# Counting work, and not moves, makes steps repeatable and still about equally long.
USUAL_EFFORT = 2000
FEWEST_STOPS = 50
# Shares of a budget in seconds.
MOST_KEPT_BACK = 0.15
KEPT_FOR_HIGHS = 0.2
BETWEEN_TIMINGS = 0.1
# The share of a run's overrun that its islands may spend on making their plans. The rest is for checking them.
SHARE_OF_OVERRUN = 0.8


class Hybrid(Algorithm):
    """Takes the walks that its course chooses, a step at a time. An evaluation is a move tried."""

    parameters: ClassVar[Mapping[str, Parameter]] = {
        "iterations": Parameter(1000, low=1),
        "effort": Parameter(USUAL_EFFORT, low=1, high=100_000),
    }
    study_defaults: ClassVar[Mapping[str, Value]] = {"iterations": 20, "effort": 330}
    local_search = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._tables = tables_for(context.instance, context.protection)
        cheapest = SchedulingCourse if context.instance.periods > 1 else RoutingCourse
        self._course: Course = FrontCourse(context) if self._tables.arc_risk > 0 else cheapest(context)
        self._effort: int = context.parameters["effort"]
        self._work = self._effort * max(FEWEST_STOPS, context.instance.periods * len(context.instance.customers))
        self._steps = 0
        self._first_progress = 0.0
        self._kept_back = 0.0  # the share of a budget in seconds that `plans` needs
        whole_run = (context.seconds_left() or 0.0) * context.islands
        self._overrun = SHARE_OF_OVERRUN * overrun(whole_run) / context.islands
        self._next_timing = 0.0

    def start(self) -> None:
        self._walk = self._course.first_walk()
        self.context.evaluator.count(1)

    def step(self) -> None:
        self._keep_time_back()
        progress, work = self._progress(), float(self._work)
        if self._steps == 0:  # the first step shows how much of the budget a step spends
            self._first_progress, stride = progress, 0.0
        else:
            stride = max((progress - self._first_progress) / self._steps, 1e-12)
            if progress + stride / 2 >= self._walk.end:
                self._course.walks += 1
                self._walk = self._course.next_walk(self._walk, progress, stride * USUAL_EFFORT / self._effort)
        if (seconds := self.context.seconds_left()) is not None:
            seconds *= 1 - self._kept_back / max(1 - self.context.progress(), 1e-9)
            work = min(work, max(1e4, seconds * 5e7))  # a unit takes well under 20 ns
        moves = self._course.annealer.moves
        self._course.advance(self._walk, work, progress, stride)
        self.context.evaluator.count(self._course.annealer.moves - moves)
        self._steps += 1

    def finished(self) -> bool:
        return self._steps > 0 and self._progress() >= 1

    def _progress(self) -> float:
        return self.context.progress() / (1 - self._kept_back)

    def _keep_time_back(self) -> None:
        """Time the making of one plan now and then: it takes longer as the plans come to fill their vehicles."""
        progress, seconds = self.context.progress(), self.context.seconds_left()
        if not seconds or progress < self._next_timing:
            return
        self._next_timing = progress + BETWEEN_TIMINGS
        found = len(self.front())
        if self._needs_highs(found):
            self._kept_back = KEPT_FOR_HIGHS
        elif found:
            began = time.thread_time()
            for packed in self._course.rows(np.array([0, found // 2], np.int32)):
                self._appraise(packed)
            share = max(time.thread_time() - began, 1e-9) / 2 * (1 - progress) / seconds
            plans = expected_plans(found, self.context.max_plans, risky=self._tables.arc_risk > 0)
            self._kept_back = min(share * plans, MOST_KEPT_BACK)

    def front(self) -> Floats:
        return self._course.points()

    def plans(self) -> Sequence[Plan]:
        self._course.end_walk(self._walk)
        left = self.context.seconds_left()
        batches = in_batches(self.front(), self.context.max_plans, None if left is None else left + self._overrun)
        rows = (packed for places in batches for packed in self._course.rows(np.array(places, np.int32)))
        plans = [plan for plan, feasible in map(self._appraise, rows) if feasible]
        if not self._needs_highs(len(plans)):
            return plans
        if plans:
            return [self._with_highs(plan) or plan for plan in plans]
        rescued = self._with_highs(self.closest_attempt())
        return [rescued] if rescued else []

    def _needs_highs(self, plans: int) -> bool:
        """Whether the search left quantities at their least, although other ones may be cheaper or the only way."""
        spans = self._tables.spans
        return spans.has_room and not self._tables.adjustable and (spans.rewards_stock or not plans)

    def _with_highs(self, plan: Plan) -> Plan | None:
        from hpc_irpb.algorithms.quantities import best_quantities

        context = self.context
        seconds = context.seconds_left()
        context.should_stop()  # lets a signal through
        only_pickups = ~context.instance.linehaul[plan.customer[plan.start[:-1]]]
        if seconds == 0 or (only_pickups.any() and not context.instance.backhaul_only_routes):
            return None
        return best_quantities(context.instance, context.protection, plan, seconds)

    def closest_attempt(self) -> Plan:
        return self._appraise(self._walk.packed)[0]

    def _appraise(self, packed: Ints) -> tuple[Plan, bool]:
        cost, risk, _, overload, fault = self._course.annealer.appraise(packed, adjust=True, exact=True)
        period, vehicle, start, customer, quantities = self._course.annealer.arrays()
        arrays = period, vehicle, start, self._tables.customers[customer], quantities
        return plan_of_kernel(arrays, cost, risk), overload + fault == 0

    def emigrants(self, count: int) -> NamedArrays:
        """Plans from all along the front, and other ones each time."""
        points = self.front()
        spots = (np.arange(count) + self._steps * GOLDEN % 1) / max(count, 1)
        places = np.array(sorted({int(spot * len(points)) for spot in spots}), np.int32)[: len(points)]
        return {"points": points[places], "rows": self._course.rows(places)}

    def immigrate(self, migrants: NamedArrays) -> None:
        self._course.take(migrants["points"], migrants["rows"])

    def state(self) -> NamedArrays:
        own = {"steps": np.array(self._steps), "first_progress": np.array(self._first_progress)}
        return self._course.state() | self._walk.state() | own

    def restore(self, state: NamedArrays) -> None:
        self._course.restore(state)
        self._walk = Walk.restored(state)
        self._steps, self._first_progress = state["steps"].item(), state["first_progress"].item()
