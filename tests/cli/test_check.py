import json

import pytest

from hpc_irpb.cli.main import main
from tests.support import CASE_NAMES, CASES


def check_changed(change, tmp_path):
    front = json.loads((CASES / "tiny1.front.json").read_text())
    change(front)
    (tmp_path / "front.json").write_text(json.dumps(front))
    return main(["check", str(CASES / "tiny1.json"), str(tmp_path / "front.json")])


@pytest.mark.parametrize("name", CASE_NAMES)
def test_an_exact_front_passes(name, capsys):
    assert main(["check", str(CASES / f"{name}.json"), str(CASES / f"{name}.front.json")]) == 0
    assert "every rule holds" in capsys.readouterr().out


def test_a_fault_is_named_and_fails(tmp_path, capsys):
    assert check_changed(lambda front: front["plans"][1].update(cost=5), tmp_path) == 1
    assert capsys.readouterr().out.splitlines() == [
        "plan 2: cost: the stated cost is 5, but the plan's cost is 56039",
        "Faults in 1 of 13 plans under nominal.",
    ]


def test_plans_are_held_to_the_protection_that_the_front_names(tmp_path, capsys):
    assert check_changed(lambda front: front["protection"].update(model="budget", rho=0.5), tmp_path) == 1
    assert "margin" in capsys.readouterr().out


def test_a_front_without_plans_does_not_pass(tmp_path, capsys):
    assert check_changed(lambda front: front["plans"].clear(), tmp_path) == 1
    assert "no plans" in capsys.readouterr().out


def test_another_instance_name_is_only_noted(tmp_path, capsys):
    assert check_changed(lambda front: front.update(instance="renamed"), tmp_path) == 0
    assert "'renamed'" in capsys.readouterr().err


def test_an_unknown_customer_is_bad_input(tmp_path, capsys):
    assert check_changed(lambda front: front["plans"][0]["routes"][0]["stops"][0].update(customer="X"), tmp_path) == 2
    assert "'X'" in capsys.readouterr().err
