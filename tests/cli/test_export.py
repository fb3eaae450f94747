import csv
from dataclasses import replace

import pytest

from hpc_irpb.cli.main import main
from hpc_irpb.formats import instances
from hpc_irpb.formats.json.front import read_front
from hpc_irpb.problem.front import points_of
from hpc_irpb.store import read_results
from hpc_irpb.store.packing import pack_run
from hpc_irpb.store.writer import Store
from hpc_irpb.study.resume import begin
from tests.store.support import exact_plans, fill, plain, record_of, small_catalogue
from tests.support import CASES


def export(*words):
    return main(["export", *map(str, words)])


@pytest.mark.parametrize(("most", "fronts"), [(None, 24), (5, 5)])
def test_every_point_of_the_studys_own_runs_is_written_in_order_at_full_precision(tmp_path, capsys, most, fronts):
    fill(small_catalogue(tmp_path, '[tuning]\ninstances = ["tiny1.json"]\nreplications = 1'), tmp_path / "out", most)
    assert export(tmp_path / "out", "--fronts", tmp_path / "F.csv") == 0
    header, *rows = csv.reader((tmp_path / "F.csv").read_text().splitlines())
    assert header == ["instance", "algorithm", "model", "rho", "gamma", "replication", "cost", "risk"]
    assert [(*row[:3], *map(float, row[3:])) for row in rows] == [
        (run.instance, run.algorithm, *vars(run.protection).values(), run.replication, *point)
        for run in read_results(tmp_path / "out").runs[:fronts]
        for point in run.front.tolist()
    ]
    assert ("19 of 24 runs have no front" in capsys.readouterr().err) == (most is not None)


def test_each_runs_front_file_has_its_plans(tmp_path):
    catalogue = small_catalogue(tmp_path)
    fill(catalogue, tmp_path / "out")
    assert export(tmp_path / "out" / "results.h5", "--plans", tmp_path / "new" / "plans") == 0
    assert len(list(tmp_path.glob("new/plans/*"))) == 24
    instance = catalogue.study.instances["tiny2"]
    front = read_front(tmp_path / "new/plans/tiny2_moica_box_rho0.5_2.json", instance)
    assert (str(front.protection), front.details) == ("box rho=0.5", {"note": "ρ"})
    assert plain(front.plans) == plain(exact_plans(instance))


def test_awkward_names_give_distinct_files_inside_the_folder_and_no_formulas(tmp_path):
    tiny = instances.read(CASES / "tiny1.json")
    names = ["../a/b", "../A:b", "=1+1", "é" * 300]
    for number, name in enumerate(names):
        instances.write(replace(tiny, name=name), tmp_path / f"odd{number}.json")
    catalogue = small_catalogue(
        tmp_path, instances='["odd*.json"]', algorithms='"nsga2"', models='"nominal"', replications=1
    )
    plans = exact_plans(tiny)[:1]
    with Store(tmp_path / "out") as store:
        begin(catalogue, store)
        for run in catalogue.runs:
            store.add(pack_run(record_of(run, points_of(plans)), tiny, plans))
    assert export(tmp_path / "out", "--plans", tmp_path / "plans", "--fronts", tmp_path / "F.csv") == 0
    files = {path.name.casefold(): read_front(path, tiny).instance for path in (tmp_path / "plans").iterdir()}
    assert sorted(files.values()) == sorted(names)
    assert "\n=" not in (tmp_path / "F.csv").read_text(encoding="utf-8")


def test_what_cannot_be_exported_is_refused_before_anything_is_written(tmp_path, capsys):
    out = tmp_path / "out"
    fill(small_catalogue(tmp_path, keep_plans="false"), out)
    refusals = {
        (out,): "nothing to export",
        (tmp_path, "--fronts", tmp_path / "F.csv"): "holds no results",
        (out, "--fronts", out / "results.h5"): "is also an input",
        (out, "--fronts", tmp_path / "F.csv", "--plans", tmp_path / "F.csv"): "expected two names",
        (out, "--fronts", tmp_path / "F.csv", "--plans", out / "../F.csv/plans"): "expected two names",
        (out, "--fronts", tmp_path / "F.csv", "--plans", tmp_path / "plans"): "keep_plans = false",
    }
    for words, message in refusals.items():
        assert export(*words) == 2
        assert message in capsys.readouterr().err
    assert not (tmp_path / "F.csv").exists()
    assert len(read_results(out).runs) == 24
