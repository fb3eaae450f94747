"""Figures draw the numbers that they claim to."""

import io

import numpy as np
import pandas as pd
import pytest

import irpb_analysis as analysis
from hpc_irpb.store.records import Epoch
from irpb_analysis import figures
from tests.analysis.support import NO_PLAN, NOMINAL, record, study_of

NEAR, FAR = [(1, 3), (3, 1)], [(2, 4), (4, 2)]


def comparison_of(**fronts):
    runs = [
        record(front, algorithm=label, replication=k + 1) for label in fronts for k, front in enumerate(fronts[label])
    ]
    return analysis.compare(study_of(runs))


def difference_at(comparison, cost, risk):
    (image,) = figures.attainment_difference(comparison, list(comparison.runs)).axes[0].images
    left, right, bottom, top = image.get_extent()
    values = image.get_array()
    return values[
        int(len(values) * (risk - bottom) / (top - bottom)), int(len(values) * (cost - left) / (right - left))
    ]


@pytest.mark.parametrize(("point", "expected"), [((1.5, 1.5), 0), ((1.5, 3.5), 1 / 3), ((4.1, 4.1), 2 / 3 - 1)])
def test_attainment_differences_hold_for_unequal_numbers_of_runs(point, expected):
    assert difference_at(comparison_of(a=[NEAR, FAR, NO_PLAN], b=[FAR]), *point) == pytest.approx(expected)


def test_equal_fronts_do_not_differ_in_attainment():
    assert difference_at(comparison_of(a=[NEAR], b=[NEAR]), 2, 3.1) == 0


def test_runs_without_a_plan_count_against_the_median_attainment():
    comparison = comparison_of(a=[NEAR, FAR, NO_PLAN])
    (median,) = figures.attainment(comparison, list(comparison.runs)).axes[0].lines
    assert median.get_xydata()[1:-1].tolist() == [[2, 4], [4, 4], [4, 2]]


def test_convergence_follows_the_history_and_times_a_local_search_only():
    history = [Epoch(10, 0.1, np.array(FAR, float)), Epoch(1000, 1.0, np.array(NEAR, float))]
    runs = [record(NEAR, history=history), record(NEAR, history=history, algorithm="b", local_search=True)]
    comparison = analysis.compare(study_of(runs, settings={"budget": {"seconds": 1}}))
    by_evaluations, by_seconds = figures.convergence(comparison, list(comparison.runs)).axes
    assert (len(by_evaluations.lines), len(by_seconds.lines)) == (1, 2)
    assert by_evaluations.lines[0].get_xydata() == pytest.approx(np.array([[10, 1.29 / 6.89], [1000, 1]]))


def test_the_rank_plot_joins_what_no_test_separates():
    rows = [(name, label, k + 1) for name in ("hypervolume", "igd_plus", "epsilon") for k, label in enumerate("abc")]
    ranks = pd.DataFrame(rows, columns=["indicator", "algorithm", "mean_rank"])
    tests = pd.DataFrame(
        {"indicator": "hypervolume", "first": [*"aab"], "second": [*"bcc"], "p_holm": [0.3, 0.01, 0.2]}
    )
    bars = figures.rank_plot(ranks, tests).axes[0].lines[3:]
    assert [list(bar.get_ydata()) for bar in bars] == [[0, 1], [1, 2]]


def test_attainment_plots_show_the_best_known_front():
    runs = [record(FAR), record(FAR, algorithm="b")]
    comparison = analysis.compare(study_of(runs, reference_fronts={("A", NOMINAL): np.array(NEAR, float)}))
    for plot in (figures.attainment, figures.attainment_difference):
        axes = plot(comparison, list(comparison.runs)).axes[0]
        assert axes.collections[0].get_offsets().tolist() == [[1, 3], [3, 1]]
        assert axes.get_xlim()[0] < 1


@pytest.mark.slow
@pytest.mark.filterwarnings("error")  # matplotlib warns of each glyph that it lacks
def test_a_name_in_another_script_is_drawn_in_an_installed_font():
    comparison = analysis.compare(study_of([record(instance="倉庫", algorithm="蟻")]))
    for kind in ("png", "pdf"):
        figures.attainment(comparison, list(comparison.runs)).savefig(io.BytesIO(), format=kind)
