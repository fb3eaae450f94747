"""Files of numbers set apart by spaces, as the public benchmarks are."""

import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from hpc_irpb.errors import InputError
from hpc_irpb.formats.text import MOST_VALUES, shown
from hpc_irpb.problem.fields import AMOUNT, Range

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_COMMENT = re.compile("#.*")
_TITLE = re.compile(r"\s*(NAME|Route)", re.IGNORECASE)  # lines in which # is a character like any other


class Token(NamedTuple):
    """One word of a file, and the line that it is on."""

    line: int
    text: str

    def refuse(self, what: str, why: str) -> NoReturn:
        """Say what is wrong with it."""
        raise InputError(f"line {self.line}: {what} is {shown(self.text)}, {why}")

    def number(self, what: str, allowed: Range = AMOUNT) -> float:
        """Its value."""
        if not _NUMBER.fullmatch(self.text) or not allowed.holds(float(self.text)):
            self.refuse(what, f"expected {allowed}")
        return float(self.text)

    def whole(self, what: str, least: int, most: int) -> int:
        """Its value, which is a whole number."""
        return int(self.number(what, Range(least, most, whole=True)))


class Line(NamedTuple):
    """A line that is not empty."""

    number: int
    text: str

    def tokens(self) -> list[Token]:
        """Its words."""
        return [Token(self.number, word) for word in self.text.split()]

    def fields(self, *names: str) -> list[Token]:
        """Its words, which must be one for each name."""
        if len(self.text.split(maxsplit=len(names))) != len(names):
            raise InputError(f"line {self.number} is {shown(self.text)}, expected {len(names)}: {', '.join(names)}")
        return self.tokens()


def lines_of(text: str) -> Iterator[Line]:
    """The lines that are not empty, without comments."""
    if (count := text.count("\n")) > MOST_VALUES:
        raise InputError(f"has {count:,} lines, expected at most {MOST_VALUES:,}")
    lines = (_COMMENT.sub("", line) if "#" in line and not _TITLE.match(line) else line for line in text.split("\n"))
    return (Line(number, line.strip()) for number, line in enumerate(lines, start=1) if line.strip())
