"""Reading and writing an instance in whichever format its name asks for."""

import lzma
import os
from functools import cache
from importlib.resources import files
from pathlib import Path

from hpc_irpb.errors import InputError
from hpc_irpb.formats.benchmarks import dimacs, vrplib
from hpc_irpb.formats.json import instance as instance_json
from hpc_irpb.formats.json.document import top_of
from hpc_irpb.formats.json.write_instance import format_instance
from hpc_irpb.formats.output import check_values, write_atomically
from hpc_irpb.formats.tables import read_instance as instance_from_tables
from hpc_irpb.formats.tables import write_instance as instance_to_tables
from hpc_irpb.formats.text import PathLike, as_name, read_text, within
from hpc_irpb.formats.workbooks import reading as workbooks
from hpc_irpb.problem.arguments import require_instance, require_path
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.limits import check_front

BUILT_IN = ("P01", "P02", "P03")

_BENCHMARKS = {".dat": dimacs.parse_instance, ".vrp": vrplib.parse_instance, ".vrpb": vrplib.parse_instance}
_ADVICE = {
    ".csv": "is one table, expected the folder that holds all of an instance's tables",
    **dict.fromkeys((".xls", ".xlsb", ".ods", ".numbers"), "is another kind of workbook, expected it saved as .xlsx"),
}


def read(source: PathLike, *, encoding: str | None = None) -> Instance:
    """Read an instance.

    `source` is a built-in name (`"P01"`, `"P02"`, `"P03"`), a folder of CSV tables, or a file: JSON, a workbook
    (`.xlsx`), DIMACS (`.dat`) or VRPLIB (`.vrp`, `.vrpb`). A folder named like a built-in is read as `"./P01"`.
    `encoding` names that of text files that are not Unicode, such as `"cp1250"`. Bad input raises `InputError`.
    """
    require_path("source", source)
    path = Path(source)
    # Unlike Path's, these say no for a name that is too long or a place that is closed, and reading then tells why.
    exists, is_folder = os.path.lexists(source), os.path.isdir(source)  # noqa: PTH112
    if str(source) in BUILT_IN and (isinstance(source, str) or not exists):
        return _built_in(str(source))
    suffix = path.suffix.lower()
    if not exists and not suffix:
        raise InputError(f"{source}: there is no such file or folder, expected a path or one of {', '.join(BUILT_IN)}")
    if is_folder or suffix in workbooks.SUFFIXES:
        return instance_from_tables.read_instance(source, encoding)
    if exists and suffix in _ADVICE:
        raise InputError(f"{source}: {_ADVICE[suffix]}")
    if suffix not in _BENCHMARKS:
        return instance_json.read_instance(source, encoding)
    text = read_text(source, encoding)
    with within(source):
        return _BENCHMARKS[suffix](text, as_name(path.stem))


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance without loss: as `.json`, as `.xlsx`, or as CSV tables in a folder."""
    require_instance(instance)
    require_path("path", path)
    suffix = Path(path).suffix.lower()
    with within(path):
        check_front(instance)
        # Coordinates can give more distances than a file may list.
        if suffix != ".json":
            check_values(max(instance.distance.size, instance.risk.size if instance.risk.any() else 0))
    if suffix == ".json":
        write_atomically(path, format_instance(instance))
    elif suffix == ".xlsx":
        instance_to_tables.write_as_workbook(instance, path)
    elif not suffix[1:2].isalpha() or str(path).endswith("/") or os.path.isdir(path):  # noqa: PTH112
        instance_to_tables.write_as_folder(instance, path)
    else:
        raise InputError(f"{path}: cannot be written as {suffix}, expected .json, .xlsx or the name of a folder")


@cache
def _built_in(name: str) -> Instance:
    packed = (files("hpc_irpb.data") / f"{name}.json.xz").read_bytes()
    return instance_json.parse_instance(top_of(lzma.decompress(packed)))
