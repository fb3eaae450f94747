"""The paper's Figures 3 to 6, and the tuning's main effects."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hpc_irpb.arrays import Floats
from irpb_analysis import published
from irpb_analysis.arguments import require_some
from irpb_analysis.figures import style
from irpb_analysis.indicators import reference_for
from irpb_analysis.study import Case, Study
from irpb_analysis.wording import PAPER_ALGORITHMS

_OBJECTIVES = {"z1": "cost", "z2": "risk"}
_MODELS = {"det": (-0.19, style.ORANGE, "deterministic (nominal)"), "rob": (0.19, style.BLUE, "robust (box)")}


def realisations(table: pd.DataFrame, algorithm: str, instance: str) -> Figure:
    """Figures 3 and 4, from `robust_against_deterministic`: each model's mean and standard deviation at each ρ."""
    require_some("algorithm", [algorithm], set(table["algorithm"]), "the table's algorithms")
    require_some("instance", [instance], set(table["instance"]), "the table's instances")
    rows = table[(table["algorithm"] == algorithm) & (table["instance"] == instance)]
    objectives = _objectives(rows)
    figure, grid = style.panels(len(objectives), 2, 0.5 + 1.7 * len(objectives))
    places = np.arange(len(rows))
    for panels, (z, objective) in zip(grid, objectives.items(), strict=True):
        for axes, what, title in zip(panels, ("mean", "sd"), ("Mean", "SD of"), strict=True):
            for side, (shift, colour, name) in _MODELS.items():
                heights = rows[f"{what}_{side}_{z}"]
                axes.bar(places + shift, heights, 0.36, color=colour, label=name)
                for place in places[heights == 0]:  # or the bar would seem to be missing
                    axes.text(place + shift, 0, "0", color=colour, fontsize=style.TEXT, ha="center", va="bottom")
            style.categories(axes, [f"{rho:g}" for rho in rows["rho"]])
            style.label(axes, "Uncertainty level ρ", f"{title} {objective}")
    return style.finished(figure)


def deviation_by_size(study: Study, table: pd.DataFrame) -> Figure:
    """Figure 5, from `robust_against_deterministic`: the deviation, averaged over ρ, against the instance's size."""
    objectives = _objectives(table)
    figure, grid = style.panels(1, len(objectives), 2.8)
    sizes = {name: study.demands(name) for name in table["instance"]}
    few = len(sizes) <= 4
    for axes, (z, objective) in zip(grid.flat, objectives.items(), strict=True):
        axes.axhline(0, color=style.GREY, linewidth=0.8)
        for algorithm, rows in table.groupby("algorithm", sort=False):
            means = rows.groupby("instance")[[f"deviation_{z}", f"published_{z}"]].mean()
            means = means.set_axis(means.index.map(sizes)).sort_index()
            line = style.algorithm_series(str(algorithm), study.algorithms)
            axes.plot(means[f"deviation_{z}"], linestyle="-" if few else "", **line)
            if means[f"published_{z}"].notna().any():
                theirs = line | {"label": f"{line['label']}, published", "markerfacecolor": "white"}
                axes.plot(means[f"published_{z}"].dropna(), linestyle=":", **theirs)
        style.logarithmic(axes)
        if few and len(set(sizes.values())) == len(sizes):
            axes.set_xticks(list(sizes.values()), [f"{style.escape(name, 14)}\n{n:,}" for name, n in sizes.items()])
        style.label(axes, "Size: customers × products × periods", f"Deviation in {objective} (%)")
    return style.finished(figure)


def pareto_fronts(study: Study, case: Case) -> Figure:
    """Figure 6: each algorithm's median final front by hypervolume, beside the paper's fronts if it is their case."""
    require_some("case", [case], study.cases, "study.cases")
    ours = _median_fronts(study, case)
    theirs = {label: front for label, front in ours.items() if label in PAPER_ALGORITHMS}
    views = {style.case_title(case): theirs or ours}
    if theirs and len(theirs) < len(ours):
        views["The same, with every algorithm"] = ours
    if study.results.sizes[case.instance] == published.SIZES["P02"]:
        views["Published, on the authors' P02"] = published.FRONTS
    figure, grid = style.panels(1, len(views), 2.7)
    for axes, (title, fronts) in zip(grid.flat, views.items(), strict=True):
        for label, front in fronts.items():
            line = style.algorithm_series(label, [*study.algorithms, *study.imported])
            axes.plot(*front.T, **line | {"linewidth": 0.6, "markersize": 3.5 if len(front) < 30 else 2})
        style.label(axes, "Cost", "Risk", title)
    return style.finished(figure)


def main_effect_plots(effects: pd.DataFrame, algorithm: str) -> Figure:
    """From `main_effects`: each factor's mean S/N ratio by level, with the chosen level ringed, above its effort."""
    require_some("algorithm", [algorithm], set(effects["algorithm"]), "the table's algorithms")
    rows = effects[effects["algorithm"] == algorithm]
    factors = rows.groupby("factor", sort=False)
    figure, grid = style.panels(2, len(factors), 3.1)
    for column, (factor, levels) in enumerate(factors):
        above, below = grid[:, column]
        places, chosen = np.arange(len(levels)), levels["chosen"].to_numpy()
        above.axhline(rows["signal_to_noise"].mean(), color=style.GREY, linewidth=0.8, linestyle=":")
        above.plot(places, levels["signal_to_noise"], **style.series(0))
        ring = {"markersize": 9, "markerfacecolor": "none", "color": style.VERMILION, "label": "chosen level"}
        above.plot(places[chosen], levels["signal_to_noise"][chosen], "o", **ring)
        below.bar(places, levels["seconds"], 0.5, color="#aaaaaa")
        for axes, first in zip((above, below), grid[:, 0], strict=True):
            style.categories(axes, [style.escape(value, 10) for value in levels["value"]])
            if column:
                axes.sharey(first)
                axes.tick_params(labelleft=False)
        style.label(above, y="" if column else "Mean S/N ratio (dB)")
        style.label(below, style.escape(str(factor), 18), "" if column else "CPU seconds a run")
    grid[0, 0].margins(y=0.12)
    return style.finished(figure)


def _objectives(table: pd.DataFrame) -> dict[str, str]:
    return _OBJECTIVES if table["mean_det_z2"].any() else {"z1": "cost"}


def _median_fronts(study: Study, case: Case) -> dict[str, Floats]:
    reference = reference_for(study, case)
    fronts: dict[str, list[Floats]] = {}
    for run in study.cases[case]:
        fronts.setdefault(run.algorithm, []).append(run.front)

    def merit(front: Floats) -> tuple[float, float]:
        return np.nan_to_num(reference.hypervolume(front)), -front[:, 0].min(initial=np.inf)

    return {label: sorted(runs, key=merit)[len(runs) // 2] for label, runs in fronts.items()}
