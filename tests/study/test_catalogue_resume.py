import shutil
import sys

import pytest

from hpc_irpb.errors import InputError
from hpc_irpb.store import read_results
from hpc_irpb.store.writer import Store
from hpc_irpb.study.catalogue import Catalogue
from hpc_irpb.study.file.reading import read_study
from hpc_irpb.study.resume import begin
from tests.store.support import ended, fill, plain, small_catalogue, study_file

TUNING = '[tuning]\ninstances = ["tiny3.json"]\nreplications = 1\nalgorithms = ["nsga2"]\n'


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    fill(small_catalogue(folder), folder / "out")
    return folder / "out" / "results.h5"


@pytest.fixture
def out(finished, tmp_path):
    """A folder with nothing but a finished study's results.h5."""
    (tmp_path / "out").mkdir()
    shutil.copy(finished, tmp_path / "out")
    return tmp_path / "out"


def test_results_are_never_overwritten(out, finished, tmp_path):
    with Store(out) as store, pytest.raises(InputError, match="already holds results"):
        begin(small_catalogue(tmp_path), store)
    assert (out / "results.h5").read_bytes() == finished.read_bytes()


@pytest.mark.parametrize(
    ("keys", "tables", "runs", "replays"),
    [
        ({"replications": 3}, "", 12, 16),
        ({"instances": '["tiny3.json", "tiny1.json", "tiny2.json"]'}, '[demand]\ntiny3 = "tiny3.demand.csv"', 12, 12),
        ({"algorithms": '["moica", "big", "nsga2"]'}, '[big]\nalgorithm = "nsga2"', 12, 16),
        ({"models": '["nominal", "budget", "box"]', "gamma": "[2, 3]"}, "", 32, 32),
        ({"rho": "[0.1, 0.2, 0.5]"}, "", 8, 16),
        ({"timeout": 9, "checkpoint_interval": 9, "split_islands": "true"}, "[report]\nservice_level = 0.9", 0, 0),
    ],
)
def test_a_study_that_adds_runs_just_what_is_new_and_ends_like_a_fresh_one(out, tmp_path, keys, tables, runs, replays):
    catalogue = small_catalogue(tmp_path, tables, **keys)
    work = fill(catalogue, out)
    assert (len(work.runs), len(work.replays)) == (runs, replays)
    fill(catalogue, tmp_path / "fresh")
    assert plain(read_results(out)) == plain(read_results(tmp_path / "fresh"))


@pytest.mark.parametrize(
    ("keys", "tables", "difference"),
    [
        ({"seed": 2}, "", "seed was 1 and is now 2"),
        ({"replications": 1}, "", "replications was 2 and is now 1"),
        ({"scenarios": 4}, "", "scenarios was 3 and is now 4"),
        ({"correlation": 0.5}, "", "correlation was 0.0 and is now 0.5"),
        ({"evaluation": '"resolve"'}, "", 'evaluation was "replay" and is now "resolve"'),
        ({"islands": 1}, "", "islands was 4 and is now 1"),
        ({"keep_plans": "false"}, "", "keep_plans was true and is now false"),
        ({"max_plans": 5}, "", "max_plans was 100 and is now 5"),
        ({"instances": '["tiny1.json"]'}, "", 'instances no longer has "tiny2"'),
        ({"algorithms": '["moica"]'}, "", 'algorithms no longer has "nsga2"'),
        ({"models": '["box"]'}, "", 'models no longer has "nominal"'),
        ({"rho": "[0.2, 0.6]"}, "", "rho no longer has 0.5"),
        ({}, TUNING, "tuning was false and is now true"),
        ({}, "[budget]\nseconds = 2", "budget.seconds was not set and is now 2.0"),
        ({}, '[migration]\ntopology = "none"', 'migration.topology was "ring" and is now "none"'),
        ({}, "[nsga2]\npopulation = 9", "nsga2.population was 50 and is now 9"),
        ({}, '[nsga2]\nalgorithm = "moica"', 'nsga2.algorithm was "nsga2" and is now "moica"'),
        ({}, '[demand]\ntiny1 = "tiny1.demand.csv"', "demand.tiny1"),
    ],
)
def test_any_other_change_is_refused_by_name_and_changes_nothing(out, finished, tmp_path, keys, tables, difference):
    with pytest.raises(InputError) as refusal:
        fill(small_catalogue(tmp_path, tables, **keys), out)
    assert str(refusal.value).split("\n- ")[1].startswith(difference)
    assert str(refusal.value).count("\n- ") == 1
    assert [path.read_bytes() for path in out.glob("[!.]*")] == [finished.read_bytes()]


def test_a_change_to_an_instances_content_is_refused(out, tmp_path):
    path = study_file(tmp_path)
    changed = (tmp_path / "tiny3.json").read_text().replace('"tiny3"', '"tiny2"')
    (tmp_path / "tiny2.json").write_text(changed)
    with pytest.raises(InputError, match="the content of the instance tiny2 has changed"):
        fill(Catalogue(read_study(path)), out)


def test_a_changed_source_is_refused_and_redo_runs_that_algorithm_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    source = tmp_path / "changing_search.py"
    source.write_text("from hpc_irpb.algorithms.genetic.nsga2 import NSGA2\nclass Mine(NSGA2): ...\n")
    study = {"tables": '[mine]\nalgorithm = "changing_search:Mine"', "algorithms": '["nsga2", "mine"]'}
    fill(small_catalogue(tmp_path, **study), tmp_path / "out")
    source.write_text(source.read_text() + "BETTER = True\n")
    changed = small_catalogue(tmp_path, **study)
    with pytest.raises(InputError, match=r"the source of changing_search:Mine has changed \(--redo mine"):
        fill(changed, tmp_path / "out")
    work = fill(changed, tmp_path / "out", redo=["mine"])
    assert [run.algorithm for run in work.runs] == ["mine"] * 12
    assert [run.key for run in read_results(tmp_path / "out").runs] == [run.key for run in changed.runs]


def test_redo_discards_an_unchanged_algorithm_too_and_that_outlasts_a_stop(out, tmp_path):
    catalogue = small_catalogue(tmp_path)
    with pytest.raises(InputError, match="did you mean 'moica'"):
        fill(catalogue, out, redo=["moika"])
    fill(catalogue, out, most=2, redo=["moica"])
    assert [run.algorithm for run in fill(catalogue, out).runs] == ["moica"] * 10


def test_a_failed_run_is_tried_again_and_one_without_a_plan_is_not(tmp_path):
    catalogue = small_catalogue(tmp_path)
    failed, infeasible = catalogue.runs[:2]
    with Store(tmp_path / "out") as store:
        begin(catalogue, store)
        store.add(ended(failed, "failed"))
        store.add(ended(infeasible, "infeasible"))
        store.finish()
    work = fill(catalogue, tmp_path / "out")
    assert work.runs == [failed, *catalogue.runs[2:]]
    assert infeasible.key not in {replay.run for replay in work.replays}
    assert [run.status for run in read_results(tmp_path / "out").runs[:2]] == ["done", "infeasible"]


def test_plans_that_were_not_kept_are_found_again_only_for_a_new_replay(tmp_path):
    fill(small_catalogue(tmp_path, keep_plans="false"), tmp_path / "out")
    assert fill(small_catalogue(tmp_path, keep_plans="false"), tmp_path / "out") == ([], [])
    work = fill(small_catalogue(tmp_path, keep_plans="false", rho="[0.2, 0.5, 0.9]"), tmp_path / "out")
    assert {str(run.protection) for run in work.runs} == {"nominal", "box rho=0.9"}
    assert len(read_results(tmp_path / "out").replays) == 8 * 6


def test_a_tuning_may_grow_but_not_change(tmp_path):
    fill(small_catalogue(tmp_path, TUNING), tmp_path / "out")
    with pytest.raises(InputError, match=r"tuning\.nsga2 was"):
        fill(small_catalogue(tmp_path, TUNING + "[tuning.nsga2]\npopulation = [7, 8, 9]"), tmp_path / "out")
    grown = small_catalogue(tmp_path, TUNING.replace("= 1", "= 2"))
    assert [run.replication for run in fill(grown, tmp_path / "out").runs if run.stage == "tuning"] == [2] * 9
    fill(grown, tmp_path / "fresh")
    assert plain(read_results(tmp_path / "out")) == plain(read_results(tmp_path / "fresh"))
