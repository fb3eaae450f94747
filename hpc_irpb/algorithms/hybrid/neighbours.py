"""Which customers lie near each other."""

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats, Ints
from hpc_irpb.problem.instance import Instance

NEIGHBOURS = 100
WAITING = 0.2  # how much a wait between two stops counts against lateness (Vidal and others, 2013)
SMALLEST_REGION = 6
# Smaller matrices stay in the processor's cache in any order, and a copy of larger ones takes too much memory.
RENUMBERED_BYTES = (2**19, 2**28)
ROWS_AT_ONCE = 64


def neighbours_and_kin(instance: Instance, cost_weight: float, risk_weight: float) -> tuple[Ints, Ints]:
    """Two [n, k] lists: each customer and then the nearest others; the nearest others that can be on its leg.

    Nearness is the weighted price of the cheaper arc between two customers, with what their windows add to it.
    """
    customers = len(instance.customers)
    neighbours, kin = np.empty((2, customers, min(customers, NEIGHBOURS)), np.int32)
    one_leg = instance.order == "free" or instance.linehaul.all()
    prices = _ArcPrices(instance, cost_weight, risk_weight)
    everyone = slice(0, customers)
    for first in range(0, customers, ROWS_AT_ONCE):
        rows = slice(first, min(first + ROWS_AT_ONCE, customers))
        gaps = np.minimum(prices.between(rows, everyone), prices.between(everyone, rows).T)
        gaps = (gaps / max(gaps.max(), 1e-300)).astype(np.float32) + np.float32(0)  # no -0.0
        np.fill_diagonal(gaps[:, first:], -1)
        neighbours[rows] = _least(gaps)
        if one_leg:
            kin[rows] = np.roll(neighbours[rows], -1, axis=1)
        else:
            np.fill_diagonal(gaps[:, first:], np.inf)
            kin[rows] = _least(np.where(instance.linehaul != instance.linehaul[rows, None], np.float32(np.inf), gaps))
    return neighbours, kin


class _ArcPrices:
    """For a usual vehicle in a usual period."""

    def __init__(self, instance: Instance, cost_weight: float, risk_weight: float) -> None:
        self.distance, self.rate = instance.distance[1:, 1:], cost_weight * (instance.distance_cost.mean() or 1.0)
        self.risk, self.risk_weight = instance.risk[..., 1:, 1:], risk_weight
        self.timed = instance.window is not None
        if self.timed:
            self.travel, self.service = instance.filled("travel_time")[1:, 1:], instance.filled("service_time")
            window = instance.filled("window")
            self.earliest, self.latest = window[..., 0].min(axis=0), window[..., 1].max(axis=0)
            self.time_rate = self.rate * self.distance.sum() / (self.travel.sum() or np.inf)

    def between(self, origins: slice, targets: slice) -> Floats:
        prices: Floats = self.rate * self.distance[origins, targets]
        if self.risk_weight:
            prices += self.risk_weight * self.risk[..., origins, targets].mean(axis=(0, 1))
        if self.timed:
            needed = self.service[origins, None] + self.travel[origins, targets]
            wait = np.maximum(self.earliest[targets] - needed - self.latest[origins, None], 0)
            late = np.maximum(self.earliest[origins, None] + needed - self.latest[targets], 0)
            prices += self.time_rate * (WAITING * wait + late)
        return prices


def _least(gaps: NDArray[np.float32]) -> Ints:
    """The columns of each row's least gaps. The column is a key's low half, so ties fall alike on any processor."""
    keys = gaps.view(np.int32).astype(np.int64) << 32 | np.arange(gaps.shape[1])
    keys.partition(min(NEIGHBOURS, gaps.shape[1]) - 1, axis=1)
    return (np.sort(keys[:, :NEIGHBOURS], axis=1) & 0xFFFFFFFF).astype(np.int32)


def renumbered(instance: Instance) -> tuple[Instance, Ints]:
    """The instance with near customers numbered alike, and their old numbers. Checkpoints depend on this order.

    A move reads arcs between near customers, and is twice as fast if those lie side by side in memory.
    """
    least, most = RENUMBERED_BYTES
    if instance.distance.nbytes < least or instance.distance.nbytes + instance.risk.nbytes > most:
        return instance, np.arange(len(instance.customers), dtype=np.int32)
    kinds = np.flatnonzero(instance.linehaul), np.flatnonzero(~instance.linehaul)
    order = np.concatenate([_by_region(instance.distance[1:, 1:], kind.astype(np.int32)) for kind in kinds])
    return instance.renumbered(order), order


def _by_region(distance: Floats, customers: Ints) -> Ints:
    """Halve the customers along the line between two that are far apart, and so on."""
    if len(customers) <= SMALLEST_REGION:
        return customers
    one_end = customers[distance[customers[0], customers].argmax()]
    other_end = customers[distance[one_end, customers].argmax()]
    along = distance[one_end, customers] ** 2 - distance[other_end, customers] ** 2
    halves = np.array_split(customers[np.argsort(along, kind="stable")], 2)
    return np.concatenate([_by_region(distance, half) for half in halves])
