"""A report is about its own study: what it says first, and what it warns of."""

from dataclasses import replace

import pandas as pd
import pytest

from hpc_irpb.errors import InputError
from irpb_analysis.report.blocks import file_part
from tests.analysis.support import hare_and_tortoise, made_up, record, reported, results_of

pytestmark = pytest.mark.usefixtures("undrawn")


def test_own_algorithms_get_a_ranking_and_nothing_of_the_paper(tmp_path):
    results = made_up(["A"], ["theirs", "My GA"], rho=[0.5], scenarios=3, traits={"My GA": {"level": 0.9}})
    results = replace(results, settings=results.settings | {"budget": {"evaluations": 1000}})
    page, console = reported(results, tmp_path)
    assert console.startswith("My GA has the best mean rank. Across instances it is not shown to be better than theirs")
    assert "My GA 1 1.00 1.00 1.00 2/0/0 theirs 2 2.00 2.00 2.00 baseline" in console
    assert "under a common budget of 1,000 evaluations (median evaluations of a run: 1,000 for theirs" in page
    assert not [words for words in ("paper", "not decided", "own budget") if words in (page + console).lower()]
    assert "attainment_difference_My_GA_vs_theirs.pdf" in (tmp_path / "index.html").read_text(encoding="utf-8")
    table = (tmp_path / "tables" / "medians_igd_plus.tex").read_text()
    assert (table.count(r"\textbf"), table.count(") +}")) == (2, 2)


def test_the_study_or_the_caller_chooses_the_baseline(tmp_path):
    results = results_of([record(algorithm=label) for label in "abc"], settings={"report": {"baseline": "b"}})
    for options, expected in (({}, "b"), ({"baseline": "c"}, "c")):
        reported(results, tmp_path, **options)
        assert set(pd.read_csv(tmp_path / "tables" / "medians_hypervolume.csv")["baseline"]) == {expected}
    with pytest.raises(InputError, match="did not run the algorithm 'd'"):
        reported(results, tmp_path, baseline="d")
    assert (tmp_path / "tables" / "ranking.csv").exists()


@pytest.mark.parametrize(("replications", "instances", "warned"), [(4, 6, True), (5, 7, False)])
def test_a_design_that_cannot_reach_5_percent_after_correction_is_warned_of(replications, instances, warned, tmp_path):
    where = [(str(i), label, k + 1) for i in range(instances) for label in "abc" for k in range(replications)]
    runs = [record([(ord(label), 0)], instance=name, algorithm=label, replication=k) for name, label, k in where]
    for text in reported(results_of(runs), tmp_path):
        assert ("within an instance can reach 5% after correction for 3 pairs: that takes 5" in text) == warned
        assert ("across instances can reach 5% after correction for 3 pairs: that takes 7" in text) == warned
        assert ("is significantly better than each other one" in text) != warned


def test_the_report_says_where_the_ranking_changes(tmp_path):
    for text in reported(results_of(hare_and_tortoise(8)), tmp_path):
        assert "hare leads tortoise at first, and is behind from 500 evaluations on, in 1 of 1 case." in text


@pytest.mark.parametrize(("migration", "warned"), [("none", True), ("ring", False), ("", False)])
def test_the_page_warns_of_unequal_migration(migration, warned, tmp_path):
    runs = [record([(1, 0)], migration="ring"), record([(1, 0)], algorithm="b", migration=migration)]
    page, _ = reported(results_of(runs), tmp_path)
    assert ("did not get the same migration" in page, "a had ring migration; b had isolated" in page) == (warned,) * 2


def test_files_carry_labels_and_never_share_a_name():
    labels = ["my_ga", "SMS-EMOA", "nsga2 (population=20)", "倉庫", "a b", "A/B", "../"]
    expected = ["my_ga", "SMS-EMOA", "nsga2_population_20", "倉庫", "a_b__5", "A_B__6", "__7"]
    assert [file_part(label, labels) for label in labels] == expected
