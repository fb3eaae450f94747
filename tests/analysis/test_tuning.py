"""Tuning recovers effects that were planted in a made-up response."""

import numpy as np
import pytest

import irpb_analysis as analysis
from tests.analysis.support import study_of, tuned


def planted(values):
    return 4 * (values["population"] == 100) + 2 * (values["mutation"] == 0.3)


def study(response=planted, **options):
    runs, tuning = tuned(response, **options)
    return study_of(runs, tunings=[tuning])


def test_the_planted_levels_are_chosen_and_stand_beside_the_untuned_ones():
    levels = analysis.chosen_levels(study()).set_index("factor").drop(columns="algorithm")
    assert levels.loc["population"].tolist() == [2, "100", 1, "50"]
    assert levels.loc["mutation"].tolist() == [3, "0.3", 1, "0.1"]


def test_main_effects_show_each_levels_effort():
    effects = analysis.main_effects(study()).set_index("factor")
    assert effects.loc["population", "evaluations"].tolist() == [1000, 2000, 3000]
    assert effects.loc["mutation", "evaluations"].tolist() == [2000] * 3
    assert effects.loc["population", "chosen"].tolist() == [False, True, False]
    assert effects.loc["population", "signal_to_noise"].to_numpy().argmax() == 1


def test_the_anova_shares_are_the_planted_ones_and_the_replications_give_the_error():
    levels = {"population": [50, 100, 150], "I(x) ~ y": [1, 2, 3], "mutation": [0.1, 0.2, 0.3], "kind": ["a", "b", "c"]}
    table = analysis.tuning_anova(study(levels=levels)).set_index("source")
    assert table["share"].tolist() == pytest.approx([80, 0, 20, 0, 0], abs=0.5)
    assert table["df"].tolist() == [2, 2, 2, 2, 36]
    assert (table["p"] < 0.001).tolist() == [True, False, True, False, False]


def test_instances_are_a_block_of_l27():
    levels = {"population": [50, 100, 150], "mutation": [0.1, 0.2, 0.3]} | {name: [1, 2, 3] for name in "wxyz"}
    table = analysis.tuning_anova(study(levels=levels, instances="AB", replications=2)).set_index("source")
    assert table["df"].tail(2).to_dict() == {"(instance)": 1, "(error)": 27 * 4 - 14}
    assert table["share"]["population"] == pytest.approx(80, abs=1)


def test_a_saturated_design_with_one_replication_has_shares_and_no_test():
    levels = {"population": [50, 100, 150], "mutation": [0.1, 0.2, 0.3], "x": [1, 2, 3], "y": [1, 2, 3]}
    table = analysis.tuning_anova(study(levels=levels, replications=1))
    assert table["p"].isna().all()
    assert table["share"].sum() == pytest.approx(100)


def test_confirmation_runs_are_scored_on_the_trials_scale():
    tuned_study = study()
    row, trials = analysis.confirmation(tuned_study).iloc[0], analysis.tuning_trials(tuned_study)
    expected = np.array([trials["hypervolume"].max(), trials["hypervolume"][0]])
    assert row[["chosen_hypervolume", "baseline_hypervolume"]].tolist() == pytest.approx(expected, abs=0.02)
    assert 0 < row["gain_low"] < row["gain"] < row["gain_high"]
    assert row[["pairs", "chosen_evaluations", "baseline_evaluations"]].tolist() == [5, 2000, 1000]
