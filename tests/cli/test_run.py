import json
import re
import sys
from dataclasses import replace

import pytest

from hpc_irpb.api.solving import solve
from hpc_irpb.cli.main import main
from hpc_irpb.formats import instances
from hpc_irpb.store import read_results
from tests.harness_support import events, fingerprint, write_study
from tests.support import CASES

TUNING = {"tuning.instances": ["P01"], "tuning.replications": 2}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Writes a study and runs it in this process. Returns the exit code and the number of islands that started."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setenv("SAMPLE_LOG", str(log := tmp_path / "log"))

    def run(options="", command="run", **keys):
        log.unlink(missing_ok=True)
        write_study(tmp_path, **keys)
        return main([command, "study.toml", "--no-report", *options.split()]), len(events(log, "start"))

    yield run
    sys.modules.pop("sample_algorithms", None)


def test_a_study_solves_nominal_once_and_replays_it_at_every_rho(run, capsys):
    assert run(rho=[0.2, 0.5]) == (0, 6 * 3)
    results = read_results("results/results.h5")
    protections = {record.key: str(record.protection) for record in results.runs}
    replayed = sorted((protections[replay.run], replay.rho) for replay in results.replays)
    assert replayed == sorted([("nominal", 0.2), ("nominal", 0.5), ("box rho=0.2", 0.2), ("box rho=0.5", 0.5)] * 2)
    assert re.search(r"P01 +walk +6 +0 +0 +234 ", capsys.readouterr().out)


def test_solve_repeats_the_first_replication(run):
    run(algorithms=["nsga2"], models=["nominal"], seed=9)
    front = solve(instances.read("P01"), "nsga2", seed=9, islands=3, interval=3).front
    assert read_results("results").runs[0].front.tolist() == front.tolist()


def test_results_are_never_overwritten_and_resuming_a_finished_study_touches_nothing(run, tmp_path, capsys):
    run(**TUNING)
    before = (tmp_path / "results/results.h5").stat()
    assert run(**TUNING) == (2, 0)
    assert "--resume" in capsys.readouterr().err
    assert run("--resume", **TUNING) == (0, 0)
    after = (tmp_path / "results/results.h5").stat()
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


@pytest.mark.parametrize(("keep_plans", "again"), [(True, 0), (False, 2)])
def test_a_study_that_grows_runs_only_what_is_new(run, tmp_path, keep_plans, again):
    grown = {"replications": 3, "rho": [0.2, 0.5], "algorithms": ["forgetful", "walk"], "keep_plans": keep_plans}
    run(keep_plans=keep_plans)
    assert run("--resume", **grown) == (0, 3 * (18 - 4 + again))
    assert run("--out whole", **grown) == (0, 3 * 18)
    assert fingerprint(tmp_path / "results") == fingerprint(tmp_path / "whole")


def test_another_change_is_refused_and_redo_runs_one_algorithm_again(run, capsys):
    both = {"algorithms": ["forgetful", "walk"]}
    run(**both)
    assert run("--resume", **both, scenarios=4) == (2, 0)
    assert "scenarios was 3 and is now 4" in capsys.readouterr().err
    assert run("--resume --redo walk", **both) == (0, 3 * 4)


def test_a_run_without_a_plan_is_stored_as_that_and_the_study_goes_on(run, capsys):
    instance = instances.read("P01")
    instances.write(replace(instance, name="weak", capacity=instance.capacity / 2), "weak.json")
    assert run(instances=["weak.json"], rho=[1.0], algorithms=["nsga2"])[0] == 0
    assert [record.status for record in read_results("results").runs] == ["done"] * 2 + ["infeasible"] * 2
    assert "No plan can exist" in capsys.readouterr().out


def test_resolve_solves_each_scenario_afresh(run):
    assert run(evaluation="resolve", replications=1) == (0, 3 * (2 + 2 * 3))
    resolved = [record for record in read_results("results").runs if record.stage == "resolve"]
    assert sorted(record.scenario for record in resolved) == [1, 1, 2, 2, 3, 3]
    assert len({record.front[0, 0] for record in resolved}) == 6


def test_tune_confirms_its_choice_and_a_study_can_use_it(run, capsys):
    assert run(command="tune", **TUNING) == (0, 2 * (9 + 2))
    tuned = read_results("tuning")
    chosen = tuned.tunings[0].chosen
    assert f"Tuning chose for walk: population = {chosen['population']}" in capsys.readouterr().out
    assert {record.stage for record in tuned.runs} == {"tuning", "confirmation"}
    assert run("--tuned tuning")[0] == 0
    assert chosen.items() <= read_results("results").runs[0].parameters.items()


def test_a_dry_run_counts_what_is_left_and_writes_nothing(run, tmp_path, capsys):
    assert run("--dry-run", **TUNING)[0] == 0
    told = capsys.readouterr().out
    assert "26 runs and 4 replays to do" in told
    assert float(re.search(r"About (\S+) core-hours", told)[1]) > 0
    assert float(re.search(r"About (\S+) MB", told)[1]) > 0
    assert not (tmp_path / "results").exists()
    run(**TUNING)
    run("--dry-run --resume", replications=3, **TUNING)
    assert "2 runs and 2 replays to do, of 28" in capsys.readouterr().out
    run("--dry-run --resume", rho=[0.5, 0.7], **TUNING)
    assert "2 runs and 4 replays to do, of 28" in capsys.readouterr().out


def test_a_dry_run_knows_a_budget_of_seconds(run, capsys):
    run("--dry-run", **{"budget.seconds": 9000})
    assert "About 10 core-hours" in capsys.readouterr().out


def test_a_dry_run_does_not_guess_how_long_a_proof_takes(run, capsys):
    run("--dry-run", algorithms=["exact"], instances=[str(CASES / "tiny1.json")])
    assert "Left out: 4 runs of exact" in capsys.readouterr().out


def test_a_folder_that_cannot_be_written_is_refused_before_any_work(run, capsys):
    assert run("--out study.toml/results") == (2, 0)
    assert "cannot be the results folder" in capsys.readouterr().err


@pytest.mark.slow
def test_a_study_ends_with_the_verdict_and_the_reports_path(tmp_path, capsys):
    (tmp_path / "s.toml").write_text(f"instances = {json.dumps(['P01'])}\nreplications = 2\nrho = [0.5]\n")
    assert main(["run", str(tmp_path / "s.toml"), "--out", str(tmp_path)]) == 0
    *verdict, last = capsys.readouterr().out.splitlines()
    assert any("MOICA is faster" in line for line in verdict)
    assert last == f"Report: {tmp_path / 'report/index.html'}"
    assert (tmp_path / "report/index.html").is_file()


def test_a_dry_run_refuses_a_folder_that_the_study_would_refuse(run, capsys):
    assert run("--dry-run --out study.toml/results") == (2, 0)
    assert "cannot be the results folder" in capsys.readouterr().err
