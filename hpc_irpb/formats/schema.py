"""Validates a parsed JSON or TOML document with msgspec, and says what is wrong in the user's terms.

A message names the place, such as `customers[2].kind`, the value, and what the type's `description` allows.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, NoReturn, TypeVar

import msgspec
from msgspec import inspect

from hpc_irpb.errors import InputError, suggest
from hpc_irpb.formats.text import keyword, shown

Converted = TypeVar("Converted")

_type_info: Callable[[Any], inspect.Type] = cache(inspect.type_info)
_EXPECTED = {
    inspect.BoolType: "true or false",
    inspect.IntType: "a whole number",
    inspect.FloatType: "a number",
    inspect.StrType: "some text in quotes",
    inspect.ListType: "a list",
    inspect.DictType: "a table of keys",
    inspect.StructType: "a table of keys",
}


def convert(raw: Any, kind: type[Converted], place: str = "") -> Converted:
    """`raw` as a `kind`. Keys and words may have any letter case, 1e6 is whole, and one value stands for a list."""
    seen: dict[str, tuple[Any, inspect.Type]] = {}
    try:
        return msgspec.convert(_normalised(raw, _type_info(kind), place, seen), kind)
    except msgspec.ValidationError as error:
        problem, _, path = str(error).partition(" - at `$")
        at = (place + path.removesuffix("`")).removeprefix(".")
        if problem.startswith("Object missing required field"):
            raise InputError(f"{at or 'the file'} lacks the key {problem.split('`')[1]!r}") from None
        if at in seen and (expected := _expected(seen[at][1])):
            refuse(at, seen[at][0], expected)
        raise InputError(f"{at or 'the file'}: {problem}") from None  # a kind of type that has no words here


def refuse(place: str, raw: Any, expected: str) -> NoReturn:
    """Say that a value is not what was expected."""
    if isinstance(raw, list | dict):
        value = f"a list of {len(raw)}" if isinstance(raw, list) else "a table of keys"
    elif isinstance(raw, str):
        value = f"the text {shown(raw)}"
    else:
        value = json.dumps(raw) if isinstance(raw, bool | None) else raw
    raise InputError(f"{place or 'the file'} is {value}, expected {expected}")


def respelled(table: Mapping[str, Any], keys: Iterable[str], place: str) -> dict[str, Any]:
    """The table, with those of its keys that mean one of `keys` spelled as they are there."""
    known, found = list(keys), {}
    for given, raw in table.items():
        key = given if given in known else next((key for key in known if keyword(key) == keyword(str(given))), given)
        if key in found:
            raise InputError(f"{place or 'the file'} has the key {shown(key)} twice, expected each key once")
        found[str(key)] = raw
    return found


def unknown_key(key: str, keys: Iterable[str], place: str) -> InputError:
    """The error for a key that has no meaning at this place."""
    where = f" in {place}" if "[" in place else f" in [{place}]" * bool(place)
    return InputError(f"unknown key {shown(key)}{where}: {suggest(key[:60].lower(), keys)}")


def _normalised(raw: Any, info: inspect.Type, place: str, seen: dict[str, tuple[Any, inspect.Type]]) -> Any:
    """What people type, as msgspec wants it. `seen` gets the value and the type of each place."""
    seen.setdefault(place, (raw, info))
    match info:
        case inspect.Metadata():
            return _normalised(raw, info.type, place, seen)
        case inspect.UnionType():
            for member in info.types:
                raw = _normalised(raw, member, place, seen)
        case inspect.StructType() if isinstance(raw, dict):
            types = {field.encode_name: field.type for field in info.fields}
            table = respelled(raw, types, place)
            for key in table:
                if key not in types:
                    raise unknown_key(key, types, place)
            return {key: _normalised(table[key], types[key], f"{place}.{key}".lstrip("."), seen) for key in table}
        case inspect.ListType() if isinstance(raw, list) or (raw is not None and info.max_length is None):
            entries = raw if isinstance(raw, list | tuple) else [raw]
            return [_normalised(entry, info.item_type, f"{place}[{i}]", seen) for i, entry in enumerate(entries)]
        case inspect.LiteralType() if isinstance(raw, str):
            return next((word for word in info.values if keyword(str(word)) == keyword(raw)), raw)
        case inspect.IntType() if isinstance(raw, float) and raw.is_integer():
            return int(raw)
        case inspect.FloatType() if isinstance(raw, float):
            return raw + 0.0  # no -0.0
    return raw


def _expected(info: inspect.Type) -> str:
    match info:
        case inspect.Metadata(extra_json_schema={"description": str(description)}):
            return description
        case inspect.Metadata():
            return _expected(info.type)
        case inspect.UnionType():
            return " or ".join(_expected(member) for member in info.types if not isinstance(member, inspect.NoneType))
        case inspect.LiteralType():
            return " or ".join(map(repr, info.values))
    return _EXPECTED.get(type(info), "")
