"""Slips on the command line, and units that are far from the usual ones."""

from dataclasses import replace

import hpc_irpb
from hpc_irpb.cli.main import main
from tests.formats.support import FRONT, INSTANCE


def test_an_instance_and_a_front_that_changed_places_are_told_so(capsys):
    assert main(["check", str(FRONT), str(INSTANCE)]) == main(["check", str(INSTANCE), str(INSTANCE)]) == 2
    first, second = capsys.readouterr().err.splitlines()
    assert "is a front file, expected an instance" in first
    assert "is an instance, expected a front file" in second


def test_a_workbook_is_not_converted_onto_itself(tmp_path, capsys):
    book = str(tmp_path / "mine.xlsx")
    assert (main(["convert", str(INSTANCE), book]), main(["convert", book, book])) == (0, 2)
    assert "is also an input" in capsys.readouterr().err


def solved(tmp_path, **factors):
    instance = replace(hpc_irpb.read(INSTANCE), depot=None)
    scaled = replace(instance, **{field: getattr(instance, field) * factor for field, factor in factors.items()})
    hpc_irpb.write(scaled, tmp_path / "i.json")
    return main(["solve", str(tmp_path / "i.json"), "--algorithm", "nsga2", "--iterations", "5"]), scaled


def test_costs_in_a_large_unit_keep_their_digits(tmp_path, capsys):
    _, instance = solved(tmp_path, fixed_cost=1e-3, distance_cost=1e-3, holding_cost=1e-3)
    assert f" {hpc_irpb.solve(instance, 'nsga2', iterations=5).front[0, 0]:.5f} " in capsys.readouterr().out


def test_weights_too_large_for_the_tolerance_get_a_warning(tmp_path, capsys):
    assert solved(tmp_path, weight=1e9, capacity=1e9)[0] == 0
    assert "use larger units" in capsys.readouterr().err
