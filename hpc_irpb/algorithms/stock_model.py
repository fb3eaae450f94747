"""The rules on stock as a linear program, which the quantities' program, the MILP and the bounds all build on."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from hpc_irpb.algorithms.highs import Indices, Program, Term
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.stock_bounds import StockBounds, stock_bounds


def sizes(instance: Instance) -> dict[str, tuple[Floats, Floats]]:
    """Each product's size [P] and each vehicle's capacity [V], by weight and, if it is limited, by volume."""
    found = {"weight": (instance.weight, instance.capacity)}
    if instance.volume is not None and instance.volume_capacity is not None:
        found["volume"] = instance.volume, instance.volume_capacity
    return found


def bounds_with_shortfalls(instance: Instance, protection: Protection) -> StockBounds:
    """Bounds on stock that hold whatever falls short. Demand that falls short needs no room under `peak`."""
    bounds = stock_bounds(instance, protection)
    freed = bounds.reserved * np.isfinite(instance.stores.shortage_cost)
    return replace(bounds, ceiling=bounds.ceiling + freed, total_ceiling=bounds.total_ceiling + freed.sum(axis=2))


class StockModel:
    """Adds `moved`, `shortfall` and end-of-period `stock`, each [T, S, P], to a program. It knows nothing of routes.

    `given` [T, S, P] has the quantities that are not to be chosen, and NaN for the others. Unless the program is
    elastic, every variable has finite bounds, which some cheapest quantities of any routes keep to.
    """

    def __init__(
        self, program: Program, instance: Instance, protection: Protection, given: Floats | None = None
    ) -> None:
        self.program, self.instance, self.protection = program, instance, protection
        self.stores = stores = instance.stores
        self.bounds = bounds = bounds_with_shortfalls(instance, protection)
        shape, initial = bounds.demand.shape, stores.initial_stock
        self._sign = np.where(stores.linehaul, 1.0, -1.0)[:, None]
        given = np.full(shape, np.nan) if given is None else given
        free, may_fall_short = np.isnan(given), np.isfinite(stores.shortage_cost)
        # [T + 1, S, P]: limits on the stock at each time, from the start of period 1
        self.lowest = np.concatenate([initial[None], bounds.floor])
        self.highest = np.concatenate([initial[None], np.minimum(bounds.ceiling, bounds.total_ceiling[..., None])])
        most_short = self._most_useful() * may_fall_short
        self.most_moved = np.where(free, self._most_moved(), given)
        gained = np.where(stores.linehaul[:, None], self.most_moved + most_short - bounds.demand, bounds.demand)
        self.highest[1:] = np.maximum(np.minimum(self.highest[1:], initial + gained.cumsum(axis=0)), bounds.floor)

        self.moved = program.variables("moved", shape, 0, np.where(free, 0, given), self.most_moved, where=given != 0)
        self.shortfall = program.variables(
            "shortfall", shape, stores.shortage_cost, 0, most_short, where=may_fall_short
        )
        limits = (-np.inf, np.inf) if program.elastic else (self.lowest[1:], self.highest[1:])
        self.stock = program.variables("stock", shape, stores.holding_cost, *limits)
        first = program.variables("initial_stock", initial.shape, 0, initial, initial)
        self.level: Indices = np.concatenate([first[None], self.stock])  # [T + 1, S, P]
        terms: list[Term] = [
            (self.stock, self._sign),
            (self.level[:-1], -self._sign),
            (self.moved, -1),
            (self.shortfall, -1),
        ]
        program.constrain("balance", shape, terms, -bounds.demand, -bounds.demand)
        self._limit_stock()
        if instance.storage_limit == "peak":
            self._limit_peaks()
        self._charge_end_stock()
        self._supply_from_depot()

    def require_lots(self, where: ArrayLike = True) -> None:
        """Make what is moved there whole lots."""
        if (lot := self.instance.lot) is not None:
            whole = np.logical_and(where, (lot > 0) & (self.most_moved > 0))
            most = np.round(self.most_moved / np.where(whole, lot, 1))
            lots = self.program.variables("lots", whole.shape, upper=most, integer=True, where=whole)
            self.program.constrain("lot", whole.shape, [(self.moved, whole), (lots, -lot)], 0, 0)

    def _most_useful(self) -> Floats:
        """[T, S, P]: all that a linehaul could still need, and all that has piled up at a backhaul."""
        bounds, stores = self.bounds, self.stores
        kept = np.fmax(bounds.floor.max(axis=0), stores.end_stock)
        needed = np.cumsum((bounds.demand + bounds.terms)[::-1], axis=0)[::-1] + kept
        return np.where(stores.linehaul[:, None], needed, stores.initial_stock + np.cumsum(bounds.demand, axis=0))

    def _most_moved(self) -> Floats:
        instance, linehaul, lot = self.instance, self.stores.linehaul[:, None], self.instance.filled("lot")
        most = self._most_useful() + lot * linehaul
        if (depot := instance.depot) is not None:
            # Where holding is cheaper than at the depot, it pays to deliver what will never be used.
            supply = (depot.initial_stock + np.cumsum(depot.production, axis=0))[:, None]
            most = np.where(linehaul & (self.stores.holding_cost < depot.holding_cost), np.maximum(most, supply), most)
        if not self.program.elastic:
            room = np.where(linehaul, self.highest[1:] - self.lowest[:-1], self.highest[:-1] - self.lowest[1:])
            most = np.minimum(np.minimum(most, room + self.bounds.demand), self.most_units()[..., None])
            for size, capacity in sizes(instance).values():
                most = np.minimum(most, np.divide(capacity.max(), size, out=np.full(len(size), np.inf), where=size > 0))
        most = np.maximum(most, 0)
        return np.asarray(np.where(lot > 0, np.floor(most / np.where(lot > 0, lot, 1) + 1e-9) * lot, most))

    def most_units(self) -> Floats:
        """[T, S]: what a store's limit lets a stop move of all products together."""
        lowest = self.lowest.sum(axis=2)
        highest = np.vstack([lowest[0], self.bounds.total_ceiling])
        room = np.where(self.stores.linehaul, highest[1:] - lowest[:-1], highest[:-1] - lowest[1:])
        return np.asarray(np.maximum(room + self.bounds.demand.sum(axis=2), 0))

    def _limit_stock(self) -> None:
        program, bounds, shape = self.program, self.bounds, self.stock.shape
        ceiling, total = bounds.ceiling, bounds.total_ceiling
        if program.elastic:
            program.limit("floor", shape, [(self.stock, -1)], -bounds.floor)
        else:  # the variables' own bounds make most of these rows needless
            ceiling = np.where(self.highest[1:] > ceiling, ceiling, np.inf)
            total = np.where(self.highest[1:].sum(axis=2) > total, total, np.inf)
        program.limit("max_stock", shape, [(self.stock, 1)], ceiling)
        program.limit("storage", shape[:2], [(self.stock, 1)], total)

    def _limit_peaks(self) -> None:
        """Where `peak` is more than a bound on end-of-period stock: with shortfalls, and at a backhaul in period 1."""
        program, stores, demand = self.program, self.stores, self.bounds.demand
        first = (np.arange(len(demand)) == 0)[:, None]
        needed = np.isfinite(stores.shortage_cost).any(axis=1) | (first & ~stores.linehaul)
        linehaul, needed = stores.linehaul[:, None], needed[..., None]
        # What is in the store at its fullest and gone at the period's end: demand that is met, or the pickup.
        most = np.where(linehaul, demand, self.most_moved)
        passing = program.variables("passing", demand.shape, upper=most, where=needed)
        terms: list[Term] = [(passing, 1), (self.shortfall, linehaul), (self.moved, -1.0 * ~linehaul)]
        program.constrain("passes", demand.shape, terms, lower=np.where(needed, demand * linehaul, -np.inf))
        fullest: list[Term] = [(self.stock, 1), (passing, 1)]
        program.limit("peak_stock", demand.shape, fullest, np.where(needed, self.bounds.max_stock, np.inf))
        program.limit("peak_storage", demand.shape[:2], fullest, np.where(needed[..., 0], self.bounds.storage, np.inf))

    def _charge_end_stock(self) -> None:
        stores = self.stores
        target = np.isfinite(stores.end_cost) & np.isfinite(stores.end_stock)
        most = np.inf if self.program.elastic else np.fmax(stores.end_stock, self.highest[-1])
        missed = self.program.variables("missed", target.shape, stores.end_cost, upper=most, where=target)
        least = np.where(target, self._sign * stores.end_stock, -np.inf)
        self.program.constrain("end_stock", target.shape, [(self.stock[-1], self._sign), (missed, 1)], lower=least)

    def _supply_from_depot(self) -> None:
        depot, program, linehaul = self.instance.depot, self.program, self.stores.linehaul
        if depot is None:
            return
        # A supply that stands for "unlimited" would ruin the solver's arithmetic. What no plan can draw is left out
        # of the stock, and its holding cost is a constant.
        supply = depot.initial_stock + np.cumsum(depot.production, axis=0)
        usable = np.minimum(supply, np.abs(self.most_moved[:, linehaul]).sum(axis=(0, 1)))
        limits = (-np.inf, np.inf) if program.elastic else (0, usable)
        stock = program.variables("depot_stock", supply.shape, depot.holding_cost, *limits)
        if program.elastic:
            program.limit("depot_floor", stock.shape, [(stock, -1)], 0, weight=0.1 / len(stock))  # before its customers
        if idle_cost := ((supply - usable) * depot.holding_cost).sum():
            program.variables("idle_stock", (), idle_cost, lower=1, upper=1)
        arriving, later = np.diff(usable, axis=0, prepend=0), np.arange(len(stock))[:, None] > 0
        delivered = self.moved[:, linehaul].swapaxes(1, 2)
        terms: list[Term] = [(stock, 1), (np.roll(stock, 1, axis=0), -1.0 * later), (delivered, 1)]
        program.constrain("depot", stock.shape, terms, arriving, arriving)
