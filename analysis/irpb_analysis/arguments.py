"""Refuses the likely mix-ups in a call from a notebook: a path for a study, or a study for a comparison or a table."""

import inspect
from collections.abc import Callable, Collection, Sequence
from functools import wraps
from typing import Any

from hpc_irpb.errors import InputError
from hpc_irpb.problem.validation import refusal

_SOURCES = {
    "Study": "a Study, such as load() returns",
    "Comparison": "a Comparison, such as compare() returns",
    "DataFrame": "a table: the function's docstring says which",
}


def check_arguments(package: dict[str, Any]) -> None:
    """Make a package's public functions refuse what is not the study, comparison or table that they declare."""
    package |= {name: _checked(package[name]) for name in package["__all__"] if inspect.isfunction(package[name])}


def _checked(function: Callable[..., Any]) -> Callable[..., Any]:
    signature = inspect.signature(function)

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        for name, value in signature.bind(*args, **kwargs).arguments.items():
            kind = signature.parameters[name].annotation
            if (source := _SOURCES.get(getattr(kind, "__name__", ""))) and not isinstance(value, kind):
                raise InputError(f"{name} is a {type(value).__name__}, expected {source}")
        return function(*args, **kwargs)

    return call


def require_some(name: str, chosen: Sequence[object], known: Collection[object], source: str) -> None:
    """Raise `InputError` unless `chosen` is a list of some of the `known`, which the user finds in `source`."""
    if isinstance(chosen, str) or not isinstance(chosen, Collection) or not len(chosen):
        raise refusal(name, chosen, f"a list of one or more of {source}")
    for each in chosen:
        if each not in list(known):
            raise InputError(f"{name} has {each!r}, expected one of {source}")
