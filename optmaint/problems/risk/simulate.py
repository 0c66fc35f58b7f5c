"""Simulate a rule under several limits at once, on common draws. A lane is a limit and a replication."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optmaint.core.arrays import Array
from optmaint.problems.risk.elements import CERTAIN, Elements
from optmaint.problems.risk.instance import Rule
from optmaint.problems.risk.rules import decide
from optmaint.problems.simulation import Draws, period_weights


class Rates(NamedTuple):
    """Per unit time, with the last two axes a limit and a replication.

    `regret` is what the decisions cost beyond each element's own best. In the long run the cost rate is
    the bound plus this, and it carries none of the noise of failures.
    """

    failures: Array
    replacements: Array
    regret: Array


def simulate(
    elements: Elements,
    rule: Rule,
    most_hazards: Array,
    replications: int,
    rng: np.random.Generator,
    stop: Callable[[], bool],
    with_regret: bool = False,
) -> Rates:
    """Failures are counted as the hazard that was run: the same mean as a tally, with less noise."""
    lives, period, limits = elements.lives, elements.period, len(most_hazards)
    most_hazard, settling = np.repeat(most_hazards, replications), elements.warm_up
    draws = Draws(np.tile(Draws.keys(rng, len(elements), replications), limits))
    ages = np.tile(lives.steady_ages(rng, replications, elements.unlimited.replacement_ages + period), limits)
    # A life ends when its cumulative hazard reaches an exponential draw.
    used = lives.cumulative_hazard(ages)
    ends = used + draws.next(np.arange(ages.size)).reshape(ages.shape)
    failures, replacements, regret = np.zeros(ages.shape), np.zeros(ages.shape), np.zeros(ages.shape[1])
    first_period, measured = lives.cumulative_hazard(period), 0.0

    for weight in period_weights(settling, 2 * settling, stop):
        measured += weight
        ahead = lives.cumulative_hazard(ages + period)
        chosen = decide(elements, rule, ages, np.minimum(ahead - used, CERTAIN), most_hazard)
        if with_regret and weight:
            net = elements.unlimited.net_costs(ages)
            regret += weight * (net * (chosen.astype(float) - (net < 0))).sum(axis=0)
        cells = np.flatnonzero(chosen)
        replacements.flat[cells] += weight
        ages.flat[cells], used.flat[cells], ends.flat[cells] = 0.0, 0.0, draws.next(cells)
        ahead.flat[cells] = first_period[cells // ages.shape[1]]

        failures += weight * (np.minimum(ahead, ends) - used)
        ages, used = ages + period, ahead
        cells = np.flatnonzero(used >= ends)
        while len(cells):
            which = cells // ages.shape[1]
            since = np.maximum(ages.flat[cells] - lives.of_each("age_at_hazard", which, ends.flat[cells]), 0.0)
            hazard, end = lives.of_each("cumulative_hazard", which, since), draws.next(cells)
            ages.flat[cells], used.flat[cells], ends.flat[cells] = since, hazard, end
            failures.flat[cells] += weight * np.minimum(hazard, end)
            cells = cells[hazard >= end]
    totals = (failures, replacements, regret)
    return Rates(*(total.reshape(*total.shape[:-1], limits, replications) / (measured * period) for total in totals))
