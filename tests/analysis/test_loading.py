"""Tidy frames, and several results files as one study."""

from dataclasses import replace

import pytest

import irpb_analysis as analysis
from hpc_irpb.errors import InputError
from irpb_analysis import Study
from irpb_analysis.loading import join
from tests.analysis.support import BOX, NO_PLAN, made_up, record, replay, results_of, study_of


def test_frames_have_a_row_for_each_run_point_and_replayed_plan():
    runs = [record([(1, 4), (2, 3)]), record(NO_PLAN, protection=BOX), record(stage="tuning")]
    study = study_of(runs, [replay(runs[0], [5, 6, 7])])
    assert study.runs[["model", "status", "np"]].to_numpy().tolist() == [
        ["nominal", "done", 2],
        ["box", "infeasible", 0],
    ]
    assert study.points[["cost", "risk"]].to_numpy().tolist() == [[1, 4], [2, 3]]
    assert study.replays[["plan", "scenario", "cost"]].to_numpy()[2:4].tolist() == [[1, 3, 7], [2, 1, 1005]]
    assert study.history[["epoch", "evaluations", "cost"]].to_numpy().tolist() == [[0, 10, 1], [0, 10, 2]]
    assert study_of(runs[1:]).replays.empty


def test_a_study_split_over_files_gives_the_same_tables():
    parts = [made_up(algorithms=["nsga2"], replications=3), made_up(algorithms=["moica"], replications=3)]
    joined, whole = join([*parts, made_up(replications=2)]), Study(made_up(replications=3))
    assert len(joined.runs) == len(whole.runs)
    assert analysis.verdict(joined).equals(analysis.verdict(whole))


def test_a_label_with_other_settings_gets_another_name():
    other = results_of([record(key="other")], settings={"parameters": {"a": {"population": 9}}})
    study = join([results_of([record()]), other])
    assert study.algorithms == ["a", "a (2)"]
    assert "a has other settings in results file 2" in study.notes[0]


def test_another_seed_adds_replications_whose_scenarios_are_not_mixed_in():
    first, second = record(), record(key="other seed")
    study = join([results_of([first], [replay(first, [1])]), results_of([second], [replay(second, [2])], {"seed": 2})])
    assert study.runs["replication"].tolist() == [1, 2]
    assert set(study.replays["replication"]) == {1}
    assert "other scenarios for A" in study.notes[0]


def test_budgets_that_differ_between_files_are_cut():
    parts = [
        results_of([record(algorithm=label, evaluations=count)], settings={"budget": {"evaluations": count}})
        for label, count in (("a", 100), ("b", 200))
    ]
    assert list(analysis.compare(join(parts)).cuts.values()) == [100]


def test_two_instances_of_one_name_are_refused():
    results = results_of([record()])
    with pytest.raises(InputError, match="results file 2: instance 'A' differs"):
        join([results, replace(results, digests={"A": "changed"})])
