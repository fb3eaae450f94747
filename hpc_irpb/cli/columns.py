"""Tables and counts for the terminal."""

from collections.abc import Collection, Iterable, Sequence

from hpc_irpb.formats.tables.cells import cost_decimals


def print_columns(header: Sequence[str], rows: Iterable[Sequence[object]], text: Collection[int] = ()) -> None:
    """Print a table. The columns listed in `text` are aligned to the left, the others to the right."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell.ljust(widths[i]) if i in text else cell.rjust(widths[i]) for i, cell in enumerate(line))
        print("  ".join(cells).rstrip())


def money(cost: float, largest: float | None = None) -> str:
    """A cost, with the decimals that suit it or the `largest` of its column."""
    return f"{cost:,.{cost_decimals(cost if largest is None else largest)}f}"


def counted(count: int, noun: str) -> str:
    """`1 plan` or `1,200 plans`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
