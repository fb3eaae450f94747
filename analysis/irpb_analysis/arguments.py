"""Refuses the likely mix-ups in a call from a notebook: a path for a study, or a study for a comparison or a table."""

from collections.abc import Collection, Sequence

from hpc_irpb.errors import InputError
from hpc_irpb.problem.validation import refusal

_SOURCES = {
    "Study": "a Study, such as load() returns",
    "Comparison": "a Comparison, such as compare() returns",
    "DataFrame": "a table: the function's docstring says which",
}


def require(kind: type, **arguments: object) -> None:
    """Raise `InputError` unless each argument is of this kind."""
    for name, value in arguments.items():
        if not isinstance(value, kind):
            raise InputError(f"{name} is a {type(value).__name__}, expected {_SOURCES[kind.__name__]}")


def require_some(name: str, chosen: Sequence[object], known: Collection[object], source: str) -> None:
    """Raise `InputError` unless `chosen` is a list of some of the `known`, which the user finds in `source`."""
    if isinstance(chosen, str) or not isinstance(chosen, Collection) or not len(chosen):
        raise refusal(name, chosen, f"a list of one or more of {source}")
    for each in chosen:
        if each not in list(known):
            raise InputError(f"{name} has {each!r}, expected one of {source}")
