"""The report's first section: which algorithm is best, and what could make that unfair or unsure."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, count

import pandas as pd

from irpb_analysis import ranking
from irpb_analysis.comparison import EFFORT_NAMES, Comparison
from irpb_analysis.efforts import effort_text
from irpb_analysis.indicators import INDICATOR_NAMES
from irpb_analysis.medians import SIGNS, median_table, sign_counts
from irpb_analysis.rank_tests import least_paired_p, least_unpaired_p
from irpb_analysis.report import blocks
from irpb_analysis.report.blocks import Caution, Section, Tabular, number, text
from irpb_analysis.statistics import ALPHA
from irpb_analysis.study import Study
from irpb_analysis.wording import MISSING, algorithm_label, counted, listed

_FAIR_EXCESS = 0.05  # of a budget


@dataclass(frozen=True, eq=False)
class Contest:
    """A study's algorithms at equal effort, and the tables that several sections share."""

    study: Study
    comparison: Comparison
    chosen: str | None  # the baseline that the user asked for, which an unfinished study may lack

    @property
    def baseline(self) -> str:
        """The algorithm that the others are tested against."""
        return self.chosen if self.chosen in self.study.algorithms else self.study.algorithms[0]

    @property
    def solved(self) -> bool:
        """Whether there is any front to score."""
        return any(len(reference.front) for reference in self.comparison.references.values())

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """The `mean_ranks`."""
        return ranking.mean_ranks(self.comparison)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """The `across_instance_tests`."""
        return ranking.across_instance_tests(self.comparison)

    @cached_property
    def medians(self) -> pd.DataFrame:
        """The `median_table`."""
        return median_table(self.comparison, self.baseline)


def ranking_section(contest: Contest) -> Section:
    """The algorithms by mean rank, each against the baseline."""
    section, study, comparison = Section("Which algorithm is best"), contest.study, contest.comparison
    if not study.algorithms:
        return section
    if not contest.solved:
        section.left_out.append("Indicators and ranks need a run with a plan.")
        return section
    if len(study.algorithms) < 2:
        section.left_out.append("Ranks, tests and attainment differences need two algorithms.")
    elif contest.ranks.empty:
        section.left_out.append(f"Mean ranks need a case that all of {listed(study.algorithms)} have.")
    else:
        table = _ranking(contest)
        section.announce(_lead(table.frame, contest.tests), table)
    cautions = [*_beyond_the_budget(study, comparison), *_beyond_the_point(comparison), *_cut_early(comparison)]
    section.announce(*map(Caution, [*cautions, *out_of_reach(comparison)]))
    return section


def out_of_reach(comparison: Comparison) -> list[str]:
    """A warning for each family of tests that no outcome of this design could make significant."""
    warnings: dict[str, str] = {}
    meetings: dict[tuple[str, str], set[str]] = {}
    for case, runs in comparison.runs.items():
        sizes = Counter(run.algorithm for run in runs)
        pairs = list(combinations(sizes, 2))
        for pair in pairs:
            meetings.setdefault(pair, set()).add(case.instance)
        least = [least_unpaired_p(sizes[a], sizes[b]) if min(sizes[a], sizes[b]) > 1 else 1 for a, b in pairs]
        if pairs and min(least) * len(pairs) >= ALPHA and "within" not in warnings:
            sample = counted(min(sizes.values()), "replication")
            warnings["within"] = _too_few(sample, "within an instance", len(pairs), lambda n: least_unpaired_p(n, n))
    instances = max(map(len, meetings.values()), default=0)
    if meetings and least_paired_p(instances) * len(meetings) >= ALPHA:
        warnings["across"] = _too_few(counted(instances, "instance"), "across instances", len(meetings), least_paired_p)
    return list(warnings.values())


def _too_few(sample: str, where: str, pairs: int, least_p: Callable[[int], float]) -> str:
    needed = next(size for size in count(2) if least_p(size) * pairs < ALPHA)
    corrected = f" after correction for {pairs} pairs" if pairs > 1 else ""
    return f"With {sample}, no test of a pair {where} can reach 5%{corrected}: that takes {needed}."


def _lead(frame: pd.DataFrame, tests: pd.DataFrame) -> str:
    first, *rest = frame["algorithm"]
    if len(level := frame["algorithm"][frame["place"] == 1]) > 1:
        return f"{listed(map(algorithm_label, level))} share the best mean rank."
    shown = tests[(tests["indicator"] == "hypervolume") & (tests["p_holm"] < ALPHA)]
    wins = {(x, y) if a > 0.5 else (y, x) for x, y, a in shown[["first", "second", "a"]].to_numpy()}
    unsure = listed((algorithm_label(label) for label in rest if (first, label) not in wins), 3)
    support = f"is not shown to be better than {unsure}" if unsure else "is significantly better than each other one"
    return f"{algorithm_label(first)} has the best mean rank. Across instances it {support}."


def _ranking(contest: Contest) -> Tabular:
    medians, comparison = contest.medians, contest.comparison
    frame = contest.ranks.pivot(index="algorithm", columns="indicator", values="mean_rank")
    frame = frame.loc[comparison.algorithms, list(INDICATOR_NAMES)].sort_values("hypervolume", kind="stable")
    frame = frame.add_suffix("_rank").reset_index()
    frame.insert(1, "place", frame["hypervolume_rank"].rank(method="min").astype(int))
    counts = sign_counts(medians[medians["indicator"].isin(["hypervolume", "cost_gap"])])
    frame["against_baseline"] = [(counts | {contest.baseline: "baseline"}).get(k, MISSING) for k in frame["algorithm"]]
    by_cost = not medians["indicator"].isin(list(INDICATOR_NAMES)).any()
    names = {"hypervolume": "cost"} if by_cost else INDICATOR_NAMES
    columns = [blocks.algorithm(), number("place", "Place", ".0f")]
    columns += [number(f"{name}_rank", heading, ".2f", "Rank by") for name, heading in names.items()]
    columns.append(text("against_baseline", "/".join(SIGNS)))
    note = (
        f"Mean ranks over {counted(contest.ranks['instances'].max(), 'instance')}; 1 is best. {'/'.join(SIGNS)} counts "
        "the cases, each an instance under one protection, in which an algorithm is significantly better than "
        f"{algorithm_label(contest.baseline)} by {names['hypervolume']}, not significantly different, and "
        f"significantly worse. {effort_text(contest.study, comparison)}"
    )
    return Tabular("ranking", "Ranking", note, frame, columns)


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


def _cut_early(comparison: Comparison) -> list[str]:
    shares = comparison.effort_counted()
    return [
        f"Mind that {algorithm_label(str(label))} records its front too rarely for this cut: its median run counts "
        f"with only {share:.0%} of the effort, so the ranks understate it. A common [budget] avoids that."
        for label, share in shares[shares < 0.5].items()
    ]
