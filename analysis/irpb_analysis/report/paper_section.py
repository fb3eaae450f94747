"""The report's section with the paper's tables and figures."""

import pandas as pd

from irpb_analysis import figures, paper
from irpb_analysis.efforts import budget_text
from irpb_analysis.figures.style import shown_cases, shown_instances
from irpb_analysis.report import blocks
from irpb_analysis.report.blocks import Column, Plot, Section, Tabular, number, p_value, text
from irpb_analysis.study import CASE_COLUMNS, Study
from irpb_analysis.wording import PAPER_ALGORITHMS, algorithm_label, protection_label

_NUMBERS = {"nsga2": (6, 3), "moica": (7, 4)}  # of each algorithm's table and figure in the paper
_PROTOCOLS = {
    "replay": "each front is replayed through the scenarios",
    "resolve": "each scenario is solved afresh under each model",
}


def paper_section(study: Study) -> Section:
    """Tables 5 to 9 and Figures 3 to 6."""
    section = Section("The paper's tables and figures")
    if not has_paper_algorithm(study):
        return section
    section.blocks.append(
        "These have the paper's numbers and layout, and are filled from this study. The authors' instances are "
        "unpublished, so percentages can be compared with theirs, and costs cannot. Tables 3 and 4 belong to tuning."
    )
    section.blocks.append(_ranges(study))
    _add_realisations(section, study)
    _add_metrics(section, study)
    _add_fronts(section, study)
    return section


def has_paper_algorithm(study: Study) -> bool:
    """The paper's part of a report stands only where one of its algorithms ran."""
    return bool(set(PAPER_ALGORITHMS) & set(study.algorithms))


def resolve_section(study: Study) -> Section:
    """What solving each scenario afresh came to, in a study that has no paper's section to show it."""
    section = Section("Each scenario solved afresh")
    if study.protocol == "resolve" and not has_paper_algorithm(study):
        table = paper.robust_against_deterministic(study)
        for label, rows in table.groupby("algorithm", sort=False):
            section.blocks += _realisation_tables(study, rows, str(label))
    return section


def table9(tests: pd.DataFrame, pair: list[str]) -> Tabular:
    """Table 9, from `metric_tests`."""
    first, second = map(algorithm_label, pair)
    note = (
        f"Paired t-tests of {first} minus {second} over the rows of Table 8. As in the paper, the one-sided p is in "
        "the observed direction, which flatters it, and normality is tested in Lilliefors' form of Kolmogorov–Smirnov. "
        "Rows of one instance are not independent; the last column counts each instance once."
    )
    columns = [
        Column("Measure", lambda row: row["metric"].upper(), numeric=False),
        number("rows", "Rows", ".0f"),
        p_value("p_normality", "Normality p"),
        number("t", "t", ".3f"),
        p_value("p_one_sided", "One-sided p"),
        p_value("p_two_sided", "Two-sided p"),
        p_value("p_by_problem", "Two-sided p by instance"),
    ]
    return Tabular("table9", "Table 9. Tests of the measures", note, tests, columns)


def _ranges(study: Study) -> Tabular:
    columns = [text("data", "Data")]
    for group, prefix in (("This study", ""), ("The paper", "published_")):
        columns += [number(f"{prefix}least", "From", ",.6g", group), number(f"{prefix}greatest", "To", ",.6g", group)]
    note = "The least and the greatest value in any instance, beside the ranges that the paper draws from."
    return Tabular("table5", "Table 5. The instances' data", note, paper.data_ranges(study), columns)


def _add_realisations(section: Section, study: Study) -> None:
    table = paper.robust_against_deterministic(study)
    labels = [label for label in [*study.algorithms, *study.imported] if (table["algorithm"] == label).any()]
    if not labels:
        section.left_out.append("Tables 6 and 7 and Figures 3 to 5 need plans under nominal and box, and scenarios.")
        return
    for label in labels:
        section.blocks += _realisation_tables(study, table[table["algorithm"] == label], label)
    for label in [label for label in labels if label in _NUMBERS]:
        instance = shown_instances(study, table.loc[table["algorithm"] == label, "instance"])[0]
        place = _NUMBERS[label][1]
        title = f"Figure {place}. The two models on {instance}, with {algorithm_label(label)}"
        note = f"Means and standard deviations over the scenarios, where {_PROTOCOLS[study.protocol]}."
        section.blocks.append(Plot(f"figure{place}", title, note, figures.realisations(table, label, instance)))
    note = "100 · (deterministic − robust) / deterministic, averaged over ρ. Above 0, the robust plans are better."
    section.blocks.append(Plot("figure5", "Figure 5. Deviation by size", note, figures.deviation_by_size(study, table)))


def _realisation_tables(study: Study, rows: pd.DataFrame, label: str) -> list[Tabular]:
    stacked = [
        rows.rename(columns={name: name.removesuffix(f"_{z}") for name in rows.columns}).assign(objective=objective)
        for z, objective in (("z1", "cost"), ("z2", "risk"))
        if z == "z1" or rows["mean_det_z2"].any()
    ]
    columns = [
        Column("Instance (U/W/P/V/T)", lambda row: f"{row['instance']} ({row['size']})", numeric=False, key=True),
        number("rho", "ρ", "g", key=True),
        text("objective", ""),
    ]
    for what, group in (("planned", "As planned"), ("mean", "Realised: mean"), ("sd", "Realised: SD")):
        columns += [number(f"{what}_det", "Determ.", group=group), number(f"{what}_rob", "Robust", group=group)]
    columns.append(number("deviation", "Ours", "+.1f", "Deviation (%)"))
    note = (
        "Means of fronts, averaged over the replications in which both models have a plan; "
        f"{_PROTOCOLS[study.protocol]}. Deviation is 100 · (determ. − robust) / determ. of the realised means."
    )
    if rows["published_z1"].notna().any():
        columns.append(number("published", "Paper", "+.1f", "Deviation (%)"))
        note += " The paper's are as printed; most of its Table 6 divides by the robust mean instead."
    name, title = f"realisations_{blocks.file_part(label, [*study.algorithms, *study.imported])}", ""
    if label in _NUMBERS:
        name, title = f"table{_NUMBERS[label][0]}", f"Table {_NUMBERS[label][0]}. "
    title += f"Deterministic against robust, with {algorithm_label(label)}"
    table = Tabular(name, title, note, rows, columns, pd.concat(stacked).sort_index(kind="stable"))
    names = {"deviation_z1": "Cost", "deviation_z2": "Risk"}
    medians = {name: number(name, heading, "+.1f", "Deviation (%)") for name, heading in names.items()}
    return blocks.with_summary(table, {"rho": number("rho", "ρ", "g")}, medians)


def _add_metrics(section: Section, study: Study) -> None:
    metrics = paper.front_metrics(study)
    labels = list(metrics["algorithm"].unique())
    timed = metrics.rename(columns={"problem": "instance"}).assign(seconds=60 * metrics["minutes"])
    styles = {"np": ".1f", "dm": "", "sm": ".2f", "mid": ""}
    measures = {name: (name.upper(), style) for name, style in styles.items()} | {"seconds": ("CPU s", "")}
    wide = timed.pivot(index=CASE_COLUMNS, columns="algorithm", values=list(measures))
    wide = wide.reindex(pd.MultiIndex.from_frame(timed[CASE_COLUMNS].drop_duplicates()))
    wide.columns = wide.columns.map(":".join)
    layout = pd.concat([wide.reset_index(), wide.mean().to_frame().T.assign(instance="Mean")])
    columns = [blocks.INSTANCE, blocks.PROTECTION]
    for label in labels:
        columns += [
            number(f"{name}:{label}", heading, style, algorithm_label(label))
            for name, (heading, style) in measures.items()
        ]
    note = (
        "Means over the runs that have the measure: DM and MID need two points, and SM three. Final fronts, "
        f"{budget_text(study)}. The paper prefers greater NP and DM, and smaller SM and MID, though none of them "
        "can tell which front is better. The CSV file gives the time in minutes, as the paper does."
    )
    section.blocks.append(Tabular("table8", "Table 8. Measures of the fronts", note, metrics, columns, layout))
    if len(labels) < 2:
        section.left_out.append("Table 9 needs two algorithms.")
    else:
        pair = paper.paper_pair(labels)
        section.blocks.append(table9(paper.metric_tests(metrics, pair), pair))


def _add_fronts(section: Section, study: Study) -> None:
    cases = shown_cases(study, (case for case, runs in study.cases.items() if any(len(run.front) for run in runs)))
    if not cases:
        section.left_out.append("Figure 6 needs a run with a plan.")
        return
    case = next((case for case in cases if case.instance == "P02"), cases[len(cases) // 2])
    title = f"Figure 6. Fronts for {case.instance}, {protection_label(*case.key[1:])}"
    note = f"Each algorithm's median run by hypervolume, {budget_text(study, cases=[case])}."
    section.blocks.append(Plot("figure6", title, note, figures.pareto_fronts(study, case)))
