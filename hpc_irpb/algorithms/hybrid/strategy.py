"""A course decides which walks `hybrid` takes, and keeps the plans that they find.

A walk is one run of the annealer. Plans are packed: for each period, each vehicle's customers and then a -1.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpc_irpb._kernels.search.annealing import Annealer
from hpc_irpb._kernels.search.archive import Archive
from hpc_irpb._kernels.search.solution import Draft
from hpc_irpb.algorithms.hybrid.tables import tables_for
from hpc_irpb.algorithms.interface import Context
from hpc_irpb.arrays import Floats, Ints, NamedArrays

PERIOD_FRONT = 150  # points
FIRST_STRICTNESS = 10.0  # the penalty for one stop's worth of overload, in mean arcs
# A plan of more stops than this is hurried if exact quantities leave the budget too few moves for each stop.
FEW_STOPS, FEWEST_MOVES_A_STOP = 1000, 80
# Shares of the budget: a hurried search has them from the first on if it has no plan, and from the second in any case.
PATIENCE, HURRY_UNTIL = 0.4, 0.9


@dataclass(frozen=True, eq=False, kw_only=True)
class Walk:
    """What to anneal, how, and during which part of the budget."""

    packed: Ints  # changed in place
    weights: tuple[float, float] = (1.0, 0.0)  # of cost and of risk
    begin: float = 0.0  # as shares of the budget
    end: float = 0.0
    heat: tuple[float, float] = (0.02, 0.02)  # the first and the last temperature, in mean arcs
    blink: float = 0.02  # how carelessly customers are put back
    adjust: bool = True  # whether quantities are optimised, or just the least that the stops need
    anchor: Ints | None = None  # if given, the walk keeps this plan's stops and quantities

    def temperature(self, progress: float) -> float:
        """It falls geometrically."""
        share = (progress - self.begin) / (self.end - self.begin) if self.end > self.begin else 1.0
        hot, cold = self.heat
        return float(hot * (cold / hot) ** min(1.0, max(0.0, share)))

    def state(self) -> NamedArrays:
        """The walk, for a checkpoint."""
        return {f"walk_{name}": np.array(value) for name, value in vars(self).items() if value is not None}

    @classmethod
    def restored(cls, state: NamedArrays) -> "Walk":
        """The inverse of `state`."""
        saved = {name.removeprefix("walk_"): array for name, array in state.items() if name.startswith("walk_")}
        values: dict[str, Any] = {name: array if array.ndim else array.item() for name, array in saved.items()}
        pairs: dict[str, Any] = {name: tuple(saved[name].tolist()) for name in ("weights", "heat")}
        return cls(**values | pairs)


class Course(ABC):
    """One island's annealer and archives, and its rule for the next walk."""

    def __init__(self, context: Context, capacity: int) -> None:
        self.context = context
        self.tables = tables = tables_for(context.instance, context.protection)
        self.periods = context.instance.periods
        draft = Draft(tables.spans, tables.distance_reversed, tables.risk_reversed, tables.twins)
        self.archive = Archive(capacity, self.periods * draft.width)
        self.period_fronts = [Archive(PERIOD_FRONT, draft.width) for _ in range(self.periods)]
        self.annealer = Annealer(
            draft,
            tables.neighbours,
            tables.kin,
            self.archive,
            self.period_fronts,
            context.random.state,
            tables.adjustable,
            tables.exact,
        )
        self.annealer.strictness = FIRST_STRICTNESS
        self.walks = 0  # how many have ended
        self.hurried = False

    @abstractmethod
    def first_walk(self) -> Walk:
        """Build the first plans, and return a walk of no length from one of them."""

    @abstractmethod
    def next_walk(self, last: Walk, progress: float, stride: float) -> Walk:
        """End a walk and choose the next. A step of the usual effort spends about `stride` of the budget."""

    def end_walk(self, walk: Walk) -> None:  # noqa: B027
        """Collect what a walk has found outside the archive."""

    def points(self) -> Floats:
        """The cost and risk of the best plans, by rising cost."""
        return self.archive.points()

    def rows(self, places: Ints) -> Ints:
        """The plans at these places of `points`."""
        return self.archive.rows(places)

    def take(self, points: Floats, rows: Ints) -> None:
        """Take in another island's plans."""
        self.archive.extend(points, rows)

    def advance(self, walk: Walk, work: float, progress: float = 0.0, stride: float = 0.0) -> None:
        """Take the part of a walk that lies from `progress` on. With no work, its plan is only offered."""
        heat = walk.temperature(progress), walk.temperature(progress + stride)
        free, moves = walk.anchor is None, self.annealer.moves
        plain = self.hurried and free and progress < (HURRY_UNTIL if len(self.points()) else PATIENCE)
        adjust = walk.adjust and not plain
        self.annealer.walk(walk.packed, walk.weights, heat, round(work), walk.anchor, adjust, walk.blink)
        stops = self.periods * len(self.tables.customers)
        if adjust and free and self.tables.adjustable and stops > FEW_STOPS:
            self.hurried |= self.annealer.moves - moves < FEWEST_MOVES_A_STOP * stops * stride

    def mended(self, packed: Ints | None, weights: tuple[float, float] = (1.0, 0.0), strict: bool = False) -> Ints:
        """`packed`, or a new plan, with every customer served. If `strict`, overload is a last resort."""
        packed = np.full(self.archive.width, -1, np.int32) if packed is None else packed
        arc = weights[0] * self.tables.arc_cost + weights[1] * self.tables.arc_risk
        self.annealer.mend(packed, weights, arc * (1e6 if strict else FIRST_STRICTNESS))
        return packed

    def state(self) -> NamedArrays:
        """All that `restore` needs."""
        state: NamedArrays = {"walks": np.array(self.walks), "strictness": np.array(self.annealer.strictness)}
        state["hurried"] = np.array(self.hurried)
        for number, archive in enumerate([self.archive, *self.period_fronts]):
            state[f"points{number}"], state[f"rows{number}"] = archive.points(), archive.rows(np.arange(archive.count))
        return state

    def restore(self, state: NamedArrays) -> None:
        """Go on from a `state`."""
        self.walks, self.annealer.strictness = state["walks"].item(), state["strictness"].item()
        self.hurried = state["hurried"].item()
        for number, archive in enumerate([self.archive, *self.period_fronts]):
            archive.extend(state[f"points{number}"], state[f"rows{number}"])
