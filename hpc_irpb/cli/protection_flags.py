"""The flags of the commands that work under a protection."""

import argparse

from hpc_irpb.formats.text import note
from hpc_irpb.problem.protection import MODELS


def add_protection(parser: argparse.ArgumentParser) -> None:
    """Declare `--model`, `--rho` and `--gamma`."""
    add = parser.add_argument_group("protection").add_argument
    add("--model", default="nominal", metavar="|".join(MODELS), help="default: nominal")
    add("--rho", type=float, help="for box and budget: how far a demand may be off, from 0 to 1")
    add("--gamma", type=float, default=1.0, help="for budget: how many demands may be high at once; default: 1")


def note_unused_levels(arguments: argparse.Namespace) -> None:
    """Say so if a level was given that the model does not use."""
    if arguments.rho and arguments.model == "nominal":
        note("--rho has no effect on the nominal model: add --model box or --model budget for protected plans")
    if arguments.gamma != 1 and arguments.model != "budget":
        note(f"--gamma has no effect on the {arguments.model} model: it is for --model budget")
