"""The error that bad input raises, and the exit codes of the commands."""

import difflib
from collections.abc import Iterable
from enum import IntEnum


class InputError(ValueError):
    """Bad input. The message names the place, the value and what is allowed."""


class ExitCode(IntEnum):
    """What a command tells the shell."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    STOPPED = 75


def suggest(word: str, allowed: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else a list of them."""
    known = list(allowed)
    nearest = difflib.get_close_matches(word, known, n=1)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return f"expected one of {', '.join(known[:20])}{', ...' if len(known) > 20 else ''}"
