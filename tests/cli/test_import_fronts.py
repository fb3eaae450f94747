from dataclasses import replace

import numpy as np
import pytest

from hpc_irpb.api.replaying import replay
from hpc_irpb.cli.main import main
from hpc_irpb.errors import InputError
from hpc_irpb.formats import instances
from hpc_irpb.formats.json.front import write_front
from hpc_irpb.problem.front import points_of
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.scenarios import draw_scenarios
from hpc_irpb.store import read_results
from tests.store.support import exact_plans, fill, small_catalogue
from tests.support import CASES

TINY = instances.read(CASES / "tiny1.json")
PLANS = exact_plans(TINY)
EXACT = CASES / "tiny1.front.json"


@pytest.fixture
def out(tmp_path):
    fill(small_catalogue(tmp_path), tmp_path / "out")
    return tmp_path / "out"


def bring(out, *words, label="rival"):
    return main(["import", str(out), "--label", label, *map(str, words)])


def front_file(path, plans, protection=None):
    write_front(path, TINY, protection or Protection(), plans)
    return path


def imported(out):
    results = read_results(out)
    runs = [run for run in results.runs if run.stage == "import"]
    return runs, [replay for replay in results.replays if replay.run in {run.key for run in runs}]


def test_fronts_are_stored_replayed_through_the_studys_scenarios_and_ranked(out, tmp_path, capsys):
    assert (
        bring(out, front_file(tmp_path / "a.json", PLANS[2::-1] + PLANS[:1]), front_file(tmp_path / "b.json", [])) == 0
    )
    (first, second), replays = imported(out / "results.h5")
    assert [(run.replication, run.status) for run in (first, second)] == [(1, "done"), (2, "infeasible")]
    assert np.array_equal(first.front, points_of(PLANS[:3]))
    assert [replayed.rho for replayed in replays] == [0.2, 0.5]
    assert np.array_equal(replays[1].values, replay(TINY, PLANS[:3], Protection(), draw_scenarios(TINY, 3, 0.5, 1)))
    ranking = capsys.readouterr().out.split("tiny1, nominal\n")[1].splitlines()[1:4]
    assert [line.split()[0] for line in ranking] == ["nsga2", "moica", "rival"]


def test_a_history_is_what_imported_fronts_meet_too(tmp_path):
    fill(small_catalogue(tmp_path, '[demand]\ntiny1 = "tiny1.demand.csv"'), tmp_path / "out", most=1)
    assert bring(tmp_path / "out", EXACT) == 0
    (replayed,) = imported(tmp_path / "out")[1]
    expected = np.loadtxt(CASES / "tiny1.replay.csv", delimiter=",", skiprows=1)[:, 2:]
    assert replayed.values.reshape(-1, 4) == pytest.approx(expected, abs=1e-3)
    assert not (tmp_path / "out" / "results.h5").exists()


def test_one_faulty_plan_keeps_every_file_out(out, tmp_path, capsys):
    before = (out / "results.h5").read_bytes()
    assert bring(out, EXACT, front_file(tmp_path / "cheat.json", [replace(PLANS[0], cost=1.0)])) == 1
    assert "cheat.json: plan 1: cost" in capsys.readouterr().out
    assert (out / "results.h5").read_bytes() == before


def test_what_the_study_cannot_compare_is_refused(out, tmp_path, capsys):
    refusals = [
        (out, EXACT, "moica", "one of the study's algorithms"),
        (out, EXACT, " ", "expected a name"),
        (out, CASES / "tiny3.front.json", "rival", "the study has no instance 'tiny3'"),
        (
            out,
            front_file(tmp_path / "box.json", [], Protection("box", 0.3)),
            "rival",
            "nominal, box rho=0.2, box rho=0.5",
        ),
        (tmp_path / "absent", EXACT, "rival", "holds no results"),
    ]
    for folder, file, label, message in refusals:
        assert bring(folder, file, label=label) == 2
        assert message in capsys.readouterr().err
    assert imported(out) == ([], [])
    assert not (tmp_path / "absent").exists()


def test_a_file_counts_once_another_adds_a_replication_and_replace_starts_again(out, tmp_path):
    other = front_file(tmp_path / "other.json", PLANS[:1])
    for words, expected in [([EXACT], [13]), ([EXACT, other], [13, 1]), ([other, "--replace"], [1])]:
        assert bring(out, *words) == 0
        runs, replays = imported(out)
        assert [(run.replication, len(run.front)) for run in runs] == list(enumerate(expected, 1))
        assert len(replays) == 2 * len(runs)


def test_imported_fronts_outlast_a_resume_which_replays_them_at_new_levels(tmp_path):
    keys, out = {"keep_plans": "false", "max_plans": 4}, tmp_path / "out"
    fill(small_catalogue(tmp_path, **keys), out)
    assert bring(out, EXACT) == 0
    fill(small_catalogue(tmp_path, **keys, rho="[0.2, 0.5, 0.9]"), out)
    (run,), replays = imported(out)
    assert (len(run.front), [replayed.rho for replayed in replays]) == (4, [0.2, 0.5, 0.9])
    assert main(["export", str(out), "--plans", str(tmp_path / "plans")]) == 0
    assert [path.name for path in (tmp_path / "plans").iterdir()] == ["tiny1_rival_nominal_1.json"]
    with pytest.raises(InputError, match="the label of imported fronts"):
        fill(small_catalogue(tmp_path, '[rival]\nalgorithm = "nsga2"', algorithms='["rival"]'), out)
