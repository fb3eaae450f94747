"""Figures of what protection costs and buys."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from irpb_analysis.arguments import require_some
from irpb_analysis.figures import style
from irpb_analysis.robustness import PRICES

_COSTS = {"planned_cost": "planned", "mean_cost": "replayed, mean", "p95_cost": "replayed, 95th percentile"}


def cost_of_protection(table: pd.DataFrame, instances: Sequence[str]) -> Figure:
    """From `cheapest_plans`: the change in mean cost against nominal, at each price of an extra trip."""
    require_some("instances", instances, set(table["instance"]), "the table's instances")
    figure, grid = style.panels(1, len(instances), 2.7)
    for axes, instance in zip(grid.flat, instances, strict=True):
        rows = table[table["instance"] == instance]
        if len(rows) > 10 and (rows["model"] == "box").any():
            rows = rows[rows["model"] == "box"]
        axes.axhline(0, color=style.GREY, linewidth=0.8)
        for number, price in enumerate(PRICES):
            change = rows[f"change_{price}"]
            line = style.series(number) | {"label": f"extra trips at {price}× the price"}
            errors = style.errors(rows, f"change_{price}")
            axes.errorbar(np.arange(len(rows)) + 0.06 * (number - 1), change, errors, **line)
        style.categories(axes, _ticks(rows))
        style.label(axes, "Protection", "Mean cost against nominal (%)" * (axes is grid[0, 0]), style.escape(instance))
    return style.finished(figure)


def price_plot(prices: pd.DataFrame, choices: pd.DataFrame, instances: Sequence[str], rho: float = 0.5) -> Figure:
    """From `price_of_robustness` and `choose_protection`: cost and service at the ρ nearest to `rho`."""
    require_some("instances", instances, set(prices["instance"]), "the table's instances")
    figure, grid = style.panels(2, len(instances), 4.3)
    for (above, below), instance in zip(grid.T, instances, strict=True):
        sets = choices[choices["instance"] == instance]
        choice = sets.iloc[int((sets["scenario_rho"] - rho).abs().fillna(0).to_numpy().argmin())]
        drawn_at = choice["scenario_rho"]
        rows = prices[(prices["instance"] == instance) & prices["scenario_rho"].isin([drawn_at])]
        places = np.arange(len(rows))
        for number, (column, name) in enumerate(_COSTS.items()):
            above.plot(places, rows[column], label=name, **style.series(number))
        service = 100 * rows[["service_low", "service", "service_high"]].to_numpy()
        below.errorbar(places, service[:, 1], np.diff(service).T, **style.series(6))
        below.axhline(100 * choice["service_level"], color=style.GREY, linewidth=0.8, ls=":", label="service level")
        below.set_ylim(-4, 104)
        chosen = (rows[["model", "rho", "gamma"]] == choice[["model", "rho", "gamma"]]).all(axis=1).to_numpy()
        for axes in (above, below):
            for place in places[chosen]:
                axes.axvspan(place - 0.35, place + 0.35, color=style.ORANGE, alpha=0.25, linewidth=0, label="chosen")
            style.categories(axes, _ticks(rows, with_rho=np.isnan(drawn_at)))
        scenarios = "own demand" if np.isnan(drawn_at) else f"ρ={drawn_at:g}"
        first = above is grid[0, 0]
        style.label(above, y="Cost" * first, title=f"{style.escape(instance, 20)}, {scenarios}")
        style.label(below, "Protection", "No extra trip (% of scenarios)" * first)
    return style.finished(figure)


def _ticks(rows: pd.DataFrame, with_rho: bool = True) -> list[str]:
    protections = zip(rows["model"], rows["rho"], rows["gamma"], strict=True)
    return [style.protection_tick(model, rho, gamma, with_rho) for model, rho, gamma in protections]
