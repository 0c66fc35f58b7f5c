"""Simulate one pair of thresholds inspection by inspection. A lane is a replication.

Memory depends on the number of lanes alone, however long they run.
"""

from collections.abc import Callable

import numpy as np

from optmaint.core.arrays import Array
from optmaint.problems.condition.monitoring import Monitored
from optmaint.problems.simulation import Draws, period_weights


def simulate(
    plant: Monitored, thresholds: tuple[float, float], lanes: int, rng: np.random.Generator, stop: Callable[[], bool]
) -> Array:
    """The cost and the failures per unit time, in each lane."""
    period, shape = plant.period, (len(plant), lanes)
    draws = Draws(Draws.keys(rng, *shape))
    # Ages are in periods. The start is a random moment of running to failure.
    ages = np.floor(plant.lives.steady_ages(rng, lanes) / period)
    reached = plant.lives.cumulative_hazard(ages * period)
    lives = plant.lives.age_at_hazard(reached + draws.next(np.arange(ages.size)).reshape(shape))
    errors, totals, measured = rng.standard_normal(shape), np.zeros((2, lanes)), 0.0

    for weight in period_weights(plant.warm_up, 4 * plant.warm_up, stop):
        measured += weight
        ages += 1
        errors = plant.next_errors(errors, rng)
        failed = ages * period >= lives
        chances = plant.probabilities(ages * period, lives, errors, thresholds[1])
        broken = failed.any(axis=0)
        visited = broken | (chances > thresholds[0]).any(axis=0)
        prevented = visited & (chances > thresholds[1]) & ~failed
        parts = plant.failure @ failed + plant.replacement @ prevented
        totals[0] += weight * (parts + plant.instance.setup_cost * (visited & ~broken))
        totals[1] += weight * failed.sum(axis=0)

        cells = np.flatnonzero(failed | prevented)
        ages.flat[cells], errors.flat[cells] = 0, rng.standard_normal(len(cells))
        lives.flat[cells] = plant.lives.of_each("age_at_hazard", cells // lanes, draws.next(cells))
    return totals / (measured * period)
