"""What a run is: its problem and algorithm, how long it lasts, and how its islands exchange migrants."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hpc_irpb.algorithms.interface import Algorithm, Start
from hpc_irpb.algorithms.parameters import ITERATIONS, Parameter, Value
from hpc_irpb.errors import InputError, suggest
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.stream import derive_seed

TOPOLOGIES = ("ring", "complete", "none")
MOST_ISLANDS = 4096

_COUNT = Parameter(1, low=1)
_SECONDS = Parameter(1.0, low=0.001, high=1e9)


def run_seed(seed: int, instance: Instance, algorithm: str, replication: int = 1, *purpose: str | int) -> int:
    """A run's seed. `algorithm` is its name and not its label, and the protection has no part in it.

    So runs that differ in parameters or protection start alike. A `purpose` sets other runs apart from a study's own.
    """
    return derive_seed("run", seed, instance.digest, algorithm, replication, *purpose)


@dataclass(frozen=True)
class Budget:
    """When a run ends: at the first of these limits. With none, the algorithm's `iterations` parameter decides.

    Iterations are for each island. Evaluations are summed over islands, and so are a study's CPU seconds.
    """

    iterations: int | None = None
    evaluations: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        for name, allowed in (("iterations", _COUNT), ("evaluations", _COUNT), ("seconds", _SECONDS)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, allowed.checked(name, value))

    def __bool__(self) -> bool:
        return not (self.iterations is None and self.evaluations is None and self.seconds is None)


@dataclass(frozen=True)
class Migration:
    """After every `interval` iterations, each island sends `migrants` individuals to its neighbours."""

    interval: int = 10
    migrants: int = 2
    topology: str = "ring"

    def __post_init__(self) -> None:
        object.__setattr__(self, "interval", _COUNT.checked("interval", self.interval))
        object.__setattr__(self, "migrants", Parameter(0, low=0).checked("migrants", self.migrants))
        if self.topology not in TOPOLOGIES:
            raise InputError(f"topology is {self.topology!r}: {suggest(str(self.topology), TOPOLOGIES)}")

    def senders(self, island: int, islands: int) -> list[int]:
        """The islands whose migrants `island` takes in, in that order."""
        return self._neighbours(island, islands, -1)

    def receivers(self, island: int, islands: int) -> list[int]:
        """The islands that take in the migrants of `island`."""
        return self._neighbours(island, islands, 1)

    def _neighbours(self, island: int, islands: int, direction: int) -> list[int]:
        if self.topology == "none" or not self.migrants or islands == 1:
            return []
        if self.topology == "ring":
            return [(island + direction) % islands]
        return [other for other in range(islands) if other != island]


@dataclass(frozen=True, kw_only=True, eq=False)
class RunSetup:
    """Everything that decides one run's result."""

    instance: Instance
    protection: Protection
    algorithm: type[Algorithm]
    parameters: Mapping[str, Value]  # checked, with the defaults filled in
    seed: int
    islands: int = 1
    budget: Budget = field(default_factory=Budget)
    migration: Migration = field(default_factory=Migration)
    max_plans: int = 100
    start: Start | None = None
    keep_history: bool = True
    compared: bool = True  # whether the history ranks the algorithm, so that its plans must back what `front` claims

    @property
    def iterations(self) -> int | None:
        """The most steps that an island may take."""
        if self.budget:
            return self.budget.iterations
        return int(self.parameters.get("iterations", ITERATIONS.default))

    def evaluations(self, island: int) -> int | None:
        """This island's share of the evaluations."""
        if self.budget.evaluations is None:
            return None
        share, left_over = divmod(self.budget.evaluations, self.islands)
        return max(1, share + (island < left_over))
