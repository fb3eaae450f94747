from dataclasses import replace
from types import SimpleNamespace

import pytest

import hpc_irpb
from hpc_irpb.algorithms import batches
from hpc_irpb.algorithms.thinning import thinned_front
from hpc_irpb.cli import solve_file
from hpc_irpb.formats.json.front import format_plan, read_front
from hpc_irpb.problem.front import points_of


@pytest.mark.parametrize(("limit", "count"), [(None, 30), (100, 30), (20, 10), (1, 3)])
def test_the_file_has_the_plans_that_there_is_time_for_and_the_table_agrees(tmp_path, monkeypatch, limit, count):
    """The search took 5 s, and formatting a plan takes 1 s."""
    formatted = []
    monkeypatch.setattr(batches, "time", SimpleNamespace(thread_time=lambda: len(formatted)))
    monkeypatch.setattr(solve_file, "format_plan", lambda *given: formatted.append(1) or format_plan(*given))
    found = hpc_irpb.solve(hpc_irpb.read("P01"), iterations=100, max_plans=30)
    shown = solve_file.save(replace(found, seconds=5.0, details={"proven": True}), tmp_path / "f.json", limit)
    written = read_front(tmp_path / "f.json", found.instance)
    best = found.front[thinned_front(found.front, count)].tolist()
    assert len(best) == count
    assert points_of(written.plans).tolist() == shown.front.tolist() == best
    assert written.details == shown.details == {"proven": count == 30}
