"""What the same components cost without monitoring, or without sharing visits."""

import math

import numpy as np

from optmaint.core.arrays import Array
from optmaint.core.run import Run
from optmaint.problems.condition.histories import FAILED, draw_histories, draw_lives
from optmaint.problems.condition.monitoring import Monitored
from optmaint.problems.simulation import REPORT, SEARCH, generator
from optmaint.reliability.lifetimes import Lifetime, Lifetimes

_MOST_AGES = 200_000
_LEVELS = np.concatenate([np.geomspace(1e-15, 1e-4, 12), np.geomspace(2e-4, 0.5, 24), [0.7, 0.9, 0.99, 1.0]])
# Streams of draws, apart from the batches of the main simulation.
_ALONE = 2**20


def _cycles(lifetime: Lifetime, period: float) -> tuple[Array, Array, Array]:
    """For replacement at inspection 1, 2, ..., and last never: that number, the chance of failing, the cycle."""
    life = Lifetimes([lifetime])
    count = math.ceil(np.clip(life.age_at_hazard(30.0)[0] / period, 1, _MOST_AGES))
    hazards = life.cumulative_hazard(np.arange(count + 1)[None] * period)[0]
    lengths = np.cumsum(np.exp(-hazards[:-1])) * period
    rest = life.mean()[0] - life.restricted_mean(count * period)[0] + math.exp(-hazards[-1]) * period / 2
    return (
        np.append(np.arange(1.0, count + 1), np.inf),
        np.append(-np.expm1(-hazards[1:]), 1),
        np.append(lengths, lengths[-1] + rest),
    )


def best_ages(plant: Monitored) -> Array:
    """Each one's best age with no monitoring, as if it paid for its own visits; infinite to run to failure."""
    best = {}
    for lifetime, failure, replacement in plant.kinds:
        numbers, failing, lengths = _cycles(lifetime, plant.period)
        rates = (failure * failing + (replacement + plant.instance.setup_cost) * (1 - failing)) / lengths
        best[lifetime, failure, replacement] = (
            numbers[rates.argmin()] if rates.min() < rates[-1] * (1 - 1e-9) else np.inf
        )
    return plant.period * np.array(
        [best[kind] for kind in zip(plant.lives.each, plant.failure, plant.replacement, strict=True)]
    )


def rates_by_age(plant: Monitored, ages: Array) -> tuple[float, float]:
    """The exact cost and failures per unit time, when each is replaced at the first inspection at its age.

    The components are independent, so the chance that a period has a paid visit is a product.
    """
    failures, replacements = np.empty((2, len(plant)))
    tables = {lifetime: _cycles(lifetime, plant.period) for lifetime in plant.lives.each}
    for n, lifetime in enumerate(plant.lives.each):
        numbers, failing, lengths = tables[lifetime]
        at = np.searchsorted(numbers, ages[n] / plant.period * (1 - 1e-9))
        failures[n], replacements[n] = failing[at] / lengths[at], (1 - failing[at]) / lengths[at]
    visits = np.prod(1 - failures * plant.period) - np.prod(1 - (failures + replacements) * plant.period)
    cost = (
        plant.failure @ failures + plant.replacement @ replacements + plant.instance.setup_cost * visits / plant.period
    )
    return float(cost), float(failures.sum())


def cost_alone(plant: Monitored, run: Run) -> tuple[float, float] | None:
    """Each monitored on its own, at its own best threshold and paying its own visits; and the standard error."""
    total = variance = 0.0
    for number, ((lifetime, failure, replacement), count) in enumerate(plant.kinds.items()):
        if run.should_stop():
            return None
        periods = float(Lifetimes([lifetime]).mean()[0]) / plant.period + 1
        lives = int(np.clip(12_000 * count / len(plant), 500, max(100, 1e6 / periods)))
        levels = _LEVELS
        for stream in (SEARCH, REPORT):
            rng = generator(run, stream, _ALONE, number)
            past = draw_histories(plant, draw_lives(lifetime, lives, rng), levels, rng)
            failed = past.grades[past.first[:, None] + past.due] == FAILED
            costs, lengths = (
                np.where(failed, failure, replacement + plant.instance.setup_cost),
                past.due * plant.period,
            )
            rates = costs.sum(axis=0) / lengths.sum(axis=0)
            levels = levels[[rates.argmin()]]
        total += count * float(rates[0])
        variance += count**2 * float(np.var(costs - rates * lengths) / lives / lengths.mean() ** 2)
    return total, math.sqrt(variance)
