"""What `replay`, `sheets` and `plot` share: they take only plans that have passed the checker."""

import argparse
import sys

from hpc_irpb.errors import InputError
from hpc_irpb.formats import instances
from hpc_irpb.formats.json.front import Front, read_front
from hpc_irpb.formats.output import require_writable
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.instance import Instance

_MOST_SHOWN = 5


def add_inputs(parser: argparse.ArgumentParser) -> None:
    """Declare the instance and the front."""
    parser.add_argument("instance", help="an instance's file or folder, or a built-in name")
    parser.add_argument("front", help="a front file, as `solve` writes it")


def read_inputs(arguments: argparse.Namespace) -> tuple[Instance, Front]:
    """The instance and its front, once it is clear that `--out` can be written."""
    require_writable(arguments.out, arguments.instance, arguments.front)
    instance = instances.read(arguments.instance)
    front = read_front(arguments.front, instance)
    if not front.plans:
        raise InputError(f"{arguments.front}: plans is empty, expected at least one")
    return instance, front


def passes(instance: Instance, front: Front) -> bool:
    """Whether every plan is feasible and rightly priced. If not, the first faults are printed."""
    faults = check(instance, front.plans, front.protection)
    for fault in faults[:_MOST_SHOWN]:
        print(fault, file=sys.stderr)
    if faults:
        print("Nothing was written, since the front has faults. `hpc-irpb check` lists them all.", file=sys.stderr)
    return not faults
