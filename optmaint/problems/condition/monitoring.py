"""An instance's components as arrays, and the failure probability that a prediction implies."""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from optmaint.core.arrays import Array
from optmaint.problems.condition.instance import ConditionInstance
from optmaint.problems.simulation import Watched
from optmaint.reliability.lifetimes import Lifetime


def failure_probability(age: Any, period: float, prediction: Array, deviation: Array) -> Array:
    """The chance of failing within a period of `age`, if the life is normal round the prediction.

    It is accurate in both tails, and never 0: a threshold of 0 is below every probability.
    """
    deviation = np.maximum(deviation, 1e-12 * period)
    now = (age - prediction) / deviation
    later = now + period / deviation
    # Each difference is taken in the tail where both terms are small.
    side = np.where(now > 0, -1.0, 1.0)
    first, second = special.ndtr(side * now), special.ndtr(side * later)
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = side * (second - first) / np.where(now > 0, first, 1 - first)
    if (far := now > 30).any():
        width, ratio = (
            (period / deviation)[far],
            special.erfcx(later[far] / 2**0.5) / special.erfcx(now[far] / 2**0.5),
        )
        chance[far] = -np.expm1(np.log(ratio) - width * (now[far] + width / 2))
    return np.clip(chance, 1e-308, 1.0)


class Monitored(Watched):
    def __init__(self, instance: ConditionInstance) -> None:
        super().__init__(instance.components, instance.period)
        self.instance = instance

    @cached_property
    def kinds(self) -> Counter[tuple[Lifetime, float, float]]:
        return Counter(zip(self.lives.each, self.failure.tolist(), self.replacement.tolist(), strict=True))

    def next_errors(self, errors: Array, rng: np.random.Generator) -> Array:
        """One step of the errors' autoregression, which keeps them standard normal."""
        correlation = self.instance.error_correlation
        return correlation * errors + (1 - correlation**2) ** 0.5 * rng.standard_normal(errors.shape)

    def probabilities(self, ages: Array, lives: Array, errors: Array, lowest_level: float) -> Array:
        """Those that are surely under `lowest_level` are left at 0, which saves most of the work."""
        error = self.instance.prediction_error
        predictions = lives * (1 + error * errors)
        deviations = error * (lives if self.instance.spread == "true_life" else np.abs(predictions))
        if lowest_level < 1e-300:
            return failure_probability(ages, self.period, predictions, deviations)
        # While the age is short of the prediction, the chance is at most twice that of failing by the period's end.
        near = np.flatnonzero(ages + self.period - predictions >= special.ndtri(lowest_level / 2) * deviations)
        chances = np.zeros(ages.shape)
        chances.put(
            near, failure_probability(ages.take(near), self.period, predictions.take(near), deviations.take(near))
        )
        return chances
