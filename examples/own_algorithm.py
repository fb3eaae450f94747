"""A complete algorithm: the best individuals survive, and their mutants compete with them."""

from typing import ClassVar

from hpc_irpb import Algorithm, Parameter, Population


class MutantSearch(Algorithm):
    parameters: ClassVar = {
        "survivors": Parameter(20, low=1, high=10_000),
        "rate": Parameter(0.2, low=0, high=1),
        "iterations": Parameter(200, low=1),
    }
    tuning_levels: ClassVar = {"survivors": (10, 20, 40), "rate": (0.1, 0.2, 0.4)}

    def start(self):
        evaluator, count = self.context.evaluator, self.context.parameters["survivors"]
        self.population = evaluator.evaluate(evaluator.random(count, self.context.random))

    def step(self):
        evaluator, rate = self.context.evaluator, self.context.parameters["rate"]
        mutants = evaluator.evaluate(evaluator.mutate(self.population.genes, rate, self.context.random))
        self.population = (self.population + mutants).best(len(self.population))
        self.context.log(mean_cost=self.population.scores[:, 0].mean())

    def plans(self):
        return self.context.evaluator.plans(self.population.front())

    # The rest is optional. It lets a stopped run go on.

    def state(self):
        return {"genes": self.population.genes, "scores": self.population.scores}

    def restore(self, state):
        self.population = Population(**state)
