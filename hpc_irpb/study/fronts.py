"""Other programs' fronts for a study's instances: front files, and the solution files of the public benchmarks."""

import math
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hpc_irpb.errors import InputError, suggest
from hpc_irpb.formats.benchmarks import solutions
from hpc_irpb.formats.json.front import Front, front_instance_name, read_front
from hpc_irpb.formats.text import shown
from hpc_irpb.problem.checker.rules import price
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection


def read_any_front(path: Path, names: Collection[str], instance_of: Callable[[str], Instance]) -> Front:
    """The front in a file, for one of the instances of these `names`. It is yet to be checked."""
    if path.suffix.lower() not in solutions.SUFFIXES:
        name = known_instance(front_instance_name(path), names, str(path))
        return read_front(path, instance_of(name))
    instance = instance_of(_named_by(path, names))
    plan = solutions.read_solution(path, instance)
    with suppress(InputError):  # a plan without a price breaks a rule, which the checker names
        cost, risk = price(instance, plan, Protection())
        plan = replace(plan, cost=cost if math.isnan(plan.cost) else plan.cost, risk=risk)
    return Front(instance.name, Protection(), [plan])


def known_instance(name: str, names: Collection[str], place: str) -> str:
    """`name`, if an instance has it. Unlike keys, it must be exact."""
    if name not in names:
        raise InputError(f"{place}: the study has no instance {shown(name)}: {suggest(name, names)}")
    return name


def _named_by(path: Path, names: Collection[str]) -> str:
    """A solution file does not say what it solves, so its name must, as in C104.sol or out_S_abs1n5_2_H3.txt."""
    found = [name for name in names if re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", path.stem)]
    if not found:
        raise InputError(
            f"{path}: expected one of the study's instances in the file's name: {suggest(path.stem, names)}"
        )
    return max(found, key=len)
