"""Stores: the places where stock is kept. Each customer has one, and a linehaul may have a second for its returns."""

from dataclasses import dataclass, replace
from math import inf, nan
from typing import Annotated, Any

from hpc_irpb.arrays import Bools, Floats, Ints
from hpc_irpb.problem.fields import Field, rule

STORAGE = Field("store", "n", "the most units of all products together", default=inf, unset="no limit")
INITIAL_STOCK = Field(
    "store",
    "nP",
    "stock before period 1",
    default=0.0,
    headings=("opening stock", "starting stock", "stock on hand", "initial inventory"),
)
HOLDING_COST = Field("store", "nP", "the price of a unit in stock at the end of a period")
DEMAND = Field("store", "TnP", "what is used up, or piles up")

_LEFT_OUT: Any = None  # until an instance puts the default in its place


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class StockRules:
    """The optional fields of stores."""

    max_stock: Annotated[Floats | None, rule("store", "nP", "the most units of each product", inf, "no limit")] = None
    safety_stock: Annotated[Floats | None, rule("store", "nP", "the least stock at the end of a period")] = None
    end_stock: Annotated[
        Floats | None, rule("store", "nP", "the least last stock of a linehaul, or the most of a backhaul", nan, "none")
    ] = None
    end_cost: Annotated[
        Floats | None, rule("store", "nP", "the price of a unit by which `end_stock` is missed", inf, "it is a rule")
    ] = None
    shortage_cost: Annotated[
        Floats | None, rule("store", "nP", "the price of a unit of shortfall", inf, "none is allowed")
    ] = None
    deviation: Annotated[
        Floats | None, rule("store", "TnP", "how far a demand may be off when rho is 1", nan, "the demand")
    ] = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Returns(StockRules):
    """The second stores of R linehauls, where goods such as empty kegs pile up. The fields have R in place of n."""

    customer: Ints  # [R], rising
    storage: Annotated[Floats, STORAGE] = _LEFT_OUT
    initial_stock: Annotated[Floats, INITIAL_STOCK] = _LEFT_OUT
    holding_cost: Annotated[Floats, replace(HOLDING_COST, default=0.0)] = _LEFT_OUT
    demand: Annotated[Floats, DEMAND]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Stores:
    """All S = n + R stores of an instance, the customers' own first, with every default in place."""

    customer: Ints  # [S]
    linehaul: Bools  # [S]: false for returns
    returns_store: Ints  # [n]: the store of each customer's returns, or -1
    storage: Floats  # [S]
    initial_stock: Floats  # [S, P], as are the next six
    holding_cost: Floats
    max_stock: Floats
    safety_stock: Floats
    end_stock: Floats
    end_cost: Floats
    shortage_cost: Floats
    demand: Floats  # [T, S, P]
    deviation: Floats  # [T, S, P]
