import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA as SMS
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.optimize import minimize

from hpc_irpb.algorithms.genetic.evaluator import Evaluator
from hpc_irpb.algorithms.pymoo_adapter import SMSEMOA, PymooAlgorithm, PymooProblem
from hpc_irpb.api.solving import solve
from hpc_irpb.errors import InputError
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.generator import generate
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.stream import Stream
from tests.kernels.driving import NOMINAL, run, simple_instance
from tests.support import random_instance, random_protection

NAME = "hpc_irpb.algorithms.pymoo_adapter:SMSEMOA"
TIMING = generate("8/7/5/4/5", "timing")


def test_pymoo_minimises_our_problem_and_its_individuals_are_repaired():
    protection = Protection("budget", 0.5, 2)
    evaluator = Evaluator(TIMING, protection)
    problem = PymooProblem(evaluator, Stream(1))
    result = minimize(problem, NSGA2(pop_size=20, **problem.operators()), ("n_gen", 5), seed=1)
    plans = problem.plans(result.pop)
    assert evaluator.evaluations == result.algorithm.evaluator.n_eval == 100
    assert plans[0].cost == result.F[:, 0].min()
    assert check(TIMING, plans, protection) == []


def test_real_numbers_are_not_genes():
    problem = PymooProblem(Evaluator(simple_instance([[1, 1]], [10]), NOMINAL), Stream(1))
    with pytest.raises(InputError, match="outside the encoding"):
        problem.evaluate(np.array([[0.5, 1, 0, 0]]))


def test_sms_emoa_repeats_with_its_seed():
    results = [solve(TIMING, NAME, seed=seed, population=12, iterations=6, islands=2) for seed in (1, 1, 2)]
    assert results[0].evaluations == 2 * 12 * 7
    assert results[0].front.tolist() == results[1].front.tolist() != results[2].front.tolist()


def test_sms_emoa_copes_with_tiny_and_infeasible_instances():
    outcomes = set()
    for seed in range(16):
        instance, protection = random_instance(seed, tight=True), random_protection(seed)
        result = solve(instance, SMSEMOA, **vars(protection), population=6, iterations=3)
        outcomes.add(bool(result.plans))
    assert outcomes == {True, False}
    instance = simple_instance([[6, 6, 6]], [10, 10])
    attempt = run(SMSEMOA, instance, population=6, iterations=2).closest_attempt()
    assert [fault.rule for fault in check(instance, [attempt], NOMINAL)] == ["load"]


def test_a_run_owes_nothing_to_the_runs_before_it():
    class Spea2(PymooAlgorithm):
        def build(self, **settings):
            return SPEA2(**settings)

    first, _, again = (solve(one, Spea2, population=10, iterations=8) for one in (TIMING, generate(), TIMING))
    assert first.front.tolist() == again.front.tolist()


def test_a_mix_up_is_named():
    class Unbuilt(PymooAlgorithm):
        def build(self, **settings):
            return SPEA2

    evaluator = Evaluator(TIMING, NOMINAL)
    with pytest.raises(InputError, match="expected an Evaluator"):
        PymooProblem(TIMING, Stream(1))
    with pytest.raises(InputError, match="random is 1, expected a Stream"):
        PymooProblem(evaluator, 1)
    with pytest.raises(InputError, match="crossover_rate is 70"):
        PymooProblem(evaluator, Stream(1)).operators(70)
    with pytest.raises(TypeError, match=r"build\(\) returned"):
        solve(TIMING, Unbuilt)


@pytest.mark.parametrize("kind", [NSGA2, SPEA2, SMS])
def test_migrants_join_pymoos_population_free_of_charge_and_it_goes_on(kind):
    class Built(PymooAlgorithm):
        def build(self, **settings):
            return kind(**settings)

    ahead, behind = (run(Built, TIMING, population=10, iterations=iterations) for iterations in (15, 1))
    migrants, evaluations = ahead.emigrants(2), behind.context.evaluator.evaluations
    cheapest = migrants["scores"][:, 0].min()
    assert cheapest < behind.front()[0, 0]
    behind.immigrate(migrants)
    behind.immigrate(migrants)
    costs = behind.emigrants(99)["scores"][:, 0].tolist()
    assert (len(costs), costs.count(cheapest), behind.front()[0, 0]) == (10, 1, cheapest)
    assert behind.context.evaluator.evaluations == evaluations
    behind.step()
    assert check(TIMING, behind.plans(), NOMINAL) == []
