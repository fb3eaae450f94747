"""A small seeded fuzzer: whatever happens to a file, it is read, or refused in one line that names it."""

import re
import shutil

import pytest

from hpc_irpb.errors import InputError
from hpc_irpb.formats import instances
from hpc_irpb.formats.json.front import read_front
from hpc_irpb.formats.tables.demand import read_demand
from tests.formats.support import DIMACS, FIXTURES, INSTANCE, VRPLIB
from tests.support import Dice

JUNK = [
    *b'0 -1 1.5 1e999 1e-320 2147483648 NaN null true [] {} " , ; 1,234 depot period from _xD800_ \xff \x81'.split(),
    *(b"", b"\0", b"\n", b"\r", b"9" * 5000, b'"\\ud800"', "²".encode()),
]
READERS = {
    "front-v1.json": lambda path: read_front(path, instances.read(INSTANCE)),
    "demand-v1.csv": lambda path: read_demand(path, instances.read(INSTANCE)),
    **dict.fromkeys(["instance-v1.json", "tables-v1", "tables-v1.xlsx", "a.dat", "a.vrp"], instances.read),
}


def damaged(content, dice):
    start, end = dice.pick(*(word.span() for word in re.finditer(rb"[\w.]+|\W", content)))
    return content[:start] + dice.pick(*JUNK) + content[dice.pick(start, end, end, end, end + 20, len(content)) :]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_never_crashes_its_reader(tmp_path, name):
    path, dice, refusals = tmp_path / name, Dice("damage", name), []
    if name.startswith("a."):
        path.write_text(DIMACS if name == "a.dat" else VRPLIB)
    else:
        (shutil.copytree if name == "tables-v1" else shutil.copy)(FIXTURES / name, path)
    for _ in range(30 if name.endswith(".xlsx") else 200):
        file = dice.pick(*sorted(path.iterdir())) if path.is_dir() else path
        whole = file.read_bytes()
        file.write_bytes(damaged(whole, dice))
        try:
            READERS[name](path)
        except InputError as error:
            refusals.append(str(error))
        file.write_bytes(whole)
    assert len(refusals) > 15
    assert all(re.fullmatch(rf"{re.escape(str(path))}.{{10,400}}", refused) for refused in refusals)
