import pytest

import hpc_irpb
from hpc_irpb.errors import InputError
from hpc_irpb.store import read_results
from hpc_irpb.study.catalogue import Catalogue
from hpc_irpb.study.file.reading import read_study
from tests.support import CASES

SMALL = {"instances": [CASES / "tiny1.json"], "algorithms": ["nsga2"], "models": ["nominal"], "rho": []}
SMALL |= {"replications": 1, "budget": {"evaluations": 60}}


def test_lists_make_a_variant_for_each_combination():
    study = read_study(SMALL | {"algorithms": ["nsga2", "exact"], "islands": [1, 3], "nsga2": {"population": [4, 6]}})
    assert [(run.algorithm, run.parameters.get("population"), run.islands) for run in Catalogue(study).runs] == [
        ("nsga2 (population=4, islands=1)", 4, 1),
        ("nsga2 (population=4, islands=3)", 4, 3),
        ("nsga2 (population=6, islands=1)", 6, 1),
        ("nsga2 (population=6, islands=3)", 6, 3),
        ("exact", None, 1),
    ]
    variants = study.settings()["variants"]
    assert variants["nsga2 (population=6, islands=1)"] == {"of": "nsga2", "values": {"population": 6, "islands": 1}}


def test_a_variant_finds_what_the_plain_study_finds_and_a_sweep_can_grow(tmp_path, capsys):
    def run(folder, population, islands, **options):
        keys = SMALL | {"islands": islands, "nsga2": {"population": population}}
        return read_results(hpc_irpb.run_study(keys, tmp_path / folder, True, report=False, **options)).runs

    run("swept", [4], [2])
    grown = run("swept", [4, 6], [1, 2])
    assert "3 of 4 runs to do" in capsys.readouterr().err
    assert grown[-1].front.tolist() == run("plain", 6, 2)[0].front.tolist()
    run("swept", [4, 6], [1, 2], redo=["nsga2"])
    assert "4 of 4 runs to do" in capsys.readouterr().err
    with pytest.raises(InputError, match=r"no longer has .*population=4"):
        run("swept", [6], [1, 2])


def test_each_variant_is_tuned_but_not_in_what_is_swept():
    levels = read_study(SMALL | {"nsga2": {"population": [4, 6]}, "tuning": True}).tuning.levels
    assert {label: list(factors) for label, factors in levels.items()} == {
        f"nsga2 (population={size})": ["crossover_rate", "mutation_rate"] for size in (4, 6)
    }


def test_instances_are_generated_by_size_family_and_count():
    entry = {"size": ["2/1/1/1/2", "3/1/1/2/2"], "family": "timing", "count": 2, "seed": 7}
    expected = [hpc_irpb.generate(size, "timing", seed) for size in entry["size"] for seed in (7, 8)]
    instances = read_study({"instances": [entry]}).instances
    assert [(name, one.digest) for name, one in instances.items()] == [(one.name, one.digest) for one in expected]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"nsga2": {"population": []}}, "nsga2.population is empty"),
        ({"nsga2": {"population": [4, 4.0]}}, "has 4 more than once"),
        ({"nsga2": {"population": [4, 1]}}, r"nsga2.population\[1\] is 1"),
        ({"nsga2": {"population": range(2, 99), "tournament": range(1, 99)}}, "9,506 combinations"),
        ({"islands": [1, 0]}, r"islands\[1\] is 0"),
        ({"nsga2": {"population": [4, 6]}, "tuning": {"nsga2": {"population": [4, 6, 8]}}}, "sweeps it"),
        ({"nsga2": {"population": [4, 6]}, "report": {"baseline": "nsga2"}}, r"nsga2 \(population=4\)"),
        ({"instances": [{"size": "3/1"}]}, r"instances\[0\]: size is '3/1'"),
        ({"instances": [{"size": "2/1/1/1/2", "family": "timming"}]}, "timing"),
        ({"instances": [{"size": "2/1/1/1/2", "cont": 2}]}, "did you mean 'count'"),
        ({"instances": [{"size": "2/1/1/1/2", "count": 10**9}]}, "at most 10,000"),
        ({"instances": [{"count": 2}]}, "expected either benchmark alone, or size"),
        ({"instances": [{"size": "2/1/1/1/2", "count": 2}, {"size": "2/1/1/1/2"}]}, "are both named"),
    ],
)
def test_a_bad_sweep_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        read_study(SMALL | keys)
