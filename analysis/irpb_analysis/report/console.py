"""A report's findings as lines for a terminal."""

import textwrap
from collections.abc import Iterable

import pandas as pd

from irpb_analysis.report.blocks import Announcement, Link, Tabular

_WIDTH = 116
_INDENT = " " * 14


def lines(blocks: Iterable[Announcement]) -> list[str]:
    """The blocks, with an empty line between two."""
    return [line for block in blocks for line in (*_block(block), "")][:-1]


def _block(block: Announcement) -> list[str]:
    if isinstance(block, str):
        return _wrapped(block)
    if isinstance(block, Link):
        return _wrapped(f"{block.words} See the report's {block.path}")
    if isinstance(block, Tabular):
        headings = [_printable(f"{column.group} {column.heading}".strip()) for column in block.columns]
        frame = pd.DataFrame([list(map(_printable, row)) for row in block.cells], columns=headings)
        return [block.title, *frame.to_string(index=False, col_space=8).splitlines(), *_wrapped(block.note)]
    printed = [block.table.title]
    for finding, _ in block.claims:
        printed.append(f"{finding.outcome.upper():<{len(_INDENT)}}{finding.claim}")
        printed += _wrapped(f"{finding.figure} {finding.protocol}", _INDENT)
    return printed


def _wrapped(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        _printable(text), _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def _printable(text: str) -> str:
    """Names must not steer a terminal."""
    return "".join(each if each.isprintable() else " " for each in text)
