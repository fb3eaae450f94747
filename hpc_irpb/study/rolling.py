"""Rolling evaluation: in each period, plan the rest from the actual stock, and drive that plan's first period."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hpc_irpb.algorithms.replay import COLUMNS, replay_period
from hpc_irpb.arrays import Floats, NamedArrays
from hpc_irpb.islands.archipelago import run_islands
from hpc_irpb.islands.host import Host
from hpc_irpb.islands.outcome import Outcome
from hpc_irpb.islands.settings import RunSetup
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.stream import derive_seed


class _State(NamedTuple):
    """The start of a period. It is also the checkpoint."""

    period: Any
    stock: Floats  # [S, P]
    depot_stock: Floats  # [P], below 0 after a deficit
    totals: Floats  # replay's COLUMNS
    effort: Floats  # evaluations, iterations, CPU seconds and wall seconds
    without_new_plan: Any


def roll(
    setup: RunSetup, demand: Floats, host: Host, checkpoint: NamedArrays | None, save: Callable[[NamedArrays], None]
) -> tuple[Outcome, Floats] | None:
    """The effort, and the one point of cost and risk that `demand` [T, S, P] brings. None if the host ends it early.

    The first plan is the cheapest of the run `setup`, and without one there is no point. If a later period finds no
    plan, the last one goes on. So the checkpoint is the start of the period in which that one was made.
    """
    instance = setup.instance
    depot_stock = instance.depot.initial_stock if instance.depot else np.zeros(len(instance.products))
    state = _State(0, instance.stores.initial_stock, depot_stock, np.zeros(len(COLUMNS)), np.zeros(4), 0)
    state = planned_at = _State(**checkpoint) if checkpoint else state
    followed = None

    def save_state(_: object = None) -> None:
        save({name: np.asarray(value) for name, value in planned_at._asdict().items()})

    for period in range(int(state.period), instance.periods):
        stopping = host.stopping  # a signal could come between two looks
        if stopping or host.save_due:
            save_state()
            host.save_due = False
        if stopping:
            return None
        rest = remaining(instance, period, state.stock, state.depot_stock) if period else instance
        seed = derive_seed(setup.seed, period) if period else setup.seed
        outcome = run_islands(replace(setup, instance=rest, seed=seed, keep_history=False), host, save=save_state)
        if outcome is None:
            return None
        if outcome.plans:
            followed, planned_at = (rest, outcome.plans[0]), state
        elif followed is None:
            return replace(outcome, history=()), np.empty((0, 2))
        planned_for, plan = followed
        values, stock, left = replay_period(
            planned_for,
            setup.protection,
            plan,
            period - int(planned_at.period),
            state.stock,
            state.depot_stock,
            demand[period],
        )
        effort = np.array([outcome.evaluations, outcome.iterations, outcome.seconds, outcome.wall_seconds])
        missed = state.without_new_plan + (not outcome.plans)
        state = _State(period + 1, stock, np.asarray(left), state.totals + values, state.effort + effort, missed)
    return _outcome(state), state.totals[None, :2]


def remaining(instance: Instance, period: int, stock: Floats, depot_stock: Floats) -> Instance:
    """The periods from `period` on, starting from this stock. A depot's deficit is made up from its production."""
    rest, customers, stock = (
        instance.subset(periods=range(period, instance.periods)),
        len(instance.customers),
        np.maximum(stock, 0),
    )
    returns = rest.returns and replace(rest.returns, initial_stock=stock[customers:])
    depot = rest.depot
    if depot:
        made_up = np.minimum(np.cumsum(depot.production, axis=0), np.maximum(-depot_stock, 0))
        production = np.maximum(depot.production - np.diff(made_up, axis=0, prepend=0), 0)
        depot = replace(depot, initial_stock=np.maximum(depot_stock, 0), production=production)
    return replace(rest, initial_stock=stock[:customers], returns=returns, depot=depot)


def _outcome(end: _State) -> Outcome:
    evaluations, iterations, seconds, wall_seconds = end.effort.tolist()
    details = dict(zip(COLUMNS[2:], end.totals[2:].tolist(), strict=True))
    return Outcome(
        details=details | {"periods_without_new_plan": int(end.without_new_plan)},
        evaluations=int(evaluations),
        iterations=int(iterations),
        seconds=seconds,
        wall_seconds=wall_seconds,
    )
