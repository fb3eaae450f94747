"""Columns and tables that were not read. Each is named, and one that looks like a rule is refused."""

import re
from collections.abc import Collection
from difflib import get_close_matches

from hpc_irpb.formats.gathering import refuse_all
from hpc_irpb.formats.tables.table import Table, without_unit
from hpc_irpb.formats.text import keyword, listing, note, shown

REMEDY = "rename it, or name it with --ignore"

_RULE_WORDS = re.compile(
    "curfew|window|tw|open(ing)?|clos(e|ed|ing)|deadline|cutoff|earliest|latest|due|hour|shift|break|duration|time"
    "|max(imum)?|min(imum)?|limit|capacity|payload|range|speed|height|volume|weight|pallet|lot|moq|multiple"
    "|safety|stock|inventory|onhand|reorder|shelf|expiry|return|emptie|service|(un)?loading|frequency|priority"
    "|allowed|access|forbidden|banned|restriction|only|must|required|rule|constraint|skill|compartment|temperature"
    "|(un)?available|availability|(in)?active|holiday|count|quantity|qty|num|trip|cost|penalty|toll"
)
_REMARK_WORDS = {"total", "sum", "average", "note", "comment", "remark", "last", "old", "export", "exported", "updated"}
_CLOCK_TIME = re.compile(r"\s*\d\d?:\d\d(:00)?\s*(-.*)?")


def words_of(title: str) -> list[str]:
    """The words of a heading or a table's name, in the singular."""
    words = map(keyword, re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", title))
    return [word if word.endswith("ss") else word.removesuffix("s") for word in words if word]


def looks_like_a_rule(title: str) -> bool:
    """Whether a plan might be wrong without what stands under this heading or name."""
    has_rule_word = any(map(_RULE_WORDS.fullmatch, words_of(title))) or keyword(title).endswith("days")
    return has_rule_word and not is_remark(title)


def is_remark(title: str) -> bool:
    """Whether it heads something like a total or a comment."""
    return not _REMARK_WORDS.isdisjoint(words_of(title))


def note_unused(table: Table) -> None:
    """Name the columns that hold anything and were not read."""
    if unused := _unused(table):
        headings = [shown(table.heading(at)) if table.heading(at) else f"column {at + 1}" for at in unused]
        note(f"{table.source}: not used: {listing(headings, len(headings))}")


def refuse_unused_rules(table: Table, also: Collection[str] = ()) -> None:
    """Refuse the unread columns that look like rules, are nearly known ones, or are headed by one of `also`."""
    absent = {
        keyword(heading): column
        for column in table.columns.optional
        for heading in (column, *table.columns.aliases.get(column, ()))
        if column not in table.positions
    }
    faults = []
    for position in (position for position in _unused(table) if position in table.others):
        heading = without_unit(table.heading(position))
        near = get_close_matches(keyword(heading), absent, n=1, cutoff=0.85)
        near += [word for word, column in absent.items() if "_" in column and keyword(column) in keyword(heading)]
        clock_times = all(_CLOCK_TIME.fullmatch(cell) for cell in table.raw(position) if cell.strip())
        if near and len(near[0]) > 3:
            faults.append(table.heading_fault(position, f"did you mean {absent[near[0]]!r}? If not, {REMEDY}"))
        elif looks_like_a_rule(heading) or keyword(heading) in also or clock_times:
            faults.append(table.heading_fault(position, f"it looks like a rule, but is none that is known: {REMEDY}"))
    refuse_all(faults)


def _unused(table: Table) -> list[int]:
    unread = (position for position in range(len(table.header)) if position not in table.used)
    return [position for position in unread if any(map(str.strip, table.raw(position)))]
