"""Strict reading of JSON: every value knows its place, such as `customers[2].demand[0]`, and says what was expected."""

import json
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import chain
from typing import Any, NamedTuple, NoReturn

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError, suggest
from hpc_irpb.formats.text import MOST_VALUES, check_version, keyword, shown
from hpc_irpb.formats.values import AMOUNT, Range
from hpc_irpb.problem.validation import is_name

_DEEPEST = 20


class Axis(NamedTuple):
    """How long a list must be, and what it has one entry for."""

    length: int
    each: str


@dataclass(frozen=True)
class _Repeated:
    """Stands for an object that has a key twice, until its place is known."""

    key: str


@dataclass(frozen=True, slots=True)
class Value:
    """A part of a JSON document, not yet checked."""

    raw: Any
    place: str = ""

    def refuse(self, expected: str) -> NoReturn:
        """Say that this value is not what was expected."""
        raise InputError(f"{self._where} is {_describe(self.raw)}, expected {expected}")

    def fields(self, required: Sequence[str], optional: Sequence[str] = (), others: bool = False) -> dict[str, "Value"]:
        """An object's values by key, in any letter case. Unknown keys are refused, unless `others` allows them."""
        known = (*required, *optional)
        found: dict[str, Value] = {}
        for given, raw in self._object().items():
            key = given if given in known else next((key for key in known if keyword(key) == keyword(given)), given)
            if key in found:
                raise InputError(f"{self._where} has the key {shown(key)} twice, expected each key once")
            if key not in known and not others:
                raise InputError(f"{self._where} has the unknown key {shown(given)}: {suggest(given[:60], known)}")
            found[key] = Value(raw, f"{self.place}.{key}" if self.place else key)
        for key in required:
            if key not in found:
                near = get_close_matches(key, found.keys() - known, n=1)
                hint = f": is {shown(near[0])} meant to be it?" if near else f", expected {', '.join(required)}"
                raise InputError(f"{self._where} lacks the key {key!r}{hint}")
        return found

    def check_version(self, newest: int) -> None:
        """Refuse a later format for what it is, before any of its new keys is."""
        check_version(self.fields(["version"], others=True)["version"].whole(1, 10**9), newest)

    def items(self) -> list["Value"]:
        """A list's entries."""
        return [Value(raw, f"{self.place}[{index}]") for index, raw in enumerate(self.entries())]

    def entries(self) -> list[Any]:
        """A list's entries as they are."""
        if not isinstance(self.raw, list):
            self.refuse("a list")
        return self.raw

    def name(self) -> str:
        """Some text."""
        if not isinstance(self.raw, str) or not is_name(self.raw):
            self.refuse("some text in quotes")
        return self.raw

    def one_of(self, words: Collection[str]) -> str:
        """One of `words`, in any letter case."""
        known = {keyword(word): word for word in words}
        if not isinstance(self.raw, str) or keyword(self.raw) not in known:
            self.refuse(" or ".join(map(repr, words)))
        return known[keyword(self.raw)]

    def flag(self) -> bool:
        """True or false."""
        if not isinstance(self.raw, bool):
            self.refuse("true or false")
        return self.raw

    def number(self, allowed: Range = AMOUNT) -> float:
        """A number, which `true` and `"1"` are not."""
        if type(self.raw) not in (int, float) or not allowed.holds(self.raw):
            self.refuse(str(allowed))
        return float(self.raw)

    def whole(self, least: int, most: int) -> int:
        """A whole number."""
        return int(self.number(Range(least, most, whole=True)))

    def array(self, *axes: Axis, allowed: Range = AMOUNT) -> Floats:
        """Nested lists of numbers."""
        array = as_array(self.raw, [axis.length for axis in axes], allowed)
        if array is not None:
            return array
        if not axes:
            return np.array(self.number(allowed))
        if not isinstance(self.raw, list) or len(self.raw) != axes[0].length:
            self.refuse(f"a list of {axes[0].length}, one for each {axes[0].each}")
        return np.array([item.array(*axes[1:], allowed=allowed) for item in self.items()])

    def row(self, axis: Axis) -> Floats:
        """A list of numbers, or one number that stands for them all."""
        return self.array(axis) if isinstance(self.raw, list) else np.full(axis.length, self.number())

    def plain(self, depth: int = 0) -> Any:
        """Whatever is here, provided that it can be written again."""
        if depth > _DEEPEST:
            self.refuse(f"at most {_DEEPEST} levels of lists and objects")
        if isinstance(self.raw, list):
            return [item.plain(depth + 1) for item in self.items()]
        if isinstance(self.raw, dict | _Repeated):
            return {key: value.plain(depth + 1) for key, value in self.fields((), others=True).items()}
        if isinstance(self.raw, float) and not np.isfinite(self.raw):
            self.refuse("a finite number")
        return self.raw

    def _object(self) -> dict[str, Any]:
        if isinstance(self.raw, _Repeated):
            raise InputError(f"{self._where} has the key {shown(self.raw.key)} twice, expected each key once")
        if not isinstance(self.raw, dict):
            self.refuse("an object in braces")
        return self.raw

    @property
    def _where(self) -> str:
        return self.place or "the file"


def parse(text: str, first_line: int = 1) -> Value:
    """The document that `text` holds."""
    if (count := text.count(",") + text.count("[")) > MOST_VALUES:
        raise InputError(f"has about {count:,} values, expected at most {MOST_VALUES:,}")
    try:
        return Value(json.loads(text, object_pairs_hook=_make_object, parse_int=_make_integer))
    except json.JSONDecodeError as error:
        found = shown(text[error.pos : error.pos + 20]) if error.pos < len(text) else "the end of the file"
        problem = error.msg.removesuffix(" at")
        place = f"line {first_line + error.lineno - 1}, column {error.colno}"
        raise InputError(f"{place} is not JSON: {problem} at {found}") from None
    except RecursionError:
        raise InputError(f"is nested too deeply, expected at most {_DEEPEST} levels of lists and objects") from None


def as_array(raw: Any, shape: Sequence[int], allowed: Range) -> Floats | None:
    """Nested lists as an array, quickly, or None if anything is wrong with them."""
    level = [raw]
    for length in shape:
        if not all(type(entry) is list and len(entry) == length for entry in level):
            return None
        level = list(chain.from_iterable(level))
    if not set(map(type, level)) <= {int, float}:
        return None
    array = np.array(level, dtype=np.float64).reshape(shape)
    return array if allowed.holds(array).all() else None


def _make_object(pairs: list[tuple[str, Any]]) -> dict[str, Any] | _Repeated:
    made = dict(pairs)
    return made if len(made) == len(pairs) else _Repeated(Counter(key for key, _ in pairs).most_common(1)[0][0])


def _make_integer(digits: str) -> int | float:
    """Long integers become floats, so that none overflows later."""
    return int(digits) if len(digits) < 19 else float(digits)


def _describe(raw: Any) -> str:
    if isinstance(raw, list):
        return f"a list of {len(raw)}"
    if isinstance(raw, dict | _Repeated):
        return "an object"
    return f"the text {shown(raw)}" if isinstance(raw, str) else json.dumps(raw)
