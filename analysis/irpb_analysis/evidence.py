"""The rule that turns an effect on each instance into a decision."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpc_irpb.arrays import Floats
from irpb_analysis.effects import Effects
from irpb_analysis.statistics import ALPHA, holm, sign_test
from irpb_analysis.wording import listed, number_text

INSTANCES_FOR_A_TEST = 6  # with fewer, neither the sign test nor the signed-rank test can reach 5%

RULE = (
    f"With fewer than {INSTANCES_FOR_A_TEST} instances no rank test across them can reach 5%, so each instance is "
    "tested over its replications, with Holm's correction, and the verdict speaks of those instances only: a claim is "
    "decided when most of them agree and none disagrees. With more, each instance counts once, in a sign test. "
    "All tests are two-sided, at 5%."
)


@dataclass(frozen=True, eq=False)
class Evidence:
    """One quantity, in percent, on each instance where it exists."""

    quantity: str
    found: Effects

    @cached_property
    def effects(self) -> Effects:
        """The estimates that have a value."""
        return {name: estimate for name, estimate in self.found.items() if not math.isnan(estimate.effect)}

    @cached_property
    def values(self) -> Floats:
        """Each instance's effect."""
        return np.round([estimate.effect for estimate in self.effects.values()], 9)

    @cached_property
    def p_holm(self) -> Floats:
        """Each instance's p-value, corrected for the number of instances."""
        return holm([estimate.p for estimate in self.effects.values()])

    @cached_property
    def direction(self) -> int:
        """1 if the quantity is shown to be above 0, -1 if below, and 0 if that is not decided."""
        if len(self.values) >= INSTANCES_FOR_A_TEST:
            # Percentages are skewed (+100% undoes −50%), which would mislead a signed-rank test.
            return int(np.sign(np.sign(self.values).sum())) if sign_test(self.values) < ALPHA else 0
        above, below = self._significant()
        if above and below:
            return 0
        return int(2 * above > len(self.values)) - int(2 * below > len(self.values))

    def describe(self, offset: float = 0.0) -> str:
        """The effects, for a sentence. With an `offset` they are levels, and have no sign."""
        style = ".0f" if offset else "+.1f"

        def shown(value: float) -> str:
            return number_text(value + offset, style) + "%"

        if len(self.values) <= 3:
            return listed(f"{shown(value)} on {name}" for name, (value, *_) in self.effects.items()) or "missing"
        least, median, greatest = map(shown, np.quantile(self.values, [0, 0.5, 1]))
        return f"a median of {median} over {len(self.values)} instances, from {least} to {greatest}"

    def basis(self) -> str:
        """What the decision rests on."""
        if len(self.values) >= INSTANCES_FOR_A_TEST:
            above, below = (self.values > 0).sum(), (self.values < 0).sum()
            return f"higher on {above} and lower on {below}, p = {sign_test(self.values):.2g}"
        if np.isnan(self.p_holm).all():
            return "too few replications or scenarios for a test"
        above, below = self._significant()
        counts = [f"{way} on {count}" for way, count in (("higher", above), ("lower", below)) if count]
        return f"significantly {' and '.join(counts)} of {len(self.values)}" if counts else "significant on none"

    def _significant(self) -> tuple[int, int]:
        decided = self.values[self.p_holm < ALPHA]
        return int((decided > 0).sum()), int((decided < 0).sum())
