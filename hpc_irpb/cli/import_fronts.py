"""`hpc-irpb import`: checks another program's fronts, adds them to a study, and says how they rank."""

import argparse
import shlex
from collections.abc import Sequence
from pathlib import Path

from hpc_irpb.errors import ExitCode, InputError
from hpc_irpb.formats.output import writing_to
from hpc_irpb.store.layout import RESULTS
from hpc_irpb.store.reader import read_results
from hpc_irpb.store.records import RunRecord
from hpc_irpb.store.saved import holds_results
from hpc_irpb.store.writer import Store
from hpc_irpb.study.importing import ImportedFront, add_imports, read_imports

_FAULTS_SHOWN = 20


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("results", metavar="DIR", type=Path, help="a study's folder")
    parser.add_argument("--label", metavar="NAME", required=True, help="the other program's name in the comparison")
    parser.add_argument(
        "fronts", metavar="FRONT.json", type=Path, nargs="+", help="a front or solution file for each replication"
    )
    parser.add_argument("--replace", action="store_true", help="drop what was imported under this label before")


def run(arguments: argparse.Namespace) -> int:
    """Import all of the files, or none."""
    folder = arguments.results.parent if arguments.results.name == RESULTS else arguments.results
    if not holds_results(folder):
        raise InputError(f"{folder} holds no results: expected a study's folder")
    with Store(folder) as store, writing_to(folder):
        imports = read_imports(store.saved.description, arguments.label, arguments.fronts)
        if faults := [f"{imported.path}: {fault}" for imported in imports for fault in imported.faults]:
            print(*faults[:_FAULTS_SHOWN], f"Nothing was imported. Faults: {len(faults):,}", sep="\n")
            return ExitCode.FAILED
        records = add_imports(store, arguments.label, imports, arguments.replace)
        if not store.saved.under_way:
            store.finish()
    for imported, record in zip(imports, records, strict=True):
        print(f"{imported.path}: {_outcome(imported, record)}")
    _print_ranking(folder, imports)
    print(f"\n`hpc-irpb report {shlex.quote(str(folder))}` puts them into the report.")
    return ExitCode.DONE


def _outcome(imported: ImportedFront, record: RunRecord | None) -> str:
    if record is None:
        return "was imported before"
    dropped = len(imported.front.plans) - len(record.front)
    note = f" ({dropped} more are dominated, or beyond the study's max_plans)" if dropped else ""
    return f"{len(record.front)} plans, as replication {record.replication}{note}"


def _print_ranking(folder: Path, imports: Sequence[ImportedFront]) -> None:
    from irpb_analysis.comparison import compare_final
    from irpb_analysis.study import CASE_COLUMNS, Case, Study

    scores = compare_final(Study(read_results(folder))).scores.groupby(list(CASE_COLUMNS))
    print("\nMeans over the replications, best first, whatever effort each took:")
    for case in dict.fromkeys(Case(imported.instance.name, imported.front.protection) for imported in imports):
        means = scores.get_group(case.key).groupby("algorithm", sort=False).mean(numeric_only=True)
        table = means.sort_values("hypervolume_rank", kind="stable")[["hypervolume", "igd_plus", "epsilon", "cost_gap"]]
        table.columns = ["hypervolume", "IGD+", "epsilon", "cost gap %"]
        print(f"\n{case.instance}, {case.protection}")
        print(table.rename_axis(index=None).to_string(float_format="{:.4f}".format, na_rep="-"))
