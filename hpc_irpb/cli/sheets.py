"""`hpc-irpb sheets`: write one plan as route sheets."""

import argparse
from pathlib import Path

from hpc_irpb.cli.columns import money
from hpc_irpb.cli.verified import add_inputs, passes, read_inputs
from hpc_irpb.errors import ExitCode, InputError
from hpc_irpb.formats.benchmarks import solutions
from hpc_irpb.formats.json.front import Front
from hpc_irpb.formats.tables import route_sheets
from hpc_irpb.formats.text import shown
from hpc_irpb.problem.choice import CHOICES, choose
from hpc_irpb.problem.front import points_of
from hpc_irpb.problem.ledger import Ledger

_WRITERS = {".xlsx": route_sheets.write_as_workbook, ".csv": route_sheets.write_as_csv}


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_inputs(parser)
    parser.add_argument(
        "--plan", default="cheapest", metavar="K", help="a number from 1, or cheapest (the default), balanced or safest"
    )
    parser.add_argument("--out", required=True, help="an .xlsx workbook, a .csv file, or .txt for a DIMACS solution")


def run(arguments: argparse.Namespace) -> ExitCode:
    """Verify the front and write the chosen plan."""
    out, suffix = arguments.out, Path(arguments.out).suffix.lower()
    if suffix not in (*_WRITERS, *solutions.SUFFIXES):
        raise InputError(f"--out is {shown(out)}, expected a name that ends in .xlsx, .csv or .txt")
    instance, front = read_inputs(arguments)
    index = _chosen(arguments.plan, front)
    if not passes(instance, front):
        return ExitCode.FAILED
    plan, label = front.plans[index], f"{index + 1} of {len(front.plans)}"
    if suffix in _WRITERS:
        _WRITERS[suffix](out, Ledger(instance, front.protection, plan), label)
    else:
        solutions.write_solution(out, instance, front.protection, plan, seconds=0)  # a front file holds no time
    print(f"Wrote {out}: plan {label}, cost {money(plan.cost)}, risk {plan.risk:.6g}")
    return ExitCode.DONE


def _chosen(asked: str, front: Front) -> int:
    numbered = {str(index + 1): index for index in range(len(front.plans))}
    index = (numbered | choose(points_of(front.plans))).get(asked.strip().lower())
    if index is None:
        allowed = f"a number from 1 to {len(front.plans)} or one of {', '.join(CHOICES)}"
        raise InputError(f"--plan is {shown(asked)}, expected {allowed}")
    return index
