"""Reads a JSON file part by part, so that a row of a matrix or one plan is all that exists as Python objects."""

import codecs
import json
import mmap
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import msgspec
from msgspec import Meta, Raw

from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError
from hpc_irpb.formats import schema
from hpc_irpb.formats.text import MOST_VALUES, PathLike, check_version, read_text, reading_from, shown, within
from hpc_irpb.formats.values import Names
from hpc_irpb.problem.fields import Range

Part: TypeAlias = Any  # a value of the document: `Raw` text, or what Python's parser made of it
Name = Annotated[str, Meta(pattern=r"^[^\x00\ud800-\udfff]+$", description="some text in quotes")]

_OF_CONTAINERS = re.compile(rb"\[\s*[\[{]")


class _Key:
    """A key that equals no other, so that msgspec keeps both of a repeated key."""

    def __init__(self, _: type, text: str) -> None:
        self.text = text


@cache
def number(allowed: Range) -> Any:
    """The type of a number in a range."""
    kind = int if allowed.whole else float
    least: dict[str, Any] = {"gt" if allowed.above else "ge": kind(allowed.least)}
    return Annotated[kind, Meta(le=kind(allowed.most), description=str(allowed), **least)]


def list_of(kind: Any, length: int, each: str) -> Any:
    """The type of a list with one entry for each period, product or the like."""
    return Annotated[list[kind], Meta(min_length=length, max_length=length, description=_one_each(length, each))]


@contextmanager
def opened(path: PathLike, encoding: str | None = None) -> Iterator[dict[str, Part]]:
    """The values at the top of a file, by key. Any `InputError` in the block names the file."""
    in_place = encoding in (None, "utf-8") and _is_plain_utf8(path)
    data = _mapped(path) if in_place else read_text(path, encoding).encode(errors="surrogatepass")
    with within(path):
        try:
            yield top_of(data)
        except UnicodeError:
            raise InputError("has a text with a \\u escape that is half a character, expected whole ones") from None
        except RecursionError:
            raise InputError("is nested too deeply, expected a few levels of lists and objects") from None


def top_of(data: bytes | mmap.mmap) -> dict[str, Part]:
    """The values at the top of a document in UTF-8, by key."""
    try:
        body = memoryview(data)[: len(data) - (data[-1:] == b"\x1a")]  # with which DOS programs end a file
        parts = msgspec.json.decode(body, type=dict[_Key, Raw], dec_hook=_Key)
        return _object([(key.text, part) for key, part in parts.items()])
    except msgspec.DecodeError as error:
        if len(data) > MOST_VALUES:  # perhaps too many to parse at once
            raise InputError(f"is not a JSON object: {error}") from None
    # Python's parser gives the line of a fault. It also admits NaN, so that the schema can name its key.
    top: dict[str, Part] = read(Raw(bytes(data)), dict[str, Any], "")
    return top


def require_version(top: dict[str, Part], newest: int) -> int:
    """The version. A later format is refused for what it is, before any of its new keys is."""
    top = schema.respelled(top, ["version"], "")
    if "version" not in top:
        raise InputError("the file lacks the key 'version'")
    version: int = read(top["version"], number(Range(1, 10**9, whole=True)), "version")
    check_version(version, newest)
    return version


def keyed(top: dict[str, Part], required: Sequence[str], optional: Sequence[str]) -> dict[str, Part]:
    """The values at the top under their proper keys, without the optional ones that are null."""
    top = schema.respelled(top, known := [*required, *optional], "")
    for key in top.keys() - known:
        raise schema.unknown_key(key, known, "")
    for key in (key for key in required if key not in top):
        raise InputError(f"the file lacks the key {key!r}")
    return {key: part for key, part in top.items() if key in required or part not in (None, Raw(b"null"))}


def read(part: Part, kind: Any, place: str) -> Any:
    """A part as a `kind`."""
    value = parsed(part)
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError:  # it may only be spelled differently
        return schema.convert(value, kind, place)


def parsed(part: Part) -> Any:
    """A part as Python's lists, dictionaries, numbers and texts."""
    if not isinstance(part, Raw):
        return part
    text = str(part, "utf-8")
    if len(text) > MOST_VALUES and (count := text.count(",") + text.count("[")) > MOST_VALUES:
        raise InputError(f"has about {count:,} values in one piece, expected at most {MOST_VALUES:,}")
    try:
        return _PARSER.decode(text)
    except json.JSONDecodeError as error:
        found = shown(text[error.pos : error.pos + 20]) if error.pos < len(text) else "the end of the file"
        problem = error.msg.removesuffix(" at")
        raise InputError(f"line {error.lineno}, column {error.colno} is not JSON: {problem} at {found}") from None


def entries(part: Part, place: str, expected: str = "a list") -> list[Part]:
    """The entries of a list."""
    if isinstance(part, Raw) and _OF_CONTAINERS.match(part):
        return msgspec.json.decode(part, type=list[Raw])
    if not isinstance(value := parsed(part), list):
        schema.refuse(place, value, expected)
    return value


def depth(part: Part) -> int:
    """How many lists begin at the start of a part."""
    if isinstance(part, Raw):
        return bytes(re.findall(rb"^[\[\s]*", memoryview(part)[:4096])[0]).count(b"[")
    return 1 + depth(part[0] if part else None) if isinstance(part, list) else 0


def read_array(part: Part, axes: Sequence[tuple[int, str]], allowed: Range, place: str, into: Floats) -> None:
    """Read nested lists of numbers, row by row. Each axis is its length, and what it has an entry for."""
    row = list_of(number(allowed), *axes[-1])
    decoder = msgspec.json.Decoder(row)

    def fill(target: Floats, part: Part, place: str) -> None:
        if target.ndim == 1:
            with suppress(msgspec.DecodeError):  # the quick way cannot name the value that is wrong
                target[:] = decoder.decode(part if isinstance(part, Raw) else b"")
                return
            target[:] = read(part, row, place)
            return
        expected = _one_each(*axes[-target.ndim])
        if len(inner := entries(part, place, expected)) != len(target):
            schema.refuse(place, inner, expected)
        for index, entry in enumerate(inner):
            fill(target[index], entry, f"{place}[{index}]")

    fill(into.reshape([length for length, _ in axes]), part, place)


def find(name: str, names: Names, place: str) -> int:
    """The number of the customer or vehicle that a name means."""
    index = names.find(name)
    if index is None:
        raise InputError(f"{place} is {shown(name)}, {names.why_not(name)}")
    return index


def _one_each(length: int, each: str) -> str:
    return f"a list of {length}, one for each {each}"


def _is_plain_utf8(path: PathLike) -> bool:
    """Whether a file's bytes are just what the parser takes, so that it is read in place and may have any size."""
    with suppress(OSError, ValueError):
        if Path(path).is_file():  # a pipe can be read only once
            with Path(path).open("rb") as file:
                pieces = codecs.iterdecode(iter(partial(file.read, 2**18), b""), "utf-8")
                return {"\0" in piece or piece[0] == "\ufeff" for piece in pieces} == {False}
    return False


def _mapped(path: PathLike) -> mmap.mmap:
    with reading_from(path), Path(path).open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A repeated key is kept under another spelling, so that the schema refuses it and names the place."""
    made = dict(pairs)
    if len(made) < len(pairs):
        made = {}
        for key, value in pairs:
            made[key + " " * (key in made)] = value
    return made


# Long integers become floats, so that none overflows later.
_PARSER = json.JSONDecoder(object_pairs_hook=_object, parse_int=lambda text: (int if len(text) < 19 else float)(text))
