"""The rules on stock as a linear program, which the MILP and the quantities' LP both build on."""

import numpy as np

from hpc_irpb.algorithms.highs import Indices, Program, Term
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.stock_bounds import stock_bounds


class StockModel:
    """Adds `moved` and end-of-period `stock`, both [T, n, P], to a program. It knows nothing of routes."""

    def __init__(self, program: Program, instance: Instance, protection: Protection) -> None:
        self.program, self.instance = program, instance
        self.bounds = bounds = stock_bounds(instance, protection)
        self.most_moved = self._most_moved()
        self.moved = program.variables("moved", bounds.demand.shape, upper=self.most_moved)
        self.stock = program.variables("stock", self.moved.shape, instance.holding_cost, bounds.floor)
        sign = np.where(instance.linehaul, 1.0, -1.0)[:, None]
        change = -sign * bounds.demand
        change[0] += instance.initial_stock
        program.constrain("balance", change.shape, [*_rise(self.stock), (self.moved, -sign)], change, change)
        program.constrain("max_stock", change.shape, [(self.stock, 1.0)], upper=bounds.ceiling)
        program.constrain("storage", change.shape[:2], [(self.stock, 1.0)], upper=bounds.total_ceiling)
        if instance.storage_limit == "peak":
            first = [(self.stock[0], 1.0), (self.moved[0], ~instance.linehaul[:, None])]
            program.constrain("first_peak", instance.storage.shape, first, upper=instance.storage)
        self._supply_from_depot()

    def _most_moved(self) -> Floats:
        """[T, n, P]: limits that some cheapest quantities of any routes keep to."""
        instance, bounds = self.instance, self.bounds
        piled_up = instance.initial_stock + np.cumsum(bounds.demand, axis=0)
        useful = np.cumsum((bounds.demand + bounds.terms)[::-1], axis=0)[::-1]
        if instance.depot is not None:
            # Where holding is cheaper than at the depot, it pays to deliver what will never be used.
            supply = instance.depot.initial_stock + np.cumsum(instance.depot.production, axis=0)
            useful = np.where(instance.holding_cost < instance.depot.holding_cost, supply[:, None], useful)
        most = np.minimum(np.where(instance.linehaul[:, None], useful, piled_up), self.most_units()[..., None])
        return np.asarray(np.minimum(most, instance.capacity.max() / instance.weight))

    def most_units(self) -> Floats:
        """[T, n]: what a store's limit lets a stop move of all products together."""
        initial, ceiling = self.instance.initial_stock.sum(axis=1), self.bounds.total_ceiling
        delivered, collected = ceiling.copy(), np.vstack([initial, ceiling[:-1]])
        delivered[0] -= initial
        return np.maximum(np.where(self.instance.linehaul, delivered, collected) + self.bounds.demand.sum(axis=2), 0)

    def _supply_from_depot(self) -> None:
        depot, linehaul = self.instance.depot, self.instance.linehaul
        if depot is None:
            return
        # A supply that stands for "unlimited" would ruin the solver's arithmetic. What no plan can draw is left out
        # of the stock, and its holding cost is a constant.
        supply = depot.initial_stock + np.cumsum(depot.production, axis=0)
        usable = np.minimum(supply, self.most_moved[:, linehaul].sum(axis=(0, 1)))
        stock = self.program.variables("depot_stock", supply.shape, depot.holding_cost)
        if idle_cost := ((supply - usable) * depot.holding_cost).sum():
            self.program.variables("idle_stock", (), idle_cost, lower=1, upper=1)
        arriving, delivered = np.diff(usable, axis=0, prepend=0), self.moved[:, linehaul].swapaxes(1, 2)
        self.program.constrain("depot", stock.shape, [*_rise(stock), (delivered, 1.0)], arriving, arriving)


def _rise(stock: Indices) -> list[Term]:
    """Each period's stock less that of the period before, if there is one."""
    later = np.arange(len(stock)).reshape(-1, *[1] * (stock.ndim - 1)) > 0
    return [(stock, 1.0), (np.roll(stock, 1, axis=0), -1.0 * later)]
