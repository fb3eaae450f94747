"""`check`: price plans, wherever they come from, and name each rule that they break."""

import argparse
from dataclasses import replace
from pathlib import Path

from hpc_irpb.api.pricing import SECONDS, price
from hpc_irpb.cli.columns import counted, money
from hpc_irpb.cli.instance_flags import add_instance, read_instance
from hpc_irpb.cli.verified import print_shortfalls, read_with_progress
from hpc_irpb.errors import ExitCode, InputError
from hpc_irpb.formats.output import require_writable
from hpc_irpb.formats.text import shown
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.protection import MODELS, Protection


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_instance(parser)
    add = parser.add_argument
    add("front", metavar="ROUTES", help="a front, route sheets, a table of routes, or a VRPLIB or DIMACS solution")
    add("--out", metavar="FRONT.json", help="write the plans as a front, with their true costs")
    add(
        "--seconds", type=float, default=SECONDS, metavar="S", help="for filling empty quantities; default: %(default)g"
    )
    add = parser.add_argument_group(
        "protection", "By default the one that the file states, or else nominal."
    ).add_argument
    add("--model", metavar="|".join(MODELS))
    add("--rho", type=float, help="for box and budget: how far a demand may be off, from 0 to 1")
    add("--gamma", type=float, help="for budget: how many demands may be high at once; default: 1")


def run(arguments: argparse.Namespace) -> int:
    """Print each fault, then the verdict."""
    protection = _protection(arguments)
    if arguments.out is not None:
        if Path(arguments.out).suffix.lower() in (".xlsx", ".csv", ".sol", ".txt"):
            raise InputError(
                f"--out is {shown(arguments.out)}, expected a name in .json: `hpc-irpb sheets` writes the others"
            )
        require_writable(arguments.out, arguments.instance, arguments.front)
    instance = read_instance(arguments)
    given = read_with_progress(
        arguments.front, instance, arguments.seconds, protection=protection, encoding=arguments.encoding
    )
    if not given.plans:
        print(given.message)
        return ExitCode.FAILED
    faults = check(instance, given.plans, given.protection)
    for fault in faults:
        print(fault)
    if len(given.plans) == 1:
        plan = price(instance, given.plans[0], given.protection)
        print_shortfalls(instance, plan, "the plan")
        size = f"{counted(len(plan.period), 'route')} and {counted(len(plan.customer), 'stop')}"
        print(f"The plan has {size}: cost {money(plan.cost)}, risk {plan.risk:.6g}")
    checked = f"{counted(len(given.plans), 'plan')} under {given.protection}"
    if faults:
        print(f"Faults in {len({fault.plan for fault in faults})} of {checked}.")
    else:
        print(f"Checked {checked}: every rule holds, and every cost and risk is as stated.")
    if arguments.out is not None:
        plans = [price(instance, plan, given.protection) for plan in given.plans]
        replace(given, plans=plans, details={} if faults else given.details).write(arguments.out)
        print(f"Wrote {arguments.out}")
    return ExitCode.FAILED if faults else ExitCode.DONE


def _protection(arguments: argparse.Namespace) -> Protection | None:
    if arguments.model is not None:
        return Protection(arguments.model, arguments.rho, 1.0 if arguments.gamma is None else arguments.gamma)
    if arguments.rho is not None or arguments.gamma is not None:
        raise InputError("--rho and --gamma need --model box or --model budget")
    return None
