"""The end of a run: the islands' plans are merged into one front, and the checker verifies it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hpc_irpb.algorithms.batches import in_batches
from hpc_irpb.algorithms.thinning import thinned_front
from hpc_irpb.islands.deadline import Deadline
from hpc_irpb.islands.history import mean_values, merge_histories
from hpc_irpb.islands.island import IslandResult
from hpc_irpb.islands.settings import RunSetup
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.front import Epoch, points_of
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.precision import imprecision, restated

_FAULTS_SHOWN = 5


class FaultyPlanError(RuntimeError):
    """An algorithm returned a plan that breaks a rule, or that does not cost what it claims."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """A finished run."""

    plans: Sequence[Plan] = ()  # by rising cost
    message: str = ""  # why there is none
    details: Mapping[str, object] = field(default_factory=dict)
    notes: Sequence[str] = ()  # lines for the user to read
    migration: str = ""  # as `RunRecord.migration`
    evaluations: int = 0  # summed over islands
    iterations: int = 0  # of the island that took most
    seconds: float = 0.0  # CPU time, summed over islands
    wall_seconds: float = 0.0
    history: Sequence[Epoch] = ()


def without_search(causes: Sequence[str]) -> Outcome:
    """The outcome for a problem that is proved to have no plan."""
    return Outcome(message="No plan can exist:" + "".join(f"\n- {cause}" for cause in causes))


def conclude(
    setup: RunSetup, results: Sequence[IslandResult], wall_seconds: float, deadline: Deadline | None
) -> Outcome:
    """The outcome of a run whose islands ended with these results."""
    front, thinned = _merge(setup, [plan for result in results for plan in result.plans])
    plans = _verified(setup, front, deadline)
    details = unproven(results[0].details) if thinned or len(plans) < len(front) else dict(results[0].details)
    final = Epoch(
        evaluations=sum(result.evaluations for result in results),
        seconds=sum(result.seconds for result in results),
        front=points_of(plans),
        iteration=(iterations := max(result.iterations for result in results)),
        values=mean_values([result.logged for result in results]),
    )
    history = merge_histories([result.history for result in results], setup.max_plans) if setup.keep_history else []
    return Outcome(
        plans=plans,
        message="" if plans else _why_none(setup, results, details),
        details=details,
        notes=list(dict.fromkeys(note for result in results for note in result.notes)),
        migration=_migration(setup, results),
        evaluations=final.evaluations,
        iterations=iterations,
        seconds=final.seconds,
        wall_seconds=wall_seconds,
        history=[*history, final],
    )


def unproven(details: Mapping[str, object]) -> dict[str, object]:
    """The details of a front that has lost some of its plans."""
    return {name: False if name == "proven" else value for name, value in details.items()}


def _migration(setup: RunSetup, results: Sequence[IslandResult]) -> str:
    if setup.islands == 1:
        return "single"
    return setup.migration.topology if any(result.migrated for result in results) else "none"


def _merge(setup: RunSetup, plans: Sequence[Plan]) -> tuple[list[Plan], bool]:
    """The front of `plans`, and whether it had to be thinned."""
    plans = restated(setup.instance, setup.protection, plans)
    points = points_of(plans)
    if not np.isfinite(points).all():
        raise FaultyPlanError(f"{setup.algorithm.__name__}.plans() returned a plan without a finite cost and risk")
    rows = thinned_front(points, len(points))
    kept = rows[thinned_front(points[rows], setup.max_plans)]
    return [plans[row] for row in kept.tolist()], len(kept) < len(rows)


def _verified(setup: RunSetup, front: Sequence[Plan], deadline: Deadline | None) -> list[Plan]:
    """As many plans of `front` as there is time to check."""
    passed: list[int] = []
    for rows in in_batches(points_of(front), len(front), deadline.left_for_checking() if deadline else None):
        if check(setup.instance, [front[row] for row in rows], setup.protection):
            raise FaultyPlanError(_rejection(setup, front))
        passed += rows
    return [front[row] for row in sorted(passed)]


def _rejection(setup: RunSetup, front: Sequence[Plan]) -> str:
    faults = check(setup.instance, front, setup.protection)
    why = imprecision(setup.instance, setup.protection)
    cause = f"\nThe cause may be that {why}" if why else ""
    return f"the checker rejects the plans of {setup.algorithm.__name__}:{_listed(faults)}{cause}"


def _why_none(setup: RunSetup, results: Sequence[IslandResult], details: Mapping[str, object]) -> str:
    if details.get("proven"):
        return "No plan can exist: the search proved it."
    message = "The search found no feasible plan, though one may exist."
    attempts = [result.closest_attempt for result in results if result.closest_attempt is not None]
    fewest = min(filter(None, (_broken_rules(setup, plan) for plan in attempts)), key=len, default=None)
    return f"{message} Its best attempt broke these rules:{_listed(fewest)}" if fewest else message


def _broken_rules(setup: RunSetup, plan: Plan) -> list[str]:
    faults = check(setup.instance, [plan], setup.protection)
    return [f"{fault.rule}: {fault.message}" for fault in faults if fault.rule not in ("cost", "risk")]


def _listed(faults: Sequence[object]) -> str:
    more = f"\n- and {len(faults) - _FAULTS_SHOWN} more" if len(faults) > _FAULTS_SHOWN else ""
    return "".join(f"\n- {fault}" for fault in faults[:_FAULTS_SHOWN]) + more
