"""The report's section on the Taguchi experiment."""

from typing import Any

import pandas as pd

from irpb_analysis import figures, tuning
from irpb_analysis.report import blocks
from irpb_analysis.report.blocks import Column, Plot, Section, Tabular, interval, number, p_value, text
from irpb_analysis.report.paper_section import has_paper_algorithm
from irpb_analysis.study import Study
from irpb_analysis.wording import algorithm_label, listed, number_text

_NUMBERS = {"nsga2": 3, "moica": 4}  # of each algorithm's table in the paper
_ALGORITHM = blocks.algorithm(key=True)
_RESPONSES = [
    number("signal_to_noise", "S/N (dB)", ".2f"),
    number("hypervolume", "Hypervolume", ".3f"),
    number("evaluations", "Evaluations", ",.0f", "Effort of a run"),
    number("seconds", "CPU s", group="Effort of a run"),
]


def tuning_section(study: Study) -> Section:
    """Tables 3 and 4, the main effects, the analysis of variance and the confirmation."""
    section = Section("Taguchi tuning")
    labels = [each.algorithm for each in study.results.tunings]
    begun = dict.fromkeys(run.algorithm for run in study.results.runs if run.stage == "tuning")
    if waiting := [label for label in begun if label not in labels]:
        section.left_out.append(f"The tuning of {listed(waiting)} has unfinished or failed trials.")
    elif not labels and not study.results.races and has_paper_algorithm(study):
        section.left_out.append(
            "Tables 3 and 4 need a finished tuning, which the setting tuning = true adds to a study."
        )
    if not labels:
        return section
    section.blocks.append(_introduction(study))
    levels, effects = tuning.chosen_levels(study), tuning.main_effects(study)
    for label in labels:
        part, title = blocks.file_part(label, labels), f"Main effects for {algorithm_label(label)}"
        note = "A steep line is a factor that matters; the dotted one is the mean. The bars show what a level costs."
        section.blocks.append(_levels(levels[levels["algorithm"] == label], label, part))
        section.blocks.append(Plot(f"main_effects_{part}", title, note, figures.main_effect_plots(effects, label)))
    confirmed = tuning.confirmation(study)
    if confirmed.empty:
        section.left_out.append("The tuning's confirmation runs have not finished.")
    else:
        section.blocks.append(_confirmation(confirmed))
    section.blocks += [_anova(study), _effects(effects), _trials(study)]
    return section


def _introduction(study: Study) -> str:
    names = dict.fromkeys(name for each in study.results.tunings for name in each.instances)
    instances = f"the instance{'s' * (len(names) > 1)} {listed(names)}"
    fairness = (
        "Every trial had the same budget."
        if study.results.settings["budget"]
        else "More effort always buys hypervolume, so read each level beside its effort; a [budget] makes trials equal."
    )
    return (
        f"The trials ran on {instances}. The response is hypervolume, as a share of the box from the best cost and "
        f"risk found to a point that every run beats, and its S/N ratio is larger-is-better. {fairness}"
    )


def _levels(rows: pd.DataFrame, label: str, part: str) -> Tabular:
    """In the paper's layout: a column for each factor."""
    baseline = "The paper" if label in _NUMBERS else "Untuned"
    layout: list[dict[Any, str]] = []
    for source, prefix in (("This tuning", ""), (baseline, "baseline_")):
        positions = [number_text(level, ".0f") for level in rows[f"{prefix}level"]]
        for line, cells in (("level", positions), ("value", rows[f"{prefix}value"].tolist())):
            layout.append({"source": source, "line": line} | {f"f{place}": cell for place, cell in enumerate(cells)})
    columns = [text("source", "", key=True), text("line", "")]
    columns += [text(f"f{place}", factor) for place, factor in enumerate(rows["factor"])]
    name, title = f"levels_{part}", f"Levels chosen for {algorithm_label(label)}"
    if label in _NUMBERS:
        name, title = f"table{_NUMBERS[label]}", f"Table {_NUMBERS[label]}. {title}"
    return Tabular(
        name, title, "Each factor's level with the best mean S/N ratio.", rows, columns, pd.DataFrame(layout)
    )


def _confirmation(frame: pd.DataFrame) -> Tabular:
    columns = [_ALGORITHM, blocks.INSTANCE, number("pairs", "Seeds", ".0f")]
    for side, group in (("chosen", "Chosen levels"), ("baseline", "Untuned levels")):
        columns += [
            number(f"{side}_hypervolume", "Hypervolume", ".3f", group),
            number(f"{side}_evaluations", "Evaluations", ",.0f", group),
            number(f"{side}_seconds", "CPU s", group=group),
        ]
    columns += [interval("gain", "Gain", "+.3f"), p_value("p")]
    note = (
        "Both settings on seeds that no trial used, with a paired 95% interval and t-test. On an instance of the "
        "trials the scale is theirs, so a run that beats them all can exceed 1; on another it is the quality among "
        "these runs. The untuned levels of NSGA-II and MOICA are the paper's."
    )
    return Tabular("confirmation", "Confirmation runs", note, frame, columns)


def _anova(study: Study) -> Tabular:
    columns = [
        _ALGORITHM,
        text("source", "Source"),
        number("df", "df", ".0f"),
        number("sum_of_squares", "Sum of squares"),
    ]
    columns += [number("share", "Share (%)", ".1f"), number("f", "F", ",.1f"), p_value("p")]
    note = (
        "Of every run's hypervolume. The error term comes from the replications and the array's unused columns. So "
        "small an array cannot tell an interaction of two factors from the effect of a third, or from error."
    )
    return Tabular("anova", "Analysis of variance", note, tuning.tuning_anova(study), columns)


def _effects(frame: pd.DataFrame) -> Tabular:
    columns = [_ALGORITHM, text("factor", "Factor", key=True), number("level", "Level", ".0f"), text("value", "Value")]
    columns += [*_RESPONSES, Column("", lambda row: "chosen" if row["chosen"] else "", numeric=False)]
    return Tabular("main_effects", "Main effects", "Means of the trials at each level.", frame, columns, folded=True)


def _trials(study: Study) -> Tabular:
    columns = [_ALGORITHM, number("trial", "Trial", ".0f"), text("levels", "Levels"), *_RESPONSES]
    note = "The rows of the orthogonal array, with the factors in the order of the tables above."
    return Tabular("trials", "Trials", note, tuning.tuning_trials(study), columns, folded=True)
