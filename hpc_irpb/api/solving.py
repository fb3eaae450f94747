"""One run on one instance: `solve`, and its `Result`."""

import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hpc_irpb.algorithms.interface import Algorithm
from hpc_irpb.algorithms.parameters import Parameter, Value, resolve_parameters
from hpc_irpb.algorithms.registry import checked_algorithm, load_algorithm, require_accepted
from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError
from hpc_irpb.formats.json.front import write_front
from hpc_irpb.islands.archipelago import run_islands
from hpc_irpb.islands.deadline import Deadline
from hpc_irpb.islands.outcome import Outcome
from hpc_irpb.islands.settings import MOST_ISLANDS, TOPOLOGIES, Budget, Migration, RunSetup, run_seed
from hpc_irpb.problem.arguments import require_instance, require_path, require_sound_plans
from hpc_irpb.problem.front import points_of
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.limits import check_front
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.validation import one_of, refusal


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """The plans that a run found. Each of them has passed the checker."""

    instance: Instance
    protection: Protection
    plans: Sequence[Plan]  # by rising cost
    evaluations: int  # plans decoded and priced, summed over islands
    iterations: int  # of the island that took most
    seconds: float  # wall time
    message: str  # if there is no plan, why
    details: Mapping[str, object]  # what the algorithm has to add, such as `proven`

    def __repr__(self) -> str:
        found = f"{len(self.plans)} plans" if self.plans else self.message
        return f"Result({self.instance.name!r}, {self.protection}: {found})"

    @property
    def front(self) -> Floats:
        """[n, 2]: each plan's cost and risk."""
        return points_of(self.plans)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the plans as a front file."""
        require_path("path", path)
        require_sound_plans(self.instance, self.plans, self.protection)
        if not np.isfinite(self.front).all():
            raise InputError("a plan states no cost or no risk, expected both as finite numbers")
        write_front(path, self.instance, self.protection, self.plans, self.details)


def solve(
    instance: Instance,
    algorithm: str | type[Algorithm] = "hybrid",
    *,
    model: str = "nominal",
    rho: float | None = None,
    gamma: float = 1.0,
    seed: int = 1,
    islands: int = 1,
    max_plans: int = 100,
    iterations: int | None = None,
    evaluations: int | None = None,
    seconds: float | None = None,
    interval: int = Migration.interval,
    migrants: int = Migration.migrants,
    topology: str = Migration.topology,
    **parameters: Value,
) -> Result:
    """Find a front of plans, from the cheapest to the safest.

    `algorithm` is `hybrid`, `nsga2`, `moica`, `exact`, or your own as a class or as `module:Class`. Other keywords are
    its parameters. `model` is `nominal`, `box` (with `rho`) or `budget` (with `rho` and `gamma`).

    The run ends after `iterations` on each island, `evaluations` in all, or `seconds` of wall time, whichever comes
    first. With none of them, it takes the algorithm's own number of iterations. Every `interval` iterations, each
    island sends `migrants` individuals along the `topology`: `ring`, `complete` or `none`.

    Bad input raises `InputError`. If no feasible plan is found, the front is empty and `message` says why.
    """
    started = time.monotonic()
    require_instance(instance)
    request = Request(
        algorithm=algorithm,
        parameters=parameters,
        protection=Protection(model, rho, gamma),
        seed=seed,
        islands=islands,
        max_plans=max_plans,
        budget=Budget(iterations, evaluations, seconds),
        migration=Migration(interval, migrants, one_of("topology", topology, TOPOLOGIES)),
    )
    setup = request.set_up(instance)
    outcome = run_islands(setup, deadline=Deadline(started + seconds, instance) if seconds else None)
    assert outcome
    return result_of(setup, outcome, time.monotonic() - started)


@dataclass(frozen=True, kw_only=True)
class Request:
    """A run as a user asks for it. Unlike a `RunSetup`, it can be sent to a rank that has not loaded the algorithm."""

    algorithm: str | type[Algorithm]
    parameters: Mapping[str, object]
    protection: Protection
    seed: int
    islands: int
    max_plans: int
    budget: Budget
    migration: Migration

    def set_up(self, instance: Instance) -> RunSetup:
        """The run, or an `InputError` if it cannot be made."""
        name, algorithm = _named(self.algorithm)
        seed = Parameter(1, low=0).checked("seed", self.seed)
        islands = Parameter(1, low=1, high=MOST_ISLANDS).checked("islands", self.islands)
        max_plans = Parameter(1, low=1).checked("max_plans", self.max_plans)
        check_front(instance, max_plans)
        given = dict(self.parameters)
        if self.budget.iterations and "iterations" in algorithm.parameters:
            given["iterations"] = self.budget.iterations
        parameters = resolve_parameters(algorithm.parameters, given)
        require_accepted(algorithm, instance, self.protection, parameters)
        return RunSetup(
            instance=instance,
            protection=self.protection,
            algorithm=algorithm,
            parameters=parameters,
            seed=run_seed(seed, instance, name),
            islands=1 if algorithm.single_island else islands,
            budget=self.budget,
            migration=self.migration,
            max_plans=max_plans,
            keep_history=False,
        )


def result_of(setup: RunSetup, outcome: Outcome, seconds: float) -> Result:
    """What the user gets of a run that took `seconds`."""
    return Result(
        instance=setup.instance,
        protection=setup.protection,
        plans=list(outcome.plans),
        evaluations=outcome.evaluations,
        iterations=outcome.iterations,
        seconds=seconds,
        message=outcome.message,
        details=outcome.details,
    )


def _named(algorithm: object) -> tuple[str, type[Algorithm]]:
    if isinstance(algorithm, str):
        return algorithm, load_algorithm(algorithm)
    if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
        name = f"{algorithm.__module__}:{algorithm.__qualname__}"
        return name, checked_algorithm(name, algorithm)
    raise refusal("algorithm", algorithm, "a name or a subclass of hpc_irpb.Algorithm")
