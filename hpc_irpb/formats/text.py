"""Text files as people save them, and the pieces of messages about them."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from hpc_irpb.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

MOST_FILE_BYTES = 2**30
MOST_VALUES = 50_000_000  # in one file or sheet: each may be a Python object while it is read

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CHUNK = 2**22


def read_text(path: PathLike) -> str:
    """A file's text, from UTF-8, UTF-16, UTF-32 or Windows-1252, with no byte-order mark and `\\n` for line ends."""
    with within(path):
        text = _decode(_read_bytes(Path(path)))
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path) -> bytearray:
    data = bytearray()
    try:
        size = path.stat().st_size
        with path.open("rb") as file:  # in chunks, because a pipe does not tell its size
            while max(size, len(data)) <= MOST_FILE_BYTES:
                if not (chunk := file.read(_CHUNK)):
                    return data
                data += chunk
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {reason(error)}") from None
    raise InputError(f"has {max(size, len(data)):,} bytes, expected at most {MOST_FILE_BYTES:,}")


def _decode(data: bytearray) -> str:
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError("is not text, expected a file saved as UTF-8, UTF-16 or Windows-1252")


def _likely_encodings(data: bytearray) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if 0 in data[:2]:
        return ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252"]


@contextmanager
def within(place: PathLike) -> Iterator[None]:
    """Put `place`, such as a file's name, before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def reason(error: Exception) -> str:
    """Why the system refused, without the error's number or the file's name."""
    return (getattr(error, "strerror", None) or str(error) or type(error).__name__).lower()


def shown(text: str) -> str:
    """A user's text, quoted, on one line and short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def keyword(text: str) -> str:
    """What is left of a heading or a key when letter case, spaces and punctuation do not count."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def as_name(file_name: str) -> str:
    """A file's name as an instance's name, even if it is not in the system's encoding."""
    return file_name.encode(errors="replace").decode() or "instance"


def check_version(version: int, newest: int) -> None:
    """Refuse a file that a later release wrote."""
    if version > newest:
        raise InputError(f"version is {version}, but this release reads up to version {newest}: upgrade hpc-irpb")
