"""Strict reading of a study file's tables. Every value knows its place, such as `nsga2.population`."""

import datetime
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

from hpc_irpb.algorithms.parameters import Parameter
from hpc_irpb.errors import InputError, suggest
from hpc_irpb.formats.json.values import Value
from hpc_irpb.formats.text import shown
from hpc_irpb.study.settings import KEYS

Item = TypeVar("Item", bound=Hashable)


class Table:
    """A TOML table whose keys are known. With `others`, the rest are kept in `self.others` for the caller to judge."""

    def __init__(self, value: Value, keys: Iterable[str], others: bool = False) -> None:
        if not isinstance(value.raw, dict):
            value.refuse(f"a table, such as [{value.place}]")
        self.place, self.keys = value.place, tuple(keys)
        self.given = value.fields((), self.keys, others=True)
        self.others = {key: self.given.pop(key) for key in list(self.given) if key not in self.keys}
        if self.others and not others:
            raise self.unknown(next(iter(self.others)))

    def __contains__(self, key: str) -> bool:
        return key in self.given

    def unknown(self, key: str, also_known: Iterable[str] = ()) -> InputError:
        """The error for a key that has no meaning here."""
        hint = suggest(key[:60].lower(), dict.fromkeys([*self.keys, *also_known]))
        if key in KEYS and not isinstance(self.others[key].raw, dict):  # TOML gives a key to the table above it
            hint = "it belongs above the first table"
        elif (self.place, key) == ("budget", "iterations"):
            hint = "it belongs in an algorithm's table, such as [nsga2]"
        return InputError(f"unknown key {shown(key)}{f' in [{self.place}]' if self.place else ''}: {hint}")

    def get(self, key: str, default: object) -> Value:
        """A key's value, or else the default in its place."""
        return self.given.get(key, Value(default, f"{self.place}.{key}" if self.place else key))

    def checked(self, key: str, parameter: Parameter) -> Any:
        """A key's value, in the type and range of a parameter."""
        return checked(self.get(key, parameter.default), parameter)


def checked(value: Value, parameter: Parameter) -> Any:
    """A value in the type and range of a parameter. A whole number may be written as 1e6."""
    whole = type(parameter.default) is int and isinstance(value.raw, float) and value.raw.is_integer()
    result = parameter.checked(value.place, int(value.raw) if whole else value.raw)
    return result + 0.0 if isinstance(result, float) else result  # no -0.0 in a key


def items(value: Value) -> list[Value]:
    """A list's entries. One value stands for a list of one."""
    return value.items() if isinstance(value.raw, list) else [value]


def distinct(value: Value, read: Callable[[Value], Item], may_be_empty: bool = False) -> Sequence[Item]:
    """A list in which nothing comes twice."""
    found = tuple(map(read, items(value)))
    if not found and not may_be_empty:
        raise InputError(f"{value.place} is empty, expected at least one entry")
    for item, count in Counter(found).items():
        if count > 1:
            raise InputError(f"{value.place} has {item!r} more than once, expected each entry once")
    return found


def parse_toml(text: str) -> Value:
    """The document that `text` holds."""
    try:
        return Value(_without_dates(tomllib.loads(text)))
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"at line (\d+), column \d+\)$", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
        raise InputError(f"is not TOML: {error}: {shown(line.strip())}") from None
    except (RecursionError, ValueError):
        raise InputError("is not a study file: it is nested too deeply, or has a number that is too long") from None


def _without_dates(raw: Any) -> Any:
    """No key takes a date, and as text it can be shown in a message."""
    if isinstance(raw, dict):
        return {key: _without_dates(value) for key, value in raw.items()}
    if isinstance(raw, list):
        return [_without_dates(value) for value in raw]
    return str(raw) if isinstance(raw, datetime.date | datetime.time) else raw
