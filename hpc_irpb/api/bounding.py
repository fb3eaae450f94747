"""How far from optimal a front can be: `bound`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from hpc_irpb.algorithms.bounds.proving import lower_bounds, relaxed_rules
from hpc_irpb.formats.json.bounds import write_bounds
from hpc_irpb.islands.settings import Budget
from hpc_irpb.problem.arguments import require_instance, require_path
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.lower_bounds import LowerBound, least_cost, least_risk
from hpc_irpb.problem.protection import Protection


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """What `bound` has proven."""

    instance: Instance
    protection: Protection
    bounds: Sequence[
        LowerBound
    ]  # each has `cost_weight`, `risk_weight` and `value`. Cost alone, then risk alone, first
    relaxed: Sequence[str]  # the rules that the bounds leave out, wholly or in part

    def least_cost(self, risk: float = float("inf")) -> float:
        """No plan with at most this risk costs less."""
        return least_cost(self.bounds, risk)

    def least_risk(self, cost: float = float("inf")) -> float:
        """No plan with at most this cost is safer."""
        return least_risk(self.bounds, cost)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the bounds file."""
        require_path("path", path)
        write_bounds(path, self.instance, self.protection, self.bounds, self.relaxed)


def bound(
    instance: Instance,
    *,
    model: str = "nominal",
    rho: float | None = None,
    gamma: float = 1.0,
    seconds: float | None = None,
) -> Bounds:
    """Prove lower bounds on cost, on risk and on weighted sums of the two, under a protection as in `solve`.

    Without `seconds` it ends when cuts or columns no longer help. With them, it uses the time that is left to branch.
    """
    require_instance(instance)
    protection, seconds = Protection(model, rho, gamma), Budget(seconds=seconds).seconds
    bounds = lower_bounds(instance, protection, seconds, branch=seconds is not None)
    return Bounds(instance=instance, protection=protection, bounds=bounds, relaxed=relaxed_rules(instance, protection))
