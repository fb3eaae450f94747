"""Fixed targets, changes of the ranking with the budget, and sweeps."""

import math

import numpy as np
import pytest

import irpb_analysis as analysis
from hpc_irpb.errors import InputError
from irpb_analysis import figures
from tests.analysis.support import NO_PLAN, hare_and_tortoise, improving, record, study_of


def three_runs():
    runs = [improving({10: 200, 100: 105, 1000: 100}), improving({10: 200, 400: 110, 1000: 108}, replication=2)]
    return analysis.compare(study_of([*runs, record(NO_PLAN, replication=3, history=())]))


def test_the_expected_running_time_charges_the_runs_that_fail():
    table = analysis.expected_running_times(three_runs(), [0.9, 1]).set_index(["effort", "target"])
    assert table.loc["evaluations", ["reached", "ert"]].to_numpy().tolist() == [[2, 1500 / 2], [1, 3000]]
    assert table.loc["seconds", "ert"].tolist() == pytest.approx([0.75, 3])


def test_a_target_that_no_run_reaches_has_no_time_and_a_local_search_has_seconds_only():
    runs = [improving({10: 100}), improving({10: 200}, algorithm="b", local_search=True)]
    row = analysis.expected_running_times(analysis.compare(study_of(runs)), [0.9]).set_index("algorithm").loc["b"]
    assert (row["effort"], math.isnan(row["ert"])) == ("seconds", True)


def test_the_figure_shows_the_share_of_runs_that_have_reached_a_target():
    (line,) = figures.target_shares(three_runs(), [0.9]).axes[0].lines
    assert line.get_xydata()[1:] == pytest.approx(np.array([[100, 100 / 3], [400, 200 / 3], [1000, 200 / 3]]))


@pytest.mark.parametrize("targets", [0.9, [95], ["0.9"], []])
def test_a_target_is_a_share(targets):
    with pytest.raises(InputError, match="expected a list of qualities"):
        analysis.hitting_times(three_runs(), targets)


@pytest.mark.parametrize(("replications", "significant"), [(3, False), (8, True)])
def test_the_budget_is_found_at_which_the_ranking_changes(replications, significant):
    table = analysis.ranking_changes(analysis.compare(study_of(hare_and_tortoise(replications)))).set_index("effort")
    assert table.loc["evaluations", ["early", "late", "until", "from"]].tolist() == ["hare", "tortoise", 300, 500]
    assert table.loc["seconds", "from"] == pytest.approx(0.5)
    assert (table["p"] < 0.05).tolist() == [significant] * 2


def test_an_algorithm_that_has_stopped_is_not_overtaken():
    runs = [improving({10: 150, 100: 140}), improving({10: 200, 1000: 100}, algorithm="b")]
    assert analysis.ranking_changes(analysis.compare(study_of(runs))).empty


def test_a_sweep_averages_each_value_over_the_other_parameters():
    costs = {(20, 1): 200, (20, 4): 125, (100, 1): 125, (100, 4): 100}
    variants = {
        str(key): {"of": "a", "values": dict(zip(("population", "islands"), key, strict=True))} for key in costs
    }
    runs = [record([(cost, 0)], algorithm=str(key), seconds=key[1]) for key, cost in costs.items()]
    effects = analysis.sweep_effects(
        study_of([*runs, record([(999, 0)], algorithm="b")], settings={"variants": variants})
    )
    assert effects["value"].tolist() == ["20", "100", "1", "4"]
    assert effects["seconds"].tolist() == [2.5, 2.5, 1, 4]
    assert figures.sweep_plot(effects, "a", ["A"]).axes[0].lines[0].get_ydata() == pytest.approx([0.65, 0.9])
