"""A front's plans as four arrays, without loss. Its plans differ little, so the plan axis comes last."""

from collections.abc import Sequence

import numpy as np

from hpc_irpb.arrays import Floats, Ints, NamedArrays
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import Plan


def plans_to_arrays(instance: Instance, plans: Sequence[Plan]) -> NamedArrays:
    """The layout's PLAN_ARRAYS. The plans have passed the checker, so a customer has at most one stop a period."""
    routes = np.full((len(plans), 3, max((len(plan.period) for plan in plans), default=0)), -1, np.int32)
    stops = np.full((len(plans), max((len(plan.customer) for plan in plans), default=0)), -1, np.int32)
    for k, plan in enumerate(plans):
        routes[k, :, : len(plan.period)] = plan.period, plan.vehicle, _lengths(plan)
        stops[k, : len(plan.customer)] = plan.customer
    rows, quantities = _share_quantities(instance, plans)
    arrays = {"routes": routes, "stops": stops, "quantity_rows": rows}
    return {name: np.moveaxis(array, 0, -1) for name, array in arrays.items()} | {"quantities": quantities}


def plans_from_arrays(arrays: NamedArrays, front: Floats) -> list[Plan]:
    """The inverse of `plans_to_arrays`."""
    plans = []
    for k, (cost, risk) in enumerate(front.tolist()):
        routes = arrays["routes"][:, :, k]
        period, vehicle, length = routes[:, routes[0] >= 0]
        start = np.concatenate(([0], np.cumsum(length)))
        customer = arrays["stops"][: start[-1], k]
        moved = arrays["quantities"][arrays["quantity_rows"][np.repeat(period, length), customer, k]]
        plans.append(
            Plan(period=period, vehicle=vehicle, start=start, customer=customer, quantities=moved, cost=cost, risk=risk)
        )
    return plans


def _share_quantities(instance: Instance, plans: Sequence[Plan]) -> tuple[Ints, Floats]:
    """[plans, T, n] rows, and the table of distinct quantities that they point into."""
    periods, customers, products = instance.demand.shape
    rows = np.full((len(plans), periods * customers), -1, np.int32)
    latest = np.full((periods * customers, products), np.nan).view(np.int64)  # quantities are compared by their bits
    latest_row = np.full(periods * customers, -1, np.int32)
    row_of: dict[bytes, int] = {}
    for k, plan in enumerate(plans):
        if not len(plan.customer):
            continue
        cell = plan.period.astype(np.intp).repeat(_lengths(plan)) * customers + plan.customer
        moved = plan.quantities.view(np.int64)
        if (differences := np.flatnonzero(latest.take(cell, axis=0) != moved)).size:  # few, so few need looking up
            changed = np.flatnonzero(np.bincount(differences // products))
            latest[cell[changed]] = moved[changed]
            keys = moved[changed].view(f"V{8 * products}").ravel().tolist()
            latest_row[cell[changed]] = [row_of.setdefault(bits, len(row_of)) for bits in keys]
        rows[k][cell] = latest_row[cell]
    return rows.reshape(-1, periods, customers), np.frombuffer(b"".join(row_of)).reshape(-1, products)


def _lengths(plan: Plan) -> Ints:
    return plan.start[1:] - plan.start[:-1]
