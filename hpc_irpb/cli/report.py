"""`hpc-irpb report`: a study's report, or the paper's Table 9 from a table of metrics."""

import argparse
from pathlib import Path

from hpc_irpb.errors import ExitCode, InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("results", nargs="*", metavar="DIR", help="a study's folder or results.h5; several are joined")
    parser.add_argument("--metrics", metavar="M.csv", help="instead of a study: write Table 9 from this Table 8")
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write (default for one study: DIR/report)")
    parser.add_argument("--service-level", type=float, metavar="SHARE", help="such as 0.99 (default: the study's)")
    parser.add_argument("--baseline", metavar="LABEL", help="the algorithm that the others are tested against")
    parser.add_argument("--encoding", metavar="NAME", help="of the file of --metrics, such as cp1250")


def run(arguments: argparse.Namespace) -> int:
    """Write the report and print its findings."""
    if bool(arguments.results) == (arguments.metrics is not None):
        raise InputError("expected either a study's folder or --metrics M.csv")
    if arguments.out is None and len(arguments.results) != 1:
        raise InputError("--out is missing, expected the folder to write to, with --metrics or several studies")
    for flag, value in (("--service-level", arguments.service_level), ("--baseline", arguments.baseline)):
        if arguments.metrics is not None and value is not None:
            raise InputError(f"{flag} has no meaning with --metrics, expected it with a study's folder")
    if arguments.metrics is None and arguments.encoding is not None:
        raise InputError("--encoding has no meaning with a study's folder, expected it with --metrics")

    from irpb_analysis import load, write_report  # slow to import, so only once the arguments are sound
    from irpb_analysis.report.building import report_folder, write_table9

    if arguments.metrics is not None:
        report = write_table9(arguments.metrics, arguments.out, arguments.encoding)
    else:
        folder = arguments.out or report_folder(arguments.results[0])
        report = write_report(load(*arguments.results), folder, arguments.service_level, arguments.baseline)
    print(report)
    return ExitCode.DONE
