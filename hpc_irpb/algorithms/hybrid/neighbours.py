"""Which customers lie near each other, from the distances alone."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats, Ints
from hpc_irpb.problem.instance import Instance

NEIGHBOURS = 100
SMALLEST_REGION = 6
# Smaller matrices stay in the processor's cache in any order, and a copy of larger ones takes too much memory.
RENUMBERED_BYTES = (2**19, 2**28)
ROWS_AT_ONCE = 64


def neighbours_and_kin(instance: Instance) -> tuple[Ints, Ints]:
    """Two [n, k] lists: each customer and then the nearest others; the nearest others of its kind and then anyone."""
    distance, customers = instance.distance[1:, 1:], len(instance.customers)
    neighbours, kin = np.empty((2, customers, min(customers, NEIGHBOURS)), np.int32)
    for first in range(0, customers, ROWS_AT_ONCE):
        rows = slice(first, first + ROWS_AT_ONCE)
        gaps = (distance[rows] + distance[:, rows].T).astype(np.float32) + np.float32(0)  # no -0.0
        np.fill_diagonal(gaps[:, first:], np.inf)
        unlike = instance.linehaul != instance.linehaul[rows, None]
        kin[rows] = _least(np.where(unlike, np.float32(np.inf), gaps))
        np.fill_diagonal(gaps[:, first:], -1)
        neighbours[rows] = _least(gaps)
    return neighbours, kin


def _least(gaps: NDArray[np.float32]) -> Ints:
    """The columns of each row's least gaps. The column is a key's low half, so ties fall alike on any processor."""
    keys = gaps.view(np.int32).astype(np.int64) << 32 | np.arange(gaps.shape[1])
    keys.partition(min(NEIGHBOURS, gaps.shape[1]) - 1, axis=1)
    return (np.sort(keys[:, :NEIGHBOURS], axis=1) & 0xFFFFFFFF).astype(np.int32)


def renumbered(instance: Instance) -> tuple[Instance, Ints]:
    """The instance with near customers numbered alike, and their old numbers.

    A move reads arcs between near customers, and is twice as fast if those lie side by side in memory.
    """
    least, most = RENUMBERED_BYTES
    if instance.distance.nbytes < least or instance.distance.nbytes + instance.risk.nbytes > most:
        return instance, np.arange(len(instance.customers), dtype=np.int32)
    kinds = np.flatnonzero(instance.linehaul), np.flatnonzero(~instance.linehaul)
    order = np.concatenate([_by_region(instance.distance[1:, 1:], kind.astype(np.int32)) for kind in kinds])
    nodes = np.insert(order + 1, 0, 0)
    return replace(
        instance,
        customers=tuple(instance.customers[customer] for customer in order),
        linehaul=instance.linehaul[order],
        storage=instance.storage[order],
        initial_stock=instance.initial_stock[order],
        holding_cost=instance.holding_cost[order],
        demand=instance.demand[:, order],
        distance=_reordered(instance.distance, nodes),
        risk=_reordered(instance.risk, nodes) if instance.risk.any() else instance.risk,
        coordinates=None,
    ), order


def _reordered(matrices: Floats, nodes: Ints) -> Floats:
    reordered = np.empty(matrices.shape)
    for place, node in enumerate(nodes.tolist()):
        reordered[..., place, :] = matrices[..., node, :].take(nodes, axis=-1)
    reordered.flags.writeable = False  # so that the instance need not copy it
    return reordered


def _by_region(distance: Floats, customers: Ints) -> Ints:
    """Halve the customers along the line between two that are far apart, and so on."""
    if len(customers) <= SMALLEST_REGION:
        return customers
    one_end = customers[distance[customers[0], customers].argmax()]
    other_end = customers[distance[one_end, customers].argmax()]
    along = distance[one_end, customers] ** 2 - distance[other_end, customers] ** 2
    halves = np.array_split(customers[np.argsort(along, kind="stable")], 2)
    return np.concatenate([_by_region(distance, half) for half in halves])
