"""Periods as people write them: numbers, dates or weekdays.

A period's *label* is its number from 1, its date as `2027-03-01`, or its weekday as `Monday`.
"""

import datetime
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NoReturn

import numpy as np
from dateutil import parser
from numpy.typing import NDArray

from hpc_irpb.formats.tables.table import Table, without_unit
from hpc_irpb.formats.text import listing, note, shown

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
EXPECTED = "expected a number from 1, a date with its year, or a weekday"

_NUMBER = re.compile(r"(?:period|day|week|month|t)?[\s_]*\+?([0-9]{1,7})(?:[.,]0{1,2})?", re.IGNORECASE)
_DATE = re.compile(r"\d[-./]\s?\d|[a-z]{3}\W*\d|\d\W*[a-z]{3}|^\d{8}$", re.IGNORECASE | re.ASCII)
_NO_YEAR = datetime.datetime(4, 1, 1)


@lru_cache(maxsize=4096)
def _label(text: str, day_first: bool) -> str | None:
    text = without_unit(text).strip()
    if number := _NUMBER.fullmatch(text):
        return str(int(number[1]))
    word = text.rstrip(".").capitalize()
    if weekdays := [day for day in WEEKDAYS if len(word) > 1 and day.startswith(word)]:
        return weekdays[0]
    if len(text) > 40 or not _DATE.search(text):
        return None
    day_first = day_first and not re.search(r"\d{4}[-./]\s?\d|^\d{8}", text)  # after a year, the month comes first
    try:
        date = parser.parse(text, default=_NO_YEAR, dayfirst=day_first, ignoretz=True).date()
    except (ValueError, ArithmeticError):
        return None
    return date.isoformat() if 1900 < date.year < 2200 else None


def is_period(text: str) -> bool:
    """Whether a heading names a period."""
    return _label(text, True) is not None


def can_be_headings(names: Sequence[str]) -> bool:
    """Whether periods under these names would be read as they are, and in this order."""
    if all(name in WEEKDAYS for name in names):
        order = [(WEEKDAYS.index(name) - WEEKDAYS.index(names[0])) % 7 for name in names]
        return order == sorted(set(order))
    return all(_is_date(name) and _label(name, True) == name for name in names) and list(names) == sorted(set(names))


def labels_of(
    texts: Sequence[str], source: str, refuse: Callable[[int, str], NoReturn], known: Collection[str] = ()
) -> list[str | None]:
    """The label of each text, or None. Whether 01/03/2027 is in March, the other dates or the `known` ones decide."""
    european, american = ([_label(text, day_first) for text in texts] for day_first in (True, False))
    unclear = [place for place, label in enumerate(european) if label != american[place]]
    if not unclear:
        return european

    def first_is_day(text: str, label: str | None) -> bool | None:
        parts = re.search(r"(?<![\d./-])(\d\d?)([-./])\s?(\d\d?)\2\s?\d", text)
        if not parts or not label or (parts[2] != "." and max(int(parts[1]), int(parts[3])) <= 12):
            return None
        return int(parts[3]) <= 12  # dates with points have the day first wherever they are used

    shown_orders = set(map(first_is_day, texts, european)) - {None}
    if len(shown_orders) == 1:
        return european if True in shown_orders else american
    fits = [sum(label in known for label in labels) for labels in (european, american)]
    if fits[0] != fits[1]:
        return european if fits[0] > fits[1] else american
    first = unclear[0]
    for labels in () if shown_orders else (european, american):
        if len(days := _ordinals(labels)) > 1 and days[-1] - days[0] <= 7 * (len(days) - 1):
            note(f"{source}: {shown(texts[first])} was read as {labels[first]}, which keeps the dates close together")
            return labels
    return refuse(first, f"which could be {european[first]} or {american[first]}: write it in that way")


def _ordinals(labels: Iterable[str | None]) -> list[int]:
    return sorted({datetime.date.fromisoformat(label).toordinal() for label in labels if label and _is_date(label)})


def _is_date(label: str) -> bool:
    try:
        return datetime.date.fromisoformat(label).isoformat() == label
    except ValueError:
        return False


def _weekday(label: str) -> str:
    return WEEKDAYS[datetime.date.fromisoformat(label).weekday()] if _is_date(label) else label


def distinct_labels(table: Table, column: str, known: Collection[str] = ()) -> tuple[list[str], NDArray[np.intp]]:
    """The label of each different cell of a column of periods, and which of them each row has."""
    texts, which = table.distinct(column)
    labels = labels_of(
        texts, table.source, lambda at, why: table.refuse(int(np.argmax(which == at)), column, why), known
    )
    table.refuse_rows(((int(np.argmax(which == at)), EXPECTED) for at, label in enumerate(labels) if not label), column)
    return [label or "" for label in labels], which


def period_labels(table: Table, column: str, known: Collection[str] = ()) -> list[str]:
    """The label of each row's period."""
    labels, which = distinct_labels(table, column, known)
    return [labels[index] for index in which.tolist()]


@dataclass(frozen=True)
class Periods:
    """The periods of an instance, which other tables may refer to by number or by name."""

    count: int
    names: Sequence[str] | None = None

    @classmethod
    def of(cls, labels: Sequence[str], source: str) -> "Periods":
        """The periods of a forecast with these labels. Weekdays may start on any day, if they are then in order."""
        if labels[0].isdigit():
            return cls(max(int(label) for label in labels if label.isdigit()))
        if _is_date(labels[0]):
            days = _ordinals(labels)
            dates = [datetime.date.fromordinal(day).isoformat() for day in days]
            gaps = np.diff(days)
            if len(gaps) and (after := [dates[at] for at in np.flatnonzero(gaps > 1.5 * gaps.min())]):
                note(f"{source}: the dates skip after {listing(after)}. A date that is left out is no period")
            return cls(len(dates), dates)
        given = list(dict.fromkeys(WEEKDAYS.index(label) for label in labels if label in WEEKDAYS))
        if given != sorted(given, key=lambda day: (day - given[0]) % 7):
            given.sort()
            note(f"{source}: the weekdays are in no order, so the week was taken to start on {WEEKDAYS[given[0]]}")
        return cls(len(given), [WEEKDAYS[day] for day in given])

    @property
    def labels(self) -> Sequence[str] | range:
        """What messages call them."""
        return self.names or range(1, self.count + 1)

    def find(self, label: str) -> list[int]:
        """The periods that a label means. A weekday means every date that falls on it."""
        if label.isdigit():
            return [int(label) - 1] if 1 <= int(label) <= self.count else []
        return [period for period, name in enumerate(self.names or ()) if label in (name, _weekday(name))]

    def is_outside(self, label: str) -> bool:
        """Whether a label that `find` does not find is just a day on which nothing is planned."""
        return bool(self.names) and (label in WEEKDAYS or (_is_date(label) and all(map(_is_date, self.names or ()))))

    @property
    def expected(self) -> str:
        """The end of a message about a period that is not one of them."""
        numbers = f"a whole number from 1 to {self.count}"
        return f"expected one of {listing(self.names)}, or {numbers}" if self.names else f"expected {numbers}"

    def indices(self, table: Table, column: str) -> NDArray[np.intp]:
        """A column in which each cell means one period, as indices from 0."""
        labels, which = distinct_labels(table, column, self.names or ())
        found = list(map(self.find, labels))
        wrong = (at for at, periods in enumerate(found) if len(periods) != 1)
        table.refuse_rows(((int(np.argmax(which == at)), self.expected) for at in wrong), column)
        return np.array([periods[0] for periods in found], np.intp)[which]
