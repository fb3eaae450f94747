"""The report's sections that compare a study with the best known costs and fronts."""

from irpb_analysis.efforts import budget_text
from irpb_analysis.indicators import distance_from_best_known
from irpb_analysis.report import blocks
from irpb_analysis.report.blocks import Section, Tabular, interval
from irpb_analysis.study import Study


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
