"""How names and numbers are printed."""

import math
import re
from collections.abc import Iterable

PAPER_ALGORITHMS = {"nsga2": "NSGA-II", "moica": "MOICA"}
MISSING = "–"


def protection_label(model: str, rho: float, gamma: float) -> str:
    """A protection as the report prints it."""
    return {"nominal": "nominal", "box": f"box ρ={rho:g}", "budget": f"budget ρ={rho:g} Γ={gamma:g}"}[model]


def algorithm_label(label: str) -> str:
    """An algorithm as the report prints it."""
    return PAPER_ALGORITHMS.get(label, label)


def listed(names: Iterable[str], most: int = 6) -> str:
    """Names for a sentence: the first few, and a count of the others."""
    names = list(names)
    if len(names) > most:
        names[most:] = [f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def amount(value: float) -> str:
    """A cost, a risk or a time, with as many decimals as its size calls for."""
    if not math.isfinite(value):
        return MISSING
    decimals = 0 if value == 0 or abs(value) >= 1000 else min(6, max(1, 2 - math.floor(math.log10(abs(value)))))
    return number_text(value, f",.{decimals}f")


def number_text(value: float, style: str) -> str:
    """A number in a format, with a true minus sign."""
    if not math.isfinite(value):
        return MISSING
    printed = format(value, style)
    return (printed if re.search("[1-9]", printed) else printed.lstrip("+-")).replace("-", "−")
