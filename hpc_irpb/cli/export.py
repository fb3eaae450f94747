"""`hpc-irpb export`: a study's fronts as one table, and its plans as front files."""

import argparse
import os
import re
import sys
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from hpc_irpb.errors import ExitCode, InputError
from hpc_irpb.formats.json.front import write_front
from hpc_irpb.formats.output import require_writable, write_csv, writing_to
from hpc_irpb.store.layout import DESCRIPTION, PARTS, RESULTS
from hpc_irpb.store.packing import unpack_plans
from hpc_irpb.store.reader import read_saved
from hpc_irpb.store.records import RunRecord
from hpc_irpb.store.saved import Saved

COLUMNS = ("instance", "algorithm", "model", "rho", "gamma", "replication", "cost", "risk")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("results", metavar="DIR", type=Path, help="a study's folder, or its results.h5")
    parser.add_argument("--fronts", metavar="F.csv", type=Path, help="write every point of every front to this table")
    parser.add_argument("--plans", metavar="FOLDER", type=Path, help="write each run's front file into this folder")


def run(arguments: argparse.Namespace) -> int:
    """Export what is saved, also of a study that is not finished."""
    if arguments.fronts is None and arguments.plans is None:
        raise InputError("nothing to export: give --fronts F.csv, --plans FOLDER or both")
    if arguments.fronts and arguments.plans:
        _require_apart(arguments.fronts, arguments.plans)
    read_saved(arguments.results, lambda saved: _export(saved, arguments.fronts, arguments.plans))
    return ExitCode.DONE


def _require_apart(fronts: Path, plans: Path) -> None:
    if Path(os.path.realpath(plans)).is_relative_to(os.path.realpath(fronts)):
        raise InputError(f"--fronts is the file {fronts}, so --plans cannot be the folder {plans}: expected two names")


def _export(saved: Saved, fronts: Path | None, plans: Path | None) -> None:
    planned = [run.key for run in saved.description.runs if run.stage == "study"]
    keys = [key for key in planned if saved.status(key) == "done"]
    keys += [key for key in saved.imported_keys() if saved.status(key) == "done"]
    if fronts:
        require_writable(fronts, saved.path, saved.path / RESULTS, saved.path / PARTS / DESCRIPTION, *saved.parts)
    if plans:
        _require_plans(saved, plans)
    if fronts:
        write_csv(fronts, COLUMNS, _points(saved, keys))
        print(f"{len(keys):,} fronts written to {fronts}", file=sys.stderr if fronts.is_char_device() else sys.stdout)
    if plans:
        keys = [key for key in keys if saved.runs[key].has_plans]
        _write_plans(saved, keys, plans)
        print(f"{len(keys):,} front files written to {plans}")
    if left_out := sum(saved.status(key) != "done" for key in planned):
        print(f"{left_out:,} of {len(planned):,} runs have no front: see `hpc-irpb status`", file=sys.stderr)


def _points(saved: Saved, keys: Sequence[str]) -> Iterator[tuple[object, ...]]:
    for key in keys:
        entry = saved.entry(key, ["front"])
        head = [entry.fields[name] for name in COLUMNS[:-2]]
        yield from ((*head, cost, risk) for cost, risk in entry.array("front").tolist())


def _require_plans(saved: Saved, folder: Path) -> None:
    if not saved.description.settings["keep_plans"] and not saved.imported_keys():
        raise InputError(f"{saved.path} holds no plans, since its study has keep_plans = false")
    with writing_to(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file, expected a folder for --plans")
        folder.mkdir(parents=True, exist_ok=True)


def _write_plans(saved: Saved, keys: Sequence[str], folder: Path) -> None:
    instance = lru_cache(maxsize=1)(saved.description.instance)
    taken: set[str] = set()
    for key in keys:
        record = saved.run(key)
        stem = _file_stem(record)
        if stem.casefold() in taken:  # two names may differ only in what a file's name cannot hold
            stem += f"_{key[:8]}"
        taken.add(stem.casefold())
        plans = unpack_plans(saved.get(key))
        write_front(folder / f"{stem}.json", instance(record.instance), record.protection, plans, record.details)


def _file_stem(record: RunRecord) -> str:
    """Such as `P01_nsga2_box_rho0.5_3`."""
    names = [re.sub(r"[^\w.-]+", "-", name).strip(".-") or "x" for name in (record.instance, record.algorithm)]
    short = [name.encode()[:80].decode(errors="ignore") for name in names]
    return "_".join([*short, *str(record.protection).replace("=", "").split(), str(record.replication)])
