"""The example of a user's algorithm, and the pages about algorithms."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from hpc_irpb.algorithms.genetic.moica import MOICA
from hpc_irpb.algorithms.genetic.nsga2 import NSGA2
from hpc_irpb.formats.instances import read
from hpc_irpb.store import read_results
from tests.harness_support import Job, run_study
from tests.kernels.driving import make, run

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "own_algorithm.py"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_page_shows_the_example_as_it_is():
    assert blocks("own-algorithms.md", "python")[0] == EXAMPLE.read_text()


@pytest.mark.parametrize("code", [*blocks("own-algorithms.md", "python")[1:], *blocks("algorithms.md", "python")])
def test_the_pages_python_runs(code, capsys):
    exec(code, {"__name__": "page"})
    assert re.search(r"\d{6}|\de\+05", capsys.readouterr().out)  # each prints a cost


def test_the_pages_command_and_study_run(tmp_path):
    shutil.copy(EXAMPLE, tmp_path)
    (command,), (study,) = blocks("own-algorithms.md", "console"), blocks("own-algorithms.md", "toml")
    solved = Job(tmp_path, "-m", "hpc_irpb", *shlex.split(command)[2:]).wait()
    assert (solved.code, "cheapest" in solved.out) == (0, True), solved.err
    (tmp_path / "study.toml").write_text(study)
    studied = run_study(tmp_path)
    assert studied.code == 0, studied.err
    runs = read_results(tmp_path / "results").runs
    assert {run.algorithm for run in runs} == {"nsga2", "gentle", "wild", "sms"}
    assert all(len(run.front) and 1000 <= run.evaluations < 1100 for run in runs)


def test_the_example_goes_on_from_its_state():
    algorithm, instance = runpy.run_path(str(EXAMPLE))["MutantSearch"], read("P01")
    unbroken, restored = run(algorithm, instance, iterations=5), make(algorithm, instance)
    restored.restore(unbroken.state())
    restored.context.random.state[:] = unbroken.context.random.state
    for search in (unbroken, restored):
        search.step()
    assert restored.population.genes.tolist() == unbroken.population.genes.tolist()


@pytest.mark.parametrize("algorithm", [NSGA2, MOICA])
def test_the_page_has_every_parameter_with_its_default(algorithm):
    page = (ROOT / "docs" / "algorithms.md").read_text(encoding="utf-8")
    for name, parameter in algorithm.parameters.items():
        assert f"| `{name}` | {parameter.default:g} |" in page
