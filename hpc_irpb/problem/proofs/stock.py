"""The least stock that each store must hold, against its limits and against what the depot can supply."""

from collections.abc import Iterator

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.naming import name_period, name_store
from hpc_irpb.problem.plan import TOLERANCE
from hpc_irpb.problem.proofs.causes import earliest, exceeds, first_few
from hpc_irpb.problem.proofs.reach import Reach
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.stock_bounds import stock_bounds


class LeastStock:
    """What follows from the stock rules alone. A product is `firm` at a store that allows no shortfall of it."""

    def __init__(self, instance: Instance, protection: Protection, reach: Reach) -> None:
        self.instance, self.stores, self.reach = instance, instance.stores, reach
        self.bounds = stock_bounds(instance, protection)
        self.firm = np.isinf(self.stores.shortage_cost)  # [S, P]
        self.linehaul = self.stores.linehaul[:, None]
        self.change = np.where(self.linehaul, -1, 1) * self.bounds.demand  # [T, S, P], without stops
        self.unserved = self.stores.initial_stock + self.change.cumsum(axis=0)  # the stock if nothing is ever moved
        self.no_stop = ~reach.can_stop[:, self.stores.customer]  # [T, S]
        self.least = self._least()  # [T, S, P], at the end of each period

    def causes(self) -> list[str]:
        """Each store is named once."""
        by_store: dict[int, str] = {}
        for store, cause in (*self._running_short(), *self._overflowing()):
            by_store.setdefault(store, f"{name_store(self.instance, store)} {cause}")
        return first_few(list(by_store.values())) + first_few(list(self._dry_depot()))

    def _least(self) -> Floats:
        least, stuck = np.array(self.bounds.floor), self.no_stop[..., None] & self.firm
        for t in range(len(least) - 1, 0, -1):  # a linehaul must be stocked for the periods without a stop
            np.maximum(least[t - 1], least[t] - self.change[t], out=least[t - 1], where=stuck[t] & self.linehaul)
        before, lot = self.stores.initial_stock, self.instance.filled("lot") * self.firm
        for t, stock in enumerate(least):
            np.maximum(stock, before + self.change[t], out=stock, where=self.linehaul | stuck[t])
            if self.instance.lot is not None:  # it differs from the unserved stock by whole lots
                slack = (t + 2) * TOLERANCE
                lots = np.ceil((stock - self.unserved[t] - slack) / np.where(lot > 0, lot, 1))
                np.maximum(stock, self.unserved[t] + lots * lot - slack, out=stock, where=lot > 0)
            before = stock
        return least

    def _running_short(self) -> Iterator[tuple[int, str]]:
        """Nothing adds to a backhaul's stock, or to a linehaul's before its first stop."""
        on_its_own = ~self.linehaul | (np.logical_and.accumulate(self.no_stop)[..., None] & self.firm)
        for t, s, p in earliest(on_its_own & exceeds(self.bounds.floor, self.unserved)):
            yield (
                s,
                (
                    f"has at most {self.unserved[t, s, p]:.7g} of {self.instance.products[p]!r} at the end of "
                    f"{name_period(self.instance, t)}, but must have {self.bounds.floor[t, s, p]:.7g}{self._why(t, s)}"
                ),
            )

    def _overflowing(self) -> Iterator[tuple[int, str]]:
        held, moment, products = self.least, "at the end of", self.instance.products
        if self.instance.storage_limit == "peak":
            before = np.concatenate([self.stores.initial_stock[None], held[:-1]])
            fullest = np.where(self.linehaul, held, before) + self.bounds.demand
            held, moment = np.where(self.firm, fullest, held), "at its peak in"

        def holds(amount: str, t: int, s: int, limit: str, most: float) -> tuple[int, str]:
            when = f"{'at the end of' if limit == 'end_stock' else moment} {name_period(self.instance, t)}"
            why = self._why(min(t + 1, len(held) - 1) if self.stores.linehaul[s] else t, s)
            return s, f"holds at least {amount} {when}, but its {limit} is {most:.7g}{why}"

        total, last = held.sum(axis=2), len(held) - 1
        for t, s in earliest(exceeds(total, self.bounds.storage)):
            yield holds(f"{total[t, s]:.7g} units", t, s, "storage limit", self.bounds.storage[s])
        for t, s, p in earliest(exceeds(held, self.bounds.max_stock)):
            yield holds(f"{held[t, s, p]:.6g} of {products[p]!r}", t, s, "max_stock", self.bounds.max_stock[s, p])
        for s, p in np.argwhere(exceeds(self.least[last], self.bounds.end_ceiling)).tolist():
            amount = f"{self.least[last, s, p]:.6g} of {products[p]!r}"
            yield holds(amount, last, s, "end_stock", self.bounds.end_ceiling[s, p])

    def _why(self, period: int, store: int) -> str:
        if not self.no_stop[period, store]:
            return ""
        why = self.reach.why_not(period, int(self.stores.customer[store]))
        return f". It can have no stop in {name_period(self.instance, period)}: {why}"

    def _dry_depot(self) -> Iterator[str]:
        if (depot := self.instance.depot) is not None:
            needed = ((self.least - self.unserved) * (self.firm & self.linehaul)).sum(axis=1)
            supply = depot.initial_stock + np.cumsum(depot.production, axis=0)
            for t, p in earliest(exceeds(needed, supply)):
                yield (
                    f"the depot runs dry: by {name_period(self.instance, t)} the customers need {needed[t, p]:.7g} "
                    f"of {self.instance.products[p]!r}, but its stock and production come to {supply[t, p]:.7g}"
                )
