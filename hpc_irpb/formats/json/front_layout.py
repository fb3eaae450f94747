"""The JSON of a front file. It is written with a plan on each line, so that one of any size can be read again."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from hpc_irpb.errors import InputError
from hpc_irpb.formats.json.values import Value, parse
from hpc_irpb.formats.text import MOST_FILE_BYTES, PathLike, read_text, reason, within

VERSION = 1
KEYS = ("version", "instance", "protection", "plans")

_OPENING, _CLOSING = ',"plans":[\n', "]}"
_MOST_AT_ONCE = 2**24  # bytes. A larger file in this layout is read line by line
_CHUNK = 2**22


class Document(NamedTuple):
    """A front file, not yet checked."""

    top: dict[str, Value]
    plan_count: int
    plans: Iterable[Value]


def format_document(head: dict[str, Any], plans: Iterable[str]) -> Iterator[str]:
    """The text of a front file, in pieces. Each plan is JSON on one line."""
    yield dumps(head).removesuffix("}") + _OPENING
    ending = ""
    for plan in plans:
        yield (",\n" if ending else "") + plan
        ending = "\n"
    yield f"{ending}{_CLOSING}\n"


def dumps(value: Any) -> str:
    """JSON on one line."""
    return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def open_document(path: PathLike) -> Document:
    """A front file. Its plans may be read only as they are asked for, and errors in those do not name the file."""
    if large := _head_and_count(Path(path)):
        with within(path):
            return Document(parse_top(large[0] + _CLOSING), large[1], _plans_by_line(Path(path), large[1]))
    text = read_text(path)
    with within(path):
        top = parse_top(text)
        return Document(top, len(top["plans"].entries()), top["plans"].items())


def parse_top(text: str) -> dict[str, Value]:
    """The keys of a front file's text."""
    document = parse(text)
    document.check_version(VERSION)
    if {"customers", "vehicles"} <= document.raw.keys() and "plans" not in document.raw:
        raise InputError("is an instance, expected a front file, as `solve` writes it")
    return document.fields(KEYS, ["proven"], others=True)


def _head_and_count(path: Path) -> tuple[str, int] | None:
    """The first line and the number of plans, if the file is large and begins and ends as ours do."""
    with suppress(OSError, ValueError):  # reading it whole will say what is wrong
        if path.is_file() and path.stat().st_size > _MOST_AT_ONCE:
            with path.open("rb") as file:
                head = file.readline(MOST_FILE_BYTES).decode()
                if head.startswith("{") and head.endswith(_OPENING):
                    lines = sum(chunk.count(b"\n") for chunk in iter(partial(file.read, _CHUNK), b""))
                    ending = f"\n{_CLOSING}\n".encode()
                    file.seek(-len(ending), os.SEEK_END)
                    return (head, lines - 1) if file.read() == ending else None
    return None


def _plans_by_line(path: Path, count: int) -> Iterator[Value]:
    try:
        with path.open("rb") as file:
            file.readline()
            for index in range(count):
                line = file.readline(MOST_FILE_BYTES).decode()
                if not line.endswith("},\n" if index < count - 1 else "}\n"):
                    raise InputError(f"line {index + 2} is no whole plan, expected one on each line of so large a file")
                yield Value(parse(line.rstrip(",\n"), first_line=index + 2).raw, f"plans[{index}]")
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"cannot be read: {reason(error)}") from None
