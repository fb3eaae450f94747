"""Racing beside Taguchi's method."""

from dataclasses import replace
from itertools import product

import pytest

import irpb_analysis as analysis
from hpc_irpb.store.records import RaceRecord
from irpb_analysis import Study
from irpb_analysis.loading import join
from tests.analysis.support import record, reported, results_of, tuned

RANGES = {
    "population": {"low": 10, "high": 200},
    "mutation": {"low": 0.0, "high": 1.0},
    "kind": {"choices": ["a", "b"]},
}
CHOSEN = {"population": 199, "mutation": 0.5, "kind": "a"}
RACE = RaceRecord(algorithm="nsga2", ranges=RANGES, instances=["T"], iterations=[], chosen=CHOSEN, baseline=CHOSEN)


def raced(cost, evaluations=2000):
    """On two unseen instances Taguchi's setting costs about 100, the untuned one 125, and racing's `cost`."""
    trials, tuning = tuned(
        lambda values: (
            -abs(values["population"] - 100) / 50 + values["mutation"] * 10 - abs(values["crossover"] - 0.8) * 10
        )
    )
    runs = [run for run in trials if run.stage == "tuning"]
    runs += [replace(run, key=f"racing {run.key}", stage="racing", evaluations=evaluations) for run in runs]
    for name, (trial, level), k in product("UV", {1: 100, 2: 125, 3: cost}.items(), range(1, 6)):
        where = {"stage": "confirmation", "algorithm": "nsga2", "instance": name, "trial": trial, "replication": k}
        runs.append(record([(level + 0.01 * (k * trial % 5), 0)], **where))
    return results_of(runs, tunings=[tuning], races=[RACE])


def test_the_three_settings_are_scored_on_the_unseen_instances():
    study = Study(raced(80))
    row = analysis.racing_confirmation(study).iloc[0]
    assert row[["instance", "unseen", "rival"]].tolist() == ["U", True, "taguchi"]
    assert row[["untuned", "taguchi", "racing", "gain"]].tolist() == pytest.approx([0.64, 0.8, 1, 0.2], abs=1e-3)
    assert analysis.confirmation(study)["gain"].tolist() == pytest.approx([0.16] * 2, abs=1e-3)


def test_a_race_alone_is_judged_against_the_untuned_setting():
    results = raced(100)
    runs = [run for run in results.runs if run.stage == "racing" or (run.stage == "confirmation" and run.trial > 1)]
    row = analysis.racing_confirmation(Study(replace(results, runs=runs, tunings=[]))).iloc[0]
    assert (row["rival"], row["gain"]) == ("untuned", pytest.approx(0.2, abs=1e-3))


def test_only_numbers_at_an_end_are_at_the_edge():
    table = analysis.tuner_choices(Study(raced(80))).query("edge != ''")
    expected = [["Taguchi", "mutation", "greatest"], ["racing", "population", "greatest"]]
    assert table[["tuner", "factor", "edge"]].to_numpy().tolist() == expected


def test_a_race_survives_joining_files():
    budgets = analysis.tuner_budgets(join([raced(80), results_of([record()])]))
    assert budgets.iloc[:, 1:5].to_numpy().tolist() == [["Taguchi", "T", 45, 90000], ["racing", "T", 45, 90000]]


@pytest.mark.parametrize(("cost", "relation", "evaluations"), [(80, "better than", 2000), (110, "worse than", 4000)])
def test_the_report_compares_the_tuners_and_warns(cost, relation, evaluations, tmp_path, undrawn):
    for text in reported(raced(cost, evaluations), tmp_path):
        assert f"Racing's setting of NSGA-II is {relation} Taguchi's on instances that no tuner saw" in text
        assert "Taguchi for NSGA-II: mutation = 0.3. Racing for NSGA-II: population = 199." in text
        assert ("racing took 180,000 evaluations and Taguchi 90,000" in text) == (evaluations == 4000)


def test_a_study_that_has_a_budget_is_not_told_to_set_one(tmp_path, undrawn):
    results = raced(80, 4000)
    _, console = reported(replace(results, settings=results.settings | {"budget": {"evaluations": 2000}}), tmp_path)
    assert "Taguchi 90,000. Each run finishes the step" in console
