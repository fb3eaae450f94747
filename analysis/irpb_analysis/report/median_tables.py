"""The tables of instances by algorithms, one for each indicator."""

import math

import pandas as pd

from irpb_analysis.indicators import INDICATOR_NAMES
from irpb_analysis.medians import SIGNS, sign, sign_counts
from irpb_analysis.rank_tests import least_unpaired_p
from irpb_analysis.report.blocks import INSTANCE, Column, Row, Tabular, protection_text, text
from irpb_analysis.statistics import ALPHA
from irpb_analysis.study import CASE_COLUMNS
from irpb_analysis.wording import MISSING, algorithm_label, capitalised, number_text

_TITLES = INDICATOR_NAMES | {"cost_gap": "gap in cost (%)"}


def median_tables(medians: pd.DataFrame, effort: str) -> list[Tabular]:
    """From `median_table`, with a sentence on the effort behind it."""
    return [_table(str(name), rows, effort) for name, rows in medians.groupby("indicator", sort=False)]


def _table(indicator: str, rows: pd.DataFrame, effort: str) -> Tabular:
    labels, counts = list(rows["algorithm"].unique()), sign_counts(rows)
    cases: dict[tuple[object, ...], dict[str, object]] = {}
    for row in rows.to_dict("records"):
        head = {"instance": row["instance"], "protection": protection_text(row)}
        line, place = cases.setdefault(tuple(row[name] for name in CASE_COLUMNS), head), labels.index(row["algorithm"])
        line |= {f"cell{place}": _cell(row), f"best{place}": row["best"] and len(labels) > 1}
    lines = list(cases.values())
    better = "Greater" if indicator == "hypervolume" else "Smaller"
    note = f"Median, and in brackets the interquartile range. {better} is better"
    note += ", and the best median is bold." if len(labels) > 1 else "."
    if counts:
        totals = {f"cell{place}": counts.get(label, "baseline") for place, label in enumerate(labels)}
        lines.append({"instance": "/".join(SIGNS), "protection": "", **totals})
        note += (
            f" {', '.join(SIGNS)}: significantly better than {algorithm_label(rows['baseline'].iloc[0])}, not "
            "significantly different, significantly worse, by Mann and Whitney's test at 5% with Holm's correction "
            "within the row."
        )
        runs = int(rows["runs"].max())
        if least_unpaired_p(runs, runs) * len(counts) >= ALPHA:
            note += " With so few replications no test can reach that, so = shows nothing."
    columns = [INSTANCE, text("protection", "Protection"), *map(_column, range(len(labels)), labels)]
    title = f"{capitalised(_TITLES[indicator])} of each algorithm"
    return Tabular(f"medians_{indicator}", title, f"{note} {effort}", rows, columns, pd.DataFrame(lines))


def _column(place: int, label: str) -> Column:
    def cell(row: Row) -> str:
        return str(row[f"cell{place}"]) if isinstance(row[f"cell{place}"], str) else MISSING

    return Column(algorithm_label(label), cell, numeric=False, bold=lambda row: row[f"best{place}"] is True)


def _cell(row: Row) -> str:
    median, iqr = (number_text(row[name], ".3f") for name in ("median", "iqr"))
    return f"{'no plan' if math.isnan(row['median']) else f'{median} ({iqr})'} {sign(row['outcome'])}".rstrip()
