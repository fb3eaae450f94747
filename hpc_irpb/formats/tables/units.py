"""Units in headings, such as `weight (t)`, and times as clocks show them.

Times are converted to hours. Other numbers are never converted, so their units must agree.
"""

import re
from collections.abc import Mapping

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.formats.gathering import refuse_all
from hpc_irpb.formats.tables.joined import pieces_of
from hpc_irpb.formats.tables.numerals import Exact
from hpc_irpb.formats.tables.table import Table, without_unit
from hpc_irpb.formats.text import note, shown
from hpc_irpb.problem.fields import POSITIVE, Range

TIMES = ("window", "hours", "service_time", "max_duration", "reload_time", "travel_time")

_SPELLINGS = {  # of each unit, by what it measures
    "amount": [
        *("kg kgs kilo kilogram", "t ton tonne mt", "g gram", "lb pound", "l ltr litre liter", "hl hectolitre"),
        *("m3 m³ cbm", "ft3 ft³ cuft", "gal gallon", "pallet plt", "case", "crate", "keg"),
    ],
    "length": ["km kilometre kilometer kph kmh", "m metre meter", "mi mile mph"],
    "time": ["h hr hour hh", "min minute", "s sec second"],
    "money": ["eur euro €", "usd $ dollar", "gbp £", "chf", "pln zł", "cent ct", "keur k€", "kusd k$"],
}
_UNITS = {
    measure: {spelling: unit.split()[0] for unit in units for spelling in unit.split()}
    for measure, units in _SPELLINGS.items()
}
_SAME_UNIT = (  # what is measured, and the columns that must agree on it
    ("amount", "weight|capacity"),
    ("amount", "volume"),
    ("amount", "demand|deviation|production|lot|(returns_)?storage|.*_stock"),
    ("length", "distance|max_distance|distance_cost|speed|x|y"),
    ("money", ".*_cost"),
)
_IN_AN_HOUR = {"min": 60, "s": 3600}
_CLOCK = re.compile(
    r"\s*(\d{1,4})(?:[:h]([0-5]\d)(?::([0-5]\d))?)?\s*(?:([ap])\.?m\.?|h)?\s*", re.IGNORECASE | re.ASCII
)


def unit_of(heading: str, measure: str) -> str | None:
    """The first unit of that measure in a heading's brackets."""
    units = _UNITS[measure]
    words = re.findall(r"[\w€$£]+", heading[len(without_unit(heading)) :].casefold())
    return next((units[each] for word in words for each in (word, word.removesuffix("s")) if each in units), None)


def require_same_units(tables: Mapping[str, Table], kilometres: bool) -> None:
    """Refuse columns whose headings state different units for the same thing. Degrees give `kilometres`."""
    headings = [
        (column, table.header[position].strip(), table.source)
        for name, table in tables.items()
        # A matrix's corner and the columns of periods state the unit of what their table is named for.
        for column, position in (*table.positions.items(), *((name, at) for at in _unit_holders(name, table)))
    ]
    faults = []
    for measure, columns in _SAME_UNIT:
        first = ("km", "a distance from latitude and longitude") if kilometres and measure == "length" else None
        for column, heading, source in headings:
            if re.fullmatch(columns, column) and (unit := unit_of(heading, measure)):
                first = first or (unit, f"{shown(heading)} in {source}")
                if unit != first[0]:
                    faults.append(f"{source}: {shown(heading)} is in {unit}, but {first[1]} is in {first[0]}")
    for column, heading, source in headings:
        if column in ("time_cost", "speed") and (unit := unit_of(heading, "time")) in _IN_AN_HOUR:
            faults.append(f"{source}: {shown(heading)} is per {unit}, but times with a unit are read as hours")
    units = {
        column: (unit, shown(heading), source)
        for column, heading, source in headings
        if (unit := unit_of(heading, "amount"))
    }
    (goods, heading, source), (load, other, _) = (units.get(column, ("", "", "")) for column in ("demand", "capacity"))
    # A weight of 1 with no unit of its own says that goods are counted as loads are.
    unweighed = "weight" not in units and (tables["products"].numbers("weight", POSITIVE) == 1).all()
    if goods and load and goods != load and unweighed:
        faults.append(f"{source}: {heading} is in {goods} and every weight is 1, but {other} is in {load}")
    refuse_all(f"{fault}, expected one unit for both" for fault in faults)


def _unit_holders(name: str, table: Table) -> list[int]:
    if name == "distance":
        return [table.positions.get("from", 0)]
    return sorted(table.used & table.others.keys()) if name in ("demand", "deviation", "production") else []


def read_times(table: Table, column: str | int, allowed: Range, blanks: bool, heading: str | None = None) -> Floats:
    """A column of times. Clock times, and numbers under a `heading` in minutes or seconds, become hours."""
    heading = table.heading(column) if heading is None else heading
    cells, on_clock = table.raw(column), np.zeros(len(table), np.bool_)
    if any(re.search("[:hHmM]", piece) for piece in pieces_of(cells)):
        hours = list(map(_hours, cells))
        on_clock = np.array([each is not None for each in hours])
        texts = [cell if each is None else Exact(repr(each)) for cell, each in zip(cells, hours, strict=True)]
        table = table.with_cells(column, texts)
    if isinstance(column, str) and column.startswith(("window", "hours")):
        for cell in [cell for cell in cells if re.fullmatch(r"\s*\d\d?[.,][1-5]0\s*", cell)][:1]:
            note(f"{table.source}: {shown(cell)} was read as a decimal number. A clock time is written as 7:30")
    times = table.numbers(column, allowed, blanks)
    if (unit := unit_of(heading, "time")) in _IN_AN_HOUR:
        if isinstance(column, str):
            note(f"{table.source}: {shown(heading)} was converted to hours, which all other times are taken to be in")
        times[~on_clock] /= _IN_AN_HOUR[unit or ""]
    return times


def _hours(cell: str) -> float | None:
    if not (match := _CLOCK.fullmatch(cell)) or cell.strip().isdigit():
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    return (3600 * hours + 60 * minutes + seconds) / 3600
