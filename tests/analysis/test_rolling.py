"""What protection is worth when one can plan again."""

from dataclasses import replace

import pytest

import irpb_analysis as analysis
from irpb_analysis import Study
from tests.analysis.support import BOX, NOMINAL, record, replay, reported, results_of

# For each protection: the costs in two scenarios, and their part in extra trips.
FIXED = {NOMINAL: ([100, 140], [0, 40]), BOX: ([150, 150], [0, 0])}
ROLLING = {NOMINAL: ([90, 110], [0, 10]), BOX: ([110, 110], [0, 0])}


def rolled():
    runs, replays = [], []
    for protection in FIXED:
        for replication in (1, 2):
            where = {"protection": protection, "replication": replication}
            runs.append(record([(100, 0)], **where))
            replays.append(replay(runs[-1], *FIXED[protection]))
            for scenario, (cost, extra) in enumerate(zip(*ROLLING[protection], strict=True), 1):
                details = {"extra_trips": int(extra > 0), "extra_cost": extra, "periods_without_new_plan": 1}
                runs.append(
                    record([(cost, 0)], stage="rolling", scenario=scenario, scenario_rho=0.5, details=details, **where)
                )
    return results_of(runs, replays, {"evaluation": "rolling"})


def test_planning_again_stands_beside_fixed_routes():
    table = analysis.rolling_against_fixed(Study(rolled()))
    assert table[["fixed_cost", "rolling_cost", "rolling_service"]].to_numpy().tolist() == [
        [120, 100, 0.5],
        [150, 110, 1],
    ]
    assert table["change"].tolist() == pytest.approx([-100 / 6, -80 / 3])
    row = analysis.cheapest_plans(Study(rolled()), rolling=True).iloc[0]
    assert row[["change_1", "break_even"]].tolist() == pytest.approx([10, 3])


def test_a_replication_counts_once_all_its_scenarios_have_ended():
    results = rolled()
    assert analysis.rolling_against_fixed(Study(replace(results, runs=results.runs[:-1])))["pairs"].tolist() == [2, 1]


def test_the_report_says_what_protection_is_worth_in_both_ways(tmp_path, undrawn):
    for text in reported(rolled(), tmp_path):
        assert "box changes the mean cost against nominal by +10.0%, where with fixed routes it is +25.0%" in text
        assert "In 8 periods no new plan was found" in text
