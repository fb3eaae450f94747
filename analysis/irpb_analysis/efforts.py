"""Words for the effort behind a table or a figure, as the runs really spent it."""

import math
from collections.abc import Iterable

import numpy as np

from irpb_analysis.comparison import EFFORT_NAMES, Comparison, effort_for
from irpb_analysis.study import Case, Study
from irpb_analysis.wording import algorithm_label, amount, listed, span


def budget_text(study: Study, labels: Iterable[str] | None = None, cases: Iterable[Case] | None = None) -> str:
    """The budget behind some algorithms' final fronts, and what their runs took."""
    budget = study.results.settings["budget"]
    limits = " or ".join(f"{value:,.10g} {EFFORT_NAMES.get(name, name)}" for name, value in budget.items() if value)
    text = f"under a common budget of {limits}" if limits else "each algorithm at its own budget"
    labels = [label for label in labels or study.algorithms if label in study.algorithms]
    runs = [run for case in cases or study.cases for run in study.cases[case] if run.algorithm in labels]
    effort = effort_for(study, runs)
    spent = {
        label: [getattr(run, effort) for run in runs if run.algorithm == label and run.seconds] for label in labels
    }
    medians = {label: float(np.median(values)) for label, values in spent.items() if values}
    if len(medians) > 3:
        return f"{text} (median run of each: {effort_span(medians.values(), effort)})"
    each = listed(f"{effort_amount(value, effort)} for {algorithm_label(label)}" for label, value in medians.items())
    return f"{text} (median {EFFORT_NAMES[effort]} of a run: {each})" if medians else text


def effort_text(study: Study, comparison: Comparison, cases: Iterable[Case] | None = None) -> str:
    """A sentence on the fronts that count in a comparison."""
    cases = list(cases or comparison.cuts)
    cuts = [comparison.cuts[case] for case in cases if math.isfinite(comparison.cuts[case])]
    if not cuts or not comparison.effort:
        return f"Final fronts, {budget_text(study, comparison.algorithms, cases)}."
    return f"At equal effort: runs are cut at {effort_span(cuts, comparison.effort)}."


def effort_span(efforts: Iterable[float], effort: str) -> str:
    """The least and the greatest of some efforts, with their unit."""
    return f"{span(efforts, lambda value: effort_amount(value, effort))} {EFFORT_NAMES[effort]}"


def effort_amount(value: float, effort: str) -> str:
    """A number of evaluations or of seconds."""
    return f"{value:,.0f}" if effort == "evaluations" and math.isfinite(value) else amount(value)
