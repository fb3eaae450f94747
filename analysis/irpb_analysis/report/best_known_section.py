"""The report's sections that compare a study with the best known costs and fronts, and with lower bounds."""

from pathlib import Path

import pandas as pd

from hpc_irpb.errors import InputError
from irpb_analysis.best_known import best_known_costs, record_runs, rounding
from irpb_analysis.certified import DISTANCES, certified_distances
from irpb_analysis.efforts import budget_text
from irpb_analysis.indicators import distance_from_best_known
from irpb_analysis.report import blocks
from irpb_analysis.report.blocks import Caution, Column, Link, Row, Section, Tabular, interval, number, text
from irpb_analysis.report.solutions import write_record
from irpb_analysis.study import Study
from irpb_analysis.wording import algorithm_label, listed, number_text, span


def best_known_costs_section(study: Study, folder: Path) -> Section:
    """The literature's table. The plans that set a record are written to the report's folder."""
    section, frame = Section("Against the best known costs"), best_known_costs(study)
    if frame.empty:
        if study.results.settings.get("best_known") and study.records:
            section.left_out.append("The best known costs are those of nominal plans, and the study has none.")
        return section
    section.announce(_summary(study, frame))
    for run in record_runs(study, frame):
        known = study.results.settings["best_known"][run.instance]
        cost, bound = float(run.front[0, 0]), known["lower_bound"]
        words = f"New record on {run.instance}: {cost:,.2f} by {algorithm_label(run.algorithm)}"
        words += f", against {known['cost']:,.2f}."
        try:
            section.announce(Link(words, write_record(study, run, folder)))
        except InputError as error:
            section.announce(Caution(f"{words} It has no solution file: {error}."))
        if bound is not None and cost < bound - rounding(bound, known["format"]):
            section.announce(Caution(f"That is below the published lower bound of {bound:,.2f}: check the instance."))
    section.blocks.append(_costs(study, frame))
    return section


def best_known_fronts_section(study: Study) -> Section:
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
        f"Final fronts, {budget_text(study)}: means with 95% intervals over the replications. The ratio is "
        "measured from (1.1, 1.1) in the known front's range, so a front that lies wholly beyond that scores 0, and "
        "IGD+ is in units of that range. The gaps are those of the cheapest and the safest plan. A ratio above 1 or a "
        "negative gap improves on the known front."
    )
    title = "Each algorithm against the best known fronts"
    table = Tabular("best_known", title, note, frame, [*blocks.RUNS, *scores.values()])
    section.blocks += blocks.with_summary(table, {"algorithm": blocks.algorithm()}, scores)
    return section


def certified_section(study: Study) -> Section:
    """The distance of the final fronts from the proven lower bounds."""
    section, frame = Section("Distance from the best possible"), certified_distances(study)
    if frame.empty:
        if study.results.settings.get("bounds"):
            section.left_out.append("The certified distances need a case with both its lower bounds and a run.")
        return section
    if not (proven := frame.dropna(subset="cost")).empty:
        groups = proven.groupby("algorithm", sort=False)["cost"]
        parts = [f"{span(rows, lambda value: f'{value:.1f}%')} for {algorithm_label(str(k))}" for k, rows in groups]
        section.announce(f"A run's cheapest plan is above the best possible by, on average, at most {listed(parts)}.")
    headings = zip(DISTANCES, ("Cheapest plan", "Safest plan", "Any weighted sum"), strict=True)
    columns = {
        name: interval(name, heading, ".2f", "At most this far above the best (%)") for name, heading in headings
    }
    note = (
        "Each run's excess over a proven lower bound, as means with 95% intervals over the replications. The true "
        "distance is less by as much as the bound is weak, and there is none where a bound proves nothing. "
        f"Final fronts, {budget_text(study)}."
    )
    table = Tabular("certified", "Certified distances", note, frame, [*blocks.RUNS, *columns.values()])
    section.blocks += blocks.with_summary(table, {"algorithm": blocks.algorithm()}, columns)
    return section


def _summary(study: Study, frame: pd.DataFrame) -> Tabular:
    counts = frame.assign(equal=frame["outcome"] == "equal", records=frame["outcome"] == "record")
    groups = counts.assign(instances=1, unsolved=frame["best"].isna()).groupby(["benchmark", "algorithm"], sort=False)
    table = groups[["instances", "unsolved", "equal", "records"]].sum().join(groups[["best_gap", "mean_gap"]].mean())
    columns = [text("benchmark", "List", key=True)] * bool(frame["benchmark"].str.len().any())
    columns += [blocks.algorithm(), *(number(name, name.capitalize(), ".0f") for name in table.columns[:4])]
    columns += [number(f"{name}_gap", f"of the {name}", ".2f", "Gap (%)") for name in ("best", "mean")]
    note = (
        "The gaps of each instance's best and mean nominal cost, averaged over the instances with a plan. "
        f"Final fronts, {budget_text(study)}."
    )
    return Tabular("best_known_costs_summary", "Gaps to the best known costs", note, table.reset_index(), columns)


def _costs(study: Study, frame: pd.DataFrame) -> Tabular:
    def best(row: Row) -> str:
        return number_text(row["best"], ",.2f") + (" *" if row["outcome"] == "record" else "")

    columns = [blocks.INSTANCE, number("best_known", "Best known", ",.2f", key=True), blocks.algorithm()]
    columns += [
        number("runs", "Runs", ".0f"),
        number("no_plan", "No plan", ".0f"),
        Column("Best", best, "Cost", bold=lambda row: row["outcome"] != "above"),
        number("mean", "Mean", ",.2f", "Cost"),
        number("best_gap", "Best", ".2f", "Gap (%)"),
        number("mean_gap", "Mean", ".2f", "Gap (%)"),
        number("seconds", "CPU s"),
    ]
    note = (
        "Each run's cheapest nominal plan. A bold cost is at least as good as the best known one, and * marks a new "
        f"record: better by more than the published cost's rounding. Final fronts, {budget_text(study)}. "
        f"Best known costs: {listed(frame['source'].unique())}."
    )
    return Tabular("best_known_costs", "Best and mean cost on each instance", note, frame, columns)
