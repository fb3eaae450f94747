"""The report's section on what protection is worth when one can plan again each period."""

import pandas as pd

from irpb_analysis import figures
from irpb_analysis.figures.style import shown_instances
from irpb_analysis.report import blocks
from irpb_analysis.report.blocks import INSTANCE, PROTECTION, Caution, Plot, Section, Tabular, interval, number
from irpb_analysis.report.robustness_section import SCENARIOS, cheapest_tables, choice_lines
from irpb_analysis.robustness import PRICES, cheapest_plans, choose_protection
from irpb_analysis.rolling import rolling_against_fixed
from irpb_analysis.study import CASE_COLUMNS, Study
from irpb_analysis.wording import algorithm_label, counted, number_text, span


def rolling_section(study: Study, fixed: pd.DataFrame, service_level: float) -> Section:
    """Rolling evaluation, beside the `cheapest_plans` with fixed routes."""
    section, table = Section("When one can plan again"), rolling_against_fixed(study)
    if table.empty:
        if study.results.settings["evaluation"] == "rolling":
            section.left_out.append("Rolling evaluation needs a replication that has finished all its scenarios.")
        return section
    section.blocks.append(
        "In rolling evaluation each period is planned from the actual stock, and only that plan's first period is "
        "driven. It meets the same scenarios as replay, in which the first plan's routes stay fixed."
    )
    rolled = cheapest_plans(study, rolling=True)
    if not rolled.empty:
        both = rolled.merge(fixed, on=[*CASE_COLUMNS, "algorithm"], suffixes=("", "_fixed"))
        section.announce(*(_worth(str(model), rows) for model, rows in both.groupby("model", sort=False)))
        note = "Below 0, protection pays. The bars are 95% intervals, paired by replication and scenario."
        figure = figures.cost_of_protection(rolled, shown_instances(study, rolled["instance"]))
        section.blocks.append(Plot("rolling_plans", "The cost of protection when planning again", note, figure))
        section.blocks += cheapest_tables(rolled, "rolling_plans", "Protected against nominal, planning again")
    choices = choose_protection(study, service_level=service_level, rolling=True)
    section.announce(
        *(f"Planning again: {line}" for line in choice_lines(choices[choices["outcome"] != "too few scenarios"]))
    )
    if periods := sum(int(run.details.get("periods_without_new_plan", 0)) for run in study.results.runs):
        section.announce(Caution(f"In {counted(periods, 'period')} no new plan was found, and the last one went on."))
    section.blocks += _sides(table)
    return section


def _worth(model: str, rows: pd.DataFrame) -> str:
    def changes(column: str) -> str:
        return span(rows[column], lambda value: f"{number_text(value, '+.1f')}%")

    dear = PRICES[-1]
    dearer, cheaper = (rows["change_1_low"] > 0).sum(), (rows["change_1_high"] < 0).sum()
    return (
        f"Planning again each period with {algorithm_label(rows['algorithm'].iloc[0])}, {model} changes the mean cost "
        f"against nominal by {changes('change_1')}, where with fixed routes it is {changes('change_1_fixed')}. Of "
        f"{counted(len(rows), 'case')} it is significantly dearer in {dearer} and cheaper in {cheaper}. With extra "
        f"trips at {dear}× the price the change is {changes(f'change_{dear}')}, against "
        f"{changes(f'change_{dear}_fixed')}."
    )


def _sides(frame: pd.DataFrame) -> list[Tabular]:
    sides = {"fixed": "Fixed routes", "rolling": "Planning again"}
    columns = [blocks.algorithm(key=True), INSTANCE, PROTECTION, SCENARIOS]
    columns += [number(f"{side}_cost", heading, group="Mean cost") for side, heading in sides.items()]
    medians = {"change": interval("change", "Change (%)", "+.1f", "Mean cost")}
    medians |= {f"{side}_service": interval(f"{side}_service", sides[side], ".1%", "No extra trip") for side in sides}
    note = (
        "Each run's cheapest plan, averaged over the replications. The 95% intervals of the change are paired by "
        "replication and scenario, and those of the service are Clopper and Pearson's."
    )
    table = Tabular("rolling", "Planning again against fixed routes", note, frame, [*columns, *medians.values()])
    by = {"algorithm": columns[0], "model": PROTECTION, "rho": None, "gamma": None}
    return blocks.with_summary(table, by, medians)
