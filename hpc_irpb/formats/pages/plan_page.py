"""A front and its plans as one page that needs no other file. All sums are done here: the script only draws."""

import math
from typing import Any

import jinja2
import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError
from hpc_irpb.formats.json.front import Front
from hpc_irpb.formats.output import write_atomically
from hpc_irpb.formats.tables.cells import cost_decimals
from hpc_irpb.formats.text import PathLike
from hpc_irpb.problem.choice import choose
from hpc_irpb.problem.front import points_of
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.ledger import Ledger

# Of stock, over all plans, so that a browser can open the page. Beyond the first, products are summed.
MOST_BY_PRODUCT = 2_000_000
MOST_LEVELS = 12_000_000


def write_page(path: PathLike, instance: Instance, front: Front) -> None:
    """Write the page of a front that has passed the checker."""
    levels = instance.periods * len(instance.customers) * len(front.plans)
    if levels > MOST_LEVELS:
        raise InputError(
            f"{path}: would show {levels:,} stock levels, expected at most {MOST_LEVELS:,}: plot fewer plans"
        )
    summed = len(instance.products) > 1 and levels * len(instance.products) > MOST_BY_PRODUCT
    data = {
        "periods": instance.periods,
        "products": ["all products"] if summed else instance.products,
        "customers": instance.customers,
        "linehaul": instance.linehaul.tolist(),
        "storage": _short(instance.storage),
        "vehicles": instance.vehicles,
        "capacity": _short(instance.capacity),
        "hasDepotStock": instance.depot is not None,
        "costDecimals": cost_decimals(max(plan.cost for plan in front.plans)),
        "map": _map(instance),
        "choices": choose(points_of(front.plans)),
        "plans": [_plan(Ledger(instance, front.protection, plan), summed) for plan in front.plans],
    }
    templates = jinja2.Environment(loader=jinja2.PackageLoader("hpc_irpb.formats.pages"), autoescape=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = templates.get_template("page.html")
    write_atomically(path, page.generate(instance=instance, front=front, summed=summed, data=data))


def _plan(ledger: Ledger, summed: bool) -> dict[str, Any]:
    def by_product(array: Floats) -> Any:
        return _short(array.sum(axis=-1, keepdims=True) if summed else array)

    routes = [
        {
            "period": route.period,
            "vehicle": route.vehicle,
            "customers": route.customers,
            "quantities": by_product(route.quantities),
            "loads": _short(ledger.loads[index]),
            "length": ledger.length[index],
            "cost": ledger.fixed_cost[index] + ledger.distance_cost[index],
            "risk": ledger.risk[index],
        }
        for index, route in enumerate(ledger.routes)
    ]
    return {
        "cost": ledger.plan.cost,
        "risk": ledger.plan.risk,
        "costs": {part: cost.sum() for part, cost in ledger.costs().items()},
        "routes": routes,
        "stock": by_product(ledger.stock.swapaxes(0, 1)),
        "depotStock": by_product(ledger.depot_stock),
    }


def _short(array: Floats) -> Any:
    """Nested lists to three decimals, whole numbers without a point: they are most of the page."""
    rounded = np.maximum(array, 0).round(3)
    numbers = rounded.astype(object)
    whole = (rounded == np.rint(rounded)) & (rounded < 2**53)
    numbers[whole] = rounded[whole].astype(np.int64)
    return numbers.tolist()


def _map(instance: Instance) -> list[list[float]] | None:
    """The places on a plane, with north up and the same scale both ways."""
    if instance.coordinates is None:
        return None
    x, y = instance.coordinates.T
    if instance.geographic:
        x = ((x - x[0] + 180) % 360 - 180) * math.cos(math.radians(y.mean()))
    return [[float(east), float(north)] for east, north in zip(x, y, strict=True)]
