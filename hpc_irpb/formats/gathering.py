"""Reporting many faults of a file at once, so that its user need not mend them one run at a time."""

from collections.abc import Callable, Iterable
from typing import Any

from hpc_irpb.errors import InputError

MOST_FAULTS = 20

_MORE = f"(and more: only the first {MOST_FAULTS} faults are shown)"


def gather(steps: Iterable[Callable[[], Any]]) -> list[Any]:
    """The results of steps that do not depend on each other. If any fail, one error has a line for each fault."""
    results: list[Any] = []
    faults: dict[str, None] = {}
    for step in steps:
        try:
            results.append(step())
        except InputError as error:
            faults |= dict.fromkeys(str(error).split("\n"))
            if len(faults) > MOST_FAULTS:
                break
    refuse_all(faults)
    return results


def refuse_all(faults: Iterable[str]) -> None:
    """Raise one error for all these faults, if there are any. Only those that are shown are asked for."""
    lines = [fault for _, fault in zip(range(MOST_FAULTS + 1), faults, strict=False)]
    if lines:
        raise InputError("\n".join(lines[:MOST_FAULTS] + [_MORE] * (len(lines) > MOST_FAULTS)))
