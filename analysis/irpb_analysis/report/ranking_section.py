"""The report's sections that compare algorithms with each other and with the best known fronts."""

import math
from dataclasses import replace

from irpb_analysis import figures, ranking
from irpb_analysis.comparison import EFFORT_NAMES, Comparison, compare, compare_final
from irpb_analysis.evidence import INSTANCES_FOR_A_TEST
from irpb_analysis.figures.style import shown_cases, shown_instances
from irpb_analysis.indicators import INDICATOR_NAMES, distance_from_best_known, reference_table
from irpb_analysis.paper import paper_pair
from irpb_analysis.report import blocks
from irpb_analysis.report.blocks import INSTANCE, PROTECTION, Column, Plot, Section, Tabular, interval, number, p_value
from irpb_analysis.study import Study
from irpb_analysis.wording import algorithm_label, listed

_INDICATOR = Column("Indicator", lambda row: INDICATOR_NAMES[row["indicator"]], numeric=False, key=True)
_PAIR = [blocks.algorithm("first", "First"), blocks.algorithm("second", "Second")]
_COUNTS = [number(name, name.capitalize(), ".0f", "Instances") for name in ("wins", "ties", "losses")]
_TEST = [number("a", "A", ".2f"), p_value("p"), p_value("p_holm", "Holm's p")]
_RUNS = [INSTANCE, PROTECTION, blocks.algorithm(), number("runs", "Runs", ".0f"), number("no_plan", "No plan", ".0f")]
_A = "A is the chance that a run of the first beats a run of the second; 0.5 is no effect."
_FAIR_EXCESS = 0.05  # of a budget


def ranking_section(study: Study) -> Section:
    """The study's algorithms at equal effort."""
    section = Section("Which algorithm is best")
    if not study.algorithms:
        return section
    comparison = compare(study)
    if not any(len(reference.front) for reference in comparison.references.values()):
        section.left_out.append("Indicators and ranks need a run with a plan.")
        return section
    section.blocks.append(_introduction(comparison))
    section.blocks += [*_beyond_the_budget(study, comparison), *_beyond_the_point(comparison)]
    counted = comparison.effort_counted()
    for label, share in counted[counted < 0.5].items():
        section.blocks.append(
            f"Mind that {algorithm_label(str(label))} records its front too rarely for this cut: its median run counts "
            f"with only {share:.0%} of the effort, so the ranks understate it. A common [budget] avoids that."
        )
    if len(study.algorithms) > 1:
        _add_ranks(section, comparison, "")
    else:
        section.left_out.append("Ranks, tests and attainment differences need two algorithms.")
    if len(study.algorithms) > 2 and len(counted):
        section.blocks.append(_head_to_head(study))
    _add_figures(section, study, comparison)
    section.blocks += [*_scores(comparison, ""), _references(comparison)]
    return section


def imported_section(study: Study) -> Section:
    """Every final front, the imported ones among them."""
    section = Section("Imported fronts")
    if study.imported:
        comparison = compare_final(study)
        section.blocks.append(
            f"The fronts of {listed(study.imported)} came from elsewhere, with no record of their effort. They are "
            "ranked here against the study's final fronts, which says whose fronts are better, and not which program "
            "is. Each imported file counts as a replication."
        )
        if len(comparison.algorithms) > 1:
            _add_ranks(section, comparison, "imported_")
        section.blocks += _scores(comparison, "imported_")
    return section


def best_known_section(study: Study) -> Section:
    """The distance of the final fronts from the reference fronts that the study names."""
    section = Section("Distance from the best known fronts")
    frame = distance_from_best_known(study)
    if frame.empty:
        if study.records:
            section.left_out.append("The distance from the best known fronts needs one for a case of the study.")
        return section
    scores = {"ratio": interval("ratio", "Hypervolume ratio", ".3f"), "igd_plus": interval("igd_plus", "IGD+", ".3f")}
    scores |= {f"{name}_gap": interval(f"{name}_gap", f"{name.title()} gap (%)", "+.2f") for name in ("cost", "risk")}
    note = (
        "Final fronts, each algorithm at its own budget: means with 95% intervals over the replications. The ratio is "
        "measured from (1.1, 1.1) in the known front's range, so a front that lies wholly beyond that scores 0, and "
        "IGD+ is in units of that range. The gaps are those of the cheapest and the safest plan. A ratio above 1 or a "
        "negative gap improves on the known front."
    )
    title = "Each algorithm against the best known fronts"
    table = Tabular("best_known", title, note, frame, [*_RUNS, *scores.values()])
    section.blocks += blocks.with_summary(table, {"algorithm": blocks.algorithm()}, scores)
    return section


def _beyond_the_budget(study: Study, comparison: Comparison) -> list[str]:
    """A run ends with the step that spends its budget, and a large step takes it well past a small one."""
    effort = comparison.effort or "evaluations"
    budget = study.results.settings["budget"].get(effort)
    if not budget or len(comparison.algorithms) < 2:
        return []
    excess = comparison.scores.groupby("algorithm", sort=False)["effort"].median() / budget - 1
    over = [f"{share:.0%} for {algorithm_label(str(label))}" for label, share in excess[excess > _FAIR_EXCESS].items()]
    if not over:
        return []
    return [
        "Mind that each island finishes its last step, so the efforts are not quite equal: the median run passes the "
        f"budget of {budget:,.10g} {EFFORT_NAMES[effort]} by {listed(over)}. A larger budget lessens that."
    ]


def _beyond_the_point(comparison: Comparison) -> list[str]:
    """A study may fix a reference point that runs do not beat."""
    scores = comparison.scores
    lost = scores[scores["igd_plus"].notna() & ~(scores["hypervolume"] > 0)]
    if lost.empty:
        return []
    return [
        f"Mind that {len(lost)} of the runs on {listed(lost['instance'].unique())} do not beat the study's reference "
        "point, so hypervolume cannot tell them apart. Where no known plan beats it, the gap in cost ranks instead. "
        "Fix a point further out, or go by IGD+ and epsilon."
    ]


def _introduction(comparison: Comparison) -> str:
    effort = EFFORT_NAMES[comparison.effort or "evaluations"]
    fairness = f"All runs had the same budget in {effort}, so their final fronts count. "
    if len(comparison.algorithms) == 1:
        fairness = ""
    elif any(map(math.isfinite, comparison.cuts.values())):
        fairness = (
            f"Algorithms are compared at equal {effort}: each case, an instance under one protection, is cut where its "
            "shortest run ended, and every run counts with the last front that it had recorded by then. "
        )
    return (
        f"{fairness}Fronts are scored against the best front known for their case. A run with no plan ranks last. "
        "Where one plan is best in both cost and risk, as in an instance without risk, the gap in cost ranks instead."
    )


def _add_ranks(section: Section, comparison: Comparison, prefix: str) -> None:
    ranks, across = ranking.mean_ranks(comparison), ranking.across_instance_tests(comparison)
    if ranks.empty:
        section.left_out.append(f"Mean ranks need a case that all of {listed(comparison.algorithms)} have.")
    else:
        count = int(ranks["instances"].max())
        by_volume = ranks[ranks["indicator"] == "hypervolume"].sort_values("mean_rank", kind="stable")
        standing = zip(by_volume["algorithm"], by_volume["mean_rank"], strict=True)
        order = listed(f"{rank:.3g} for {algorithm_label(label)}" for label, rank in standing)
        section.blocks.append(f"By hypervolume the mean rank, best first, is {order}.")
        note = f"Over {count} instance{'s' * (count > 1)}, each counted once."
        if count < INSTANCES_FOR_A_TEST:
            note += (
                f" No pair can be separated across fewer than {INSTANCES_FOR_A_TEST}: see the tests within instances."
            )
        section.blocks.append(Plot(f"{prefix}ranks", "Mean ranks", note, figures.rank_plot(ranks, across)))
        columns = [_INDICATOR, blocks.algorithm(), number("mean_rank", "Mean rank", ".2f"), p_value("p_all")]
        note = "p is Friedman's test, for three algorithms or more. With few instances it is only a rough guide."
        section.blocks.append(Tabular(f"{prefix}ranks", "Mean ranks", note, ranks, columns, folded=True))
    if across.empty:
        return
    note = f"The unit is the instance. {_A} p is Wilcoxon's signed-rank test, corrected for the pairs of one indicator."
    columns = [_INDICATOR, *_PAIR, *_COUNTS, *_TEST]
    section.blocks.append(Tabular(f"{prefix}tests_across", "Tests across instances", note, across, columns))
    note = (
        f"By hypervolume; the unit is the replication. {_A} p is Mann and Whitney's, corrected for the pairs of one "
        "case, and Kruskal and Wallis' test covers all the algorithms of the case."
    )
    columns = [INSTANCE, PROTECTION, replace(p_value("p_all", "Kruskal–Wallis p"), key=True), *_PAIR, *_TEST]
    within = ranking.within_instance_tests(comparison)
    section.blocks.append(Tabular(f"{prefix}tests_within", "Tests within instances", note, within, columns))


def _head_to_head(study: Study) -> Tabular:
    columns = [*_PAIR, Column("At equal", lambda row: EFFORT_NAMES[row["effort"]], numeric=False), *_COUNTS, *_TEST]
    note = (
        "The tests above stop at the shortest run of any algorithm. Here each pair is cut at the effort that both "
        "reached. By hypervolume; the unit is the instance."
    )
    return Tabular("head_to_head", "Each pair at its own equal effort", note, ranking.head_to_head(study), columns)


def _add_figures(section: Section, study: Study, comparison: Comparison) -> None:
    solved = [case for case, reference in comparison.references.items() if len(reference.front)]
    cases = shown_cases(study, solved)
    instances = shown_instances(study, (case.instance for case in solved))
    some = " The smallest, a middling and the largest instance are shown." if len(study.instances) > 3 else ""
    note = (
        "Means at equal effort, with 95% intervals. Hypervolume is relative to each case's own reference front, so it "
        f"compares algorithms, and not protections.{some}"
    )
    section.blocks.append(Plot("intervals", "Quality of the fronts", note, figures.intervals(comparison, instances)))
    note = f"The median run, between the quartiles. A local search is compared by seconds only.{some}"
    section.blocks.append(Plot("convergence", "Convergence", note, figures.convergence(comparison, cases)))
    ranged = [case for case in solved if comparison.references[case].has_range]
    if not ranged:
        section.left_out.append("Attainment plots need a trade-off between cost and risk.")
        return
    note = (
        "Final fronts, each algorithm at its own budget. The line bounds what half of the runs attain, and the band "
        "reaches from what any run attains to what all do."
    )
    figure = figures.attainment(compare_final(study), shown_cases(study, ranged))
    section.blocks.append(Plot("attainment", "Attainment", note + some, figure))
    if len(study.algorithms) > 1:
        pair = compare(study, paper_pair(study.algorithms))
        shared = [case for case in ranged if len({run.algorithm for run in pair.runs.get(case, ())}) == 2]
        if shared:
            first, second = map(algorithm_label, pair.algorithms)
            note = f"At equal {EFFORT_NAMES[pair.effort or 'evaluations']}. Blue favours {first}, and orange {second}."
            figure = figures.attainment_difference(pair, shown_cases(study, shared))
            section.blocks.append(Plot("attainment_difference", "Difference in attainment", note + some, figure))


def _scores(comparison: Comparison, prefix: str) -> list[Tabular]:
    frame = comparison.summary()
    headings = {"hypervolume": "Hypervolume", "igd_plus": "IGD+", "epsilon": "Epsilon", "cost_gap": "Cost gap (%)"}
    styles = dict.fromkeys(headings, ".3f") | {"cost_gap": ".2f"}
    scores = {name: interval(name, headings[name], styles[name]) for name in headings if frame[name].notna().any()}
    effort = [number("effort", "CPU s" if comparison.effort == "seconds" else "Evaluations")] * bool(comparison.effort)
    columns = [*_RUNS, *effort, number("hypervolume_rank", "Rank", ".1f"), *scores.values()]
    note = (
        "Means with 95% intervals over the replications. Rank is the runs' mean rank in their case by hypervolume. "
        "Hypervolume is relative to the reference front's, and 0 without a plan. IGD+ and additive epsilon are in "
        "units of the reference front's range; they and the gap of the cheapest plan exist only for runs with a plan."
    )
    table = Tabular(f"{prefix}indicators", "Indicators", note, frame, columns)
    return blocks.with_summary(table, {"algorithm": blocks.algorithm()}, scores)


def _references(comparison: Comparison) -> Tabular:
    frame = reference_table(comparison.references)
    frame["cut"] = [comparison.cuts[case] for case, reference in comparison.references.items() if len(reference.front)]
    frame["cut"] = frame["cut"].replace(math.inf, math.nan)
    columns = [INSTANCE, PROTECTION, number("points", "Points", ".0f", "Reference front")]
    for side, group in (("best", "Reference front"), ("point", "Reference point")):
        least = "Least " if side == "best" else ""
        columns += [number(f"{side}_{name}", f"{least}{name}".capitalize(), group=group) for name in ("cost", "risk")]
    columns.append(number("cut", f"Cut ({EFFORT_NAMES[comparison.effort or 'evaluations']})"))
    note = (
        "The reference front joins all final fronts and the best known one. Unless the study fixes it, the reference "
        "point lies a tenth of the range beyond the worst cost and risk of any front recorded, so every run beats it."
    )
    return Tabular("references", "References", note, frame, columns)
