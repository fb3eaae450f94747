"""`tune`: a study's tuning alone."""

import argparse

from hpc_irpb.cli.run import configure_study, run

__all__ = ["configure", "run"]


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    configure_study(parser, "tuning")
    parser.epilog = "To use the chosen levels in a study, run it with --tuned DIR."
    parser.set_defaults(tuning_only=True, tuned=None)
