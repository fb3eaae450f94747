"""`check`: verify a front's plans, costs and risks."""

import argparse
import sys

from hpc_irpb.cli.columns import counted
from hpc_irpb.errors import ExitCode
from hpc_irpb.formats import instances
from hpc_irpb.formats.json.front import read_front
from hpc_irpb.problem.checker.rules import check


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("instance", metavar="INSTANCE", help="a file, a folder of tables, or P01, P02 or P03")
    parser.add_argument("front", metavar="FRONT.json", help="its plans are checked under the protection that it names")


def run(arguments: argparse.Namespace) -> int:
    """Print each fault, then the verdict."""
    instance = instances.read(arguments.instance)
    front = read_front(arguments.front, instance)
    if front.instance != instance.name:
        print(f"note: the front is for {front.instance!r}, but the instance is {instance.name!r}", file=sys.stderr)
    if not front.plans:
        print("The front has no plans.")
        return ExitCode.FAILED
    faults = check(instance, front.plans, front.protection)
    for fault in faults:
        print(fault)
    checked = f"{counted(len(front.plans), 'plan')} under {front.protection}"
    if faults:
        print(f"Faults in {len({fault.plan for fault in faults})} of {checked}.")
        return ExitCode.FAILED
    print(f"Checked {checked}: every rule holds, and every cost and risk is as stated.")
    return ExitCode.DONE
