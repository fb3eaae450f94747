"""One island's kernels and archives, and the annealing runs that they make."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hpc_irpb._kernels.search.annealing import Annealer
from hpc_irpb._kernels.search.archive import Archive
from hpc_irpb._kernels.search.finishing import Finisher
from hpc_irpb._kernels.search.insertion import Inserter
from hpc_irpb._kernels.search.moves import Mover
from hpc_irpb._kernels.search.quantities import ExactQuantities
from hpc_irpb._kernels.search.resources import Resources
from hpc_irpb._kernels.search.scheduling import Scheduler
from hpc_irpb._kernels.search.solution import Solution
from hpc_irpb._kernels.search.stock import Stock
from hpc_irpb.algorithms.hybrid.packing import joined, parted, quantities_of
from hpc_irpb.algorithms.hybrid.tables import Tables
from hpc_irpb.arrays import Floats, NamedArrays
from hpc_irpb.problem.stream import Stream

PERIOD_FRONT = 150  # points
FEWEST_PLANS, MOST_PLANS, MOST_NUMBERS = 200, 10_000, 2**24  # in the archive
MANY_ISLANDS = 4  # each then keeps and makes half as many plans, since most would be thinned away
MOST_EXACT_CELLS = 20_000  # stores times periods times products, for the kernels' own simplex
FIRST_PENALTY = 10.0  # for a violation of the usual size, in mean arcs
# A short run must not end in a violation. From this share of it on, one raises its penalty, at this rate a run.
URGENT_FROM, URGENCY = 0.3, 1e5
LAST_RESORT = 1e5  # times the penalties
# A first plan prices a new route by the unit of capacity: a fleet of small vehicles is hard to anneal away.
FIRST_SIZE_BIAS, MOST_SIZE_BIAS = 1.0, 1.5  # other plans draw theirs, so that individuals differ
BLINK, HARSHNESS = 0.02, 8.0


@dataclass(eq=False, kw_only=True)
class Run:
    """One annealing run: on what, how, and during which part of the budget."""

    packed: Floats  # where it stands
    weights: tuple[float, float]  # of cost and of risk
    begin: float = 0.0  # as shares of the budget
    end: float = 0.0
    temperatures: tuple[float, float] = (0.02, 0.02)  # the first and the last, in mean arcs
    blink: float = BLINK  # how carelessly customers are put back
    harshness: float = HARSHNESS  # how high its penalties may rise
    flexible: bool = True  # whether quantities follow the routes
    pooling: bool = False  # whether it keeps its visits and quantities, and gathers a front for each period

    def temperature(self, progress: float) -> float:
        """It falls geometrically."""
        share = (progress - self.begin) / (self.end - self.begin) if self.end > self.begin else 1.0
        hot, cold = self.temperatures
        return float(hot * (cold / hot) ** min(1.0, max(0.0, share)))

    def state(self) -> NamedArrays:
        """The run, for a checkpoint."""
        return {f"run_{name}": np.array(value) for name, value in vars(self).items()}

    @classmethod
    def restored(cls, state: NamedArrays) -> "Run":
        """The inverse of `state`."""
        saved = {name.removeprefix("run_"): array for name, array in state.items() if name.startswith("run_")}
        values: dict[str, Any] = {name: array if array.ndim else array.item() for name, array in saved.items()}
        pairs: dict[str, Any] = {name: tuple(saved[name].tolist()) for name in ("weights", "temperatures")}
        return cls(**values | pairs)


class Search:
    """Wires the kernels together. Every feasible plan that any run meets is offered to `archive`."""

    def __init__(self, tables: Tables, random: Stream, max_plans: int, islands: int) -> None:
        self.tables, self._random, instance = tables, random, tables.instance
        solution = Solution(
            tables.intervals,
            tables.distance_reversed,
            tables.risk_reversed,
            tables.vehicle_type,
            tables.most_routes,
            tables.earlier_vehicle.ravel(),
            tables.change_cost,
        )
        weight = tables.intervals.mean_weight
        resources, stock = Resources(solution), Stock(solution, 1e-7 * tables.arc_cost / weight)
        scheduler = Scheduler(Inserter(resources, random.state), stock, tables.hops)
        exact = ExactQuantities(resources) if tables.flexible and tables.cells <= MOST_EXACT_CELLS else None
        fitting = MOST_NUMBERS // (instance.periods * len(instance.customers) + tables.cells * tables.flexible)
        wanted = max(2 * max_plans, FEWEST_PLANS) // (2 if islands >= MANY_ISLANDS else 1)
        capacity = max(min(wanted, MOST_PLANS, fitting), 8) if tables.arc_risk else 1
        self.archive, self._sums = Archive(capacity), (Archive(capacity), Archive(capacity))
        self.period_fronts = [Archive(PERIOD_FRONT) for _ in range(instance.periods)]
        self.can_pool = instance.periods > 1 and not tables.change_cost
        scales = weight, tables.near_time, tables.near_length, 1.0, weight
        self.annealer = Annealer(
            Mover(scheduler), exact if tables.tiny else None, self.archive, self.period_fronts, scales
        )
        self.penalty_weights = np.asarray(self.annealer.penalty_weights)
        self.penalty_weights[:] = FIRST_PENALTY
        self.finisher = Finisher(
            scheduler, exact, LAST_RESORT * (tables.arc_cost / weight + tables.intervals.most_cost)
        )

    def _prepare(self, weights: tuple[float, float], flexible: bool) -> None:
        tables = self.tables
        unit = weights[0] * tables.arc_cost + weights[1] * tables.arc_risk
        self.annealer.prepare(weights, *tables.neighbours(weights), flexible and tables.flexible, unit)

    def advance(self, run: Run, work: float = 0, progress: float = 0.0, stride: float = 0.0) -> None:
        """Make the part of a run that lies from `progress` on. With no work, its plan is only offered."""
        self._prepare(run.weights, run.flexible and not run.pooling)
        temperatures = run.temperature(progress), run.temperature(progress + stride)
        run.packed = self.annealer.anneal(run.packed, temperatures, round(work), run.blink, run.harshness, run.pooling)
        if stride and progress > run.begin + URGENT_FROM * (run.end - run.begin):
            growth = URGENCY ** min(1.0, stride / max(run.end - run.begin, stride))
            self.penalty_weights[self.annealer.totals()[3] > 0] *= min(growth, 10.0)

    def mended(self, packed: Floats, weights: tuple[float, float], shunned: int = -1) -> Floats:
        """The plan with every customer served, if possible not in the period `shunned`."""
        self._prepare(weights, flexible=True)
        return self.annealer.mend(packed, FIRST_PENALTY, False, shunned, MOST_SIZE_BIAS * self._random.random(1).item())

    def built(self, packed: Floats, weights: tuple[float, float], flexible: bool, often: bool) -> tuple[float, Run]:
        """The same with a violation as the last resort, as a run of no length. Its violation comes first."""
        self._prepare(weights, flexible)
        packed = self.annealer.mend(packed, LAST_RESORT, often, -1, FIRST_SIZE_BIAS)
        run = Run(packed=packed, weights=weights, flexible=flexible)
        self.advance(run)
        return float(self.annealer.totals()[3].sum()), run

    def best(self) -> list[tuple[float, float, Floats]]:
        """The cost, the risk and the plan of least value since `annealer.best` was cleared, if any was feasible."""
        annealer = self.annealer
        return [(annealer.best_cost, annealer.best_risk, annealer.best.plan(0))] if annealer.best.count else []

    def pool(self, run: Run) -> None:
        """Offer the sums of the periods' fronts, which hold for the quantities of a pooling run."""
        self.advance(run)
        fronts = self.period_fronts[self.tables.kept.count :]
        self.archive.add_sums(fronts, self.annealer.totals()[2], quantities_of(run.packed), *self._sums)

    def state(self) -> NamedArrays:
        """All that `restore` needs."""
        best = np.array([self.annealer.best_cost, self.annealer.best_risk])
        state: NamedArrays = {"penalty_weights": self.penalty_weights.copy(), "best": best}
        for number, archive in enumerate(self._archives()):
            state |= joined(
                f"archive{number}", archive.points(), [archive.plan(place) for place in range(archive.count)]
            )
        return state

    def restore(self, state: NamedArrays) -> None:
        """Go on from a `state`."""
        self.penalty_weights[:] = state["penalty_weights"]
        self.annealer.best_cost, self.annealer.best_risk = state["best"].tolist()
        for number, archive in enumerate(self._archives()):
            for member in parted(f"archive{number}", state):
                archive.add(*member)

    def _archives(self) -> list[Archive]:
        return [self.archive, self.annealer.best, *self.period_fronts]
