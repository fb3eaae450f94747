"""`hpc-irpb replay`: drive a front's plans through realised demand."""

import argparse

import numpy as np

from hpc_irpb.algorithms.replay import COLUMNS
from hpc_irpb.api.replaying import replay
from hpc_irpb.arrays import Floats
from hpc_irpb.cli.columns import counted, money, print_columns
from hpc_irpb.cli.verified import add_inputs, passes, read_inputs
from hpc_irpb.errors import ExitCode, InputError
from hpc_irpb.formats.json.front import Front
from hpc_irpb.formats.output import require_writable, write_csv
from hpc_irpb.formats.tables.demand import read_demand
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.scenarios import draw_scenarios

_ROWS_SHOWN = 12


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_inputs(parser)
    parser.add_argument("--out", required=True, metavar="R.csv", help="gets a row for each plan and scenario")
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--demand", metavar="D.csv", help="a table of scenario, customer, product, period and demand")
    add("--scenarios", type=int, metavar="N", help="draw this many instead")
    add = parser.add_argument_group("drawn scenarios").add_argument
    add("--rho", type=float, help="how far a demand may be off, from 0 to 1; default: that of the front's protection")
    add("--correlation", type=float, help="the chance that a demand moves with its whole period; default: 0")
    add("--seed", type=int, help="default: 1")


def run(arguments: argparse.Namespace) -> ExitCode:
    """Verify the front, replay it, write the table and print a summary."""
    instance, front = read_inputs(arguments)
    demand = _drawn(arguments, instance, front) if arguments.demand is None else _read(arguments, instance)
    if not passes(instance, front):
        return ExitCode.FAILED
    results = replay(instance, front.plans, front.protection, demand)
    rows = (
        (plan, scenario, cost, risk, int(trips), extra_cost)
        for plan, outcomes in enumerate(results, 1)
        for scenario, (cost, risk, trips, extra_cost) in enumerate(outcomes.tolist(), 1)
    )
    write_csv(arguments.out, ("plan", "scenario", *COLUMNS), rows)
    _summarise(front, results)
    print(f"Wrote {arguments.out}: {counted(len(results), 'plan')} through {counted(len(demand), 'scenario')}")
    return ExitCode.DONE


def _read(arguments: argparse.Namespace, instance: Instance) -> Floats:
    for option in ("rho", "correlation", "seed"):
        if getattr(arguments, option) is not None:
            raise InputError(f"--{option} is given with --demand, expected it only with --scenarios, which it draws")
    require_writable(arguments.out, arguments.demand)
    return read_demand(arguments.demand, instance)


def _drawn(arguments: argparse.Namespace, instance: Instance, front: Front) -> Floats:
    seed = 1 if arguments.seed is None else arguments.seed
    for option, value, least in (("scenarios", arguments.scenarios, 1), ("seed", seed, 0)):
        if value < least:
            raise InputError(f"--{option} is {value}, expected a whole number of at least {least}")
    if arguments.rho is None and front.protection.model == "nominal":
        raise InputError("--scenarios needs --rho, since a nominal front has none: expected a number from 0 to 1")
    rho = front.protection.rho if arguments.rho is None else arguments.rho
    return draw_scenarios(instance, arguments.scenarios, rho, seed, arguments.correlation or 0.0)


def _summarise(front: Front, results: Floats) -> None:
    """Means over the scenarios, for plans spread evenly over the front."""
    rows, dearest = [], max(plan.cost for plan in front.plans)
    for plan in np.unique(np.linspace(0, len(results) - 1, _ROWS_SHOWN).round().astype(int)):
        cost, risk, trips, _ = results[plan].T
        means = money(cost.mean(), dearest), f"{risk.mean():.6g}", f"{trips.mean():.2f}", f"{np.mean(trips == 0):.0%}"
        rows.append((plan + 1, money(front.plans[plan].cost, dearest), *means))
    print_columns(("plan", "planned cost", "mean cost", "mean risk", "mean extra trips", "no extra trip"), rows)
