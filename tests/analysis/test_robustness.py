import math

import numpy as np
import pytest

import irpb_analysis as analysis
from hpc_irpb.errors import InputError
from hpc_irpb.problem.protection import Protection
from irpb_analysis import Study
from irpb_analysis.robustness import scenarios_needed
from tests.analysis.support import BOX, NO_PLAN, NOMINAL, made_up, record, replay, study_of

ONE, TWO = (Protection("budget", 0.5, gamma) for gamma in (1, 2))
COSTS = {NOMINAL: 100, ONE: 110, TWO: 120, BOX: 150}


def sweep(short, scenarios=200, costs=COSTS, replications=2, extra_runs=()):
    """`short[protection]`, or `short[protection, replication]`, lists the scenarios that need an extra trip."""
    runs, replays = list(extra_runs), []
    for protection, cost in costs.items():
        for replication in range(1, replications + 1):
            extra = np.zeros(scenarios)
            extra[list(short.get(protection, short.get((protection, replication), ())))] = 1
            runs.append(record([(cost, 2), (cost + 1, 1)], protection=protection, replication=replication))
            replays.append(replay(runs[-1], cost + extra, extra))
    return study_of(runs, replays)


def choice(study, **options):
    return analysis.choose_protection(study, **options).iloc[0]


def test_extra_trips_are_repriced_and_break_even_is_where_the_means_meet():
    nominal, box = record(), record(protection=BOX)
    replays = [replay(nominal, [90, 110], [0, 20]), replay(box, [120, 120])]
    row = analysis.cheapest_plans(study_of([nominal, box], replays)).iloc[0]
    changes = row[["change_1", "change_2", "change_5", "break_even"]].tolist()
    assert changes == pytest.approx([20, 100 * 10 / 110, -100 * 20 / 140, 3])


def test_break_even_is_missing_where_protection_saves_no_extra_cost():
    assert analysis.cheapest_plans(sweep({ONE: [3]}))["break_even"].isna().all()


def test_a_replication_that_never_breaks_even_is_not_left_out_of_the_range():
    row = analysis.cheapest_plans(sweep({(NOMINAL, 1): range(100)})).iloc[0]
    assert row["break_even"] == pytest.approx(1 + (110 - 100.25) / 0.25)
    assert row[["break_even_low", "break_even_high"]].isna().all()


def test_the_algorithm_with_the_cheapest_plans_is_the_one_examined():
    study = Study(made_up(algorithms="abc", traits={"b": {"level": 0.9}}, replications=2))
    assert set(analysis.cheapest_plans(study)["algorithm"]) == {"b"}
    assert set(analysis.price_of_robustness(study, "c")["algorithm"]) == {"c"}


def test_prices_run_from_nominal_to_box_and_count_each_scenario_once():
    study = sweep({NOMINAL: range(100)}, costs=dict(reversed(COSTS.items())), replications=10)
    table = analysis.price_of_robustness(study)
    assert table["planned_cost"].tolist() == [100, 110, 120, 150]
    assert table.loc[0, ["mean_cost", "p95_cost", "service"]].tolist() == [100.5, 101, 0.5]
    assert table.loc[0, ["service_low", "service_high"]].tolist() == pytest.approx([0.4287, 0.5713], abs=1e-4)
    assert table["reaching"].tolist() == [0, 10, 10, 10]


def test_the_cheapest_protection_that_reaches_the_level_is_confirmed():
    row = choice(sweep({NOMINAL: range(0, 200, 2), ONE: [1, 2]}))  # 98% is observed, but its bound is 93.8%
    assert row[["outcome", "model", "gamma", "saving"]].tolist() == ["confirmed", "budget", 2, 20]
    assert row["confirming_bound"] == pytest.approx(0.05 ** (1 / 100))
    assert row[["confirming_service_low", "confirming_service_high"]].tolist() == pytest.approx([0.025 ** (1 / 100), 1])


def test_the_confirming_scenarios_have_no_say_in_the_choice():
    row = choice(sweep({NOMINAL: range(200), ONE: range(100, 150)}))
    assert row[["outcome", "gamma", "confirming_service"]].tolist() == ["not confirmed", 1, 0.5]


def test_the_choice_goes_by_replayed_cost_and_not_by_gamma():
    assert choice(sweep({NOMINAL: range(200)}, costs=COSTS | {BOX: 105}))["model"] == "box"


def test_every_replication_must_reach_the_level():
    assert choice(sweep({NOMINAL: range(200), (ONE, 2): range(4)}))["gamma"] == 2
    without_plan = [record(NO_PLAN, protection=ONE, replication=3)]
    assert choice(sweep({NOMINAL: range(200)}, extra_runs=without_plan))["gamma"] == 2


def test_the_user_sets_the_level():
    study = sweep({NOMINAL: range(200), ONE: range(0, 200, 10)})
    assert [choice(study, service_level=level)["gamma"] for level in (0.8, 0.9)] == [1, 2]
    with pytest.raises(InputError, match="the service level is 95, expected a share"):
        choice(study, service_level=95)


@pytest.mark.parametrize(
    ("scenarios", "outcome"),
    [(58, "too few scenarios"), (59, "too few to confirm"), (117, "too few to confirm"), (118, "confirmed")],
)
def test_95_percent_takes_59_scenarios_to_show_and_as_many_to_confirm(scenarios, outcome):
    assert scenarios_needed(0.95) == 59
    assert choice(sweep({}, scenarios))["outcome"] == outcome


def test_no_protection_may_reach_the_level():
    assert choice(sweep(dict.fromkeys(COSTS, range(50))))["outcome"] == "none reaches it"


def test_a_demand_history_is_one_set_of_scenarios_for_every_protection():
    study = Study(made_up(instances=["A"], gamma=[1], history=True, replications=2))
    table = analysis.price_of_robustness(study)
    assert list(zip(table["model"], table["rho"], strict=True)) == [
        ("nominal", 0),
        ("budget", 0.2),
        ("box", 0.2),
        ("budget", 0.5),
        ("box", 0.5),
    ]
    assert math.isnan(choice(study)["scenario_rho"])
    assert len(analysis.cheapest_plans(study)) == 4
