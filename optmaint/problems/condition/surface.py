"""The cost of many pairs of thresholds at once, on common draws.

A life's predictions do not depend on the thresholds. With the lives drawn beforehand, each lane (a pair
and a replication) jumps straight from one visit to the next.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optmaint.core.arrays import Array
from optmaint.core.run import Run
from optmaint.problems.condition.histories import FAILED, Histories, draw_histories, draw_lives
from optmaint.problems.condition.monitoring import Monitored

_MOST_INSPECTIONS = 25_000_000
_FEWEST_LIVES = 40
# A replication lasts about this many mean lives.
_LIVES_A_REPLICATION = 30
_LIVES_TO_WARM_UP = 6
_CELLS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Surface:
    """A row of `pairs` is level 1 and level 2; the rates are per unit time."""

    pairs: Array
    cost: Array
    failures: Array


def estimate_surface(plant: Monitored, pairs: Array, lives: int, rng: np.random.Generator, run: Run) -> Surface:
    """`lives` is how many to draw in all. Components with the same lifetime share theirs."""
    levels, ranks = np.unique(pairs, return_inverse=True)
    kinds = list(dict.fromkeys(plant.lives.each))
    kind_of = np.array([kinds.index(lifetime) for lifetime in plant.lives.each])
    # Short-lived components use up more lives in the same time.
    shares = np.bincount(kind_of, 1 / (plant.mean + plant.period))
    periods = min(lives / shares.sum(), _MOST_INSPECTIONS * plant.period / len(plant)) / plant.period
    counts = np.maximum(_FEWEST_LIVES, np.ceil(shares * periods * plant.period)).astype(np.intp)
    drawn = np.concatenate([draw_lives(kind, count, rng) for kind, count in zip(kinds, counts, strict=True)])
    histories = draw_histories(plant, drawn, levels, rng)

    length = int(min(_LIVES_A_REPLICATION / 3 * plant.warm_up, max(periods, 4 * plant.warm_up)))
    replications = max(1, round(periods / length))
    pool_first, pool_size = (np.cumsum(counts) - counts)[kind_of, None], counts[kind_of, None]
    # Each component of each replication starts on a stretch of its kind's lives that no other does.
    place = np.array([np.count_nonzero(kind_of[:n] == kind) for n, kind in enumerate(kind_of)])[:, None]
    peers = np.bincount(kind_of)[kind_of, None]
    starts = pool_first + (place * replications + np.arange(replications)) * pool_size // (peers * replications)
    walk = _Walk(plant, histories, pool_first, pool_size, starts, rng.random(starts.shape), length)

    ranks, step = ranks.reshape(pairs.shape), max(1, _CELLS_AT_ONCE // starts.size)
    totals = np.full((2, len(pairs)), math.inf)
    for start in range(0, len(pairs), step):
        run.progress("comparing thresholds", start, len(pairs))
        totals[:, start : start + step] = walk.rates(ranks[start : start + step])
        if run.should_stop():
            break
    return Surface(pairs, *totals)


@dataclass(frozen=True)
class _Walk:
    plant: Monitored
    histories: Histories
    pool_first: Any
    pool_size: Any
    starts: Any
    worn: Array
    length: int

    @cached_property
    def most_replaced(self) -> float:
        lives = (self.length * self.plant.period / (self.plant.mean + self.plant.period)).sum()
        return _LIVES_TO_WARM_UP * len(self.plant) + 2 * float(lives)

    def rates(self, ranks: Any) -> Array:
        plant, past, replications = self.plant, self.histories, self.starts.shape[1]
        first_level, second_level = np.repeat(ranks, replications, axis=0).T
        second_level = second_level.astype(np.uint8)
        life = np.tile(self.starts, len(ranks))
        left = past.due[life, first_level]
        born = -(left * np.tile(self.worn, len(ranks))).astype(np.intp)
        due, cursor = born + left, past.first[life] - born
        pool_first, pool_end = self.pool_first[:, 0], (self.pool_first + self.pool_size)[:, 0]

        count, lanes = len(plant), np.arange(life.shape[1])
        # Rows: cost, failures, replacements, and the periods at which measuring opens and closes.
        state = np.zeros((5, len(lanes)))
        state[3:] = [[plant.warm_up], [plant.warm_up + self.length]]
        totals, prices = state.copy(), np.concatenate([plant.replacement, plant.failure])
        while len(lanes):
            now = due.min(axis=0)
            grades = past.grades.take(cursor + now)
            cells = np.flatnonzero(grades > second_level)
            which = cells // len(lanes)
            lane, failed = cells - which * len(lanes), grades.take(cells) == FAILED
            failures = np.bincount(lane[failed], minlength=len(lanes))
            cost = np.bincount(lane, prices.take(which + count * failed), len(lanes))
            spent, failing, replaced, opens, closes = state
            measured = (opens < now) & (now <= closes)
            spent += measured * (cost + plant.instance.setup_cost * (failures == 0))
            failing += measured * failures
            # A pair that replaces very often has seen all its lives early: more would only repeat them.
            replaced += np.bincount(lane, minlength=len(lanes))
            np.minimum(opens, now, out=opens, where=replaced >= _LIVES_TO_WARM_UP * count)
            np.minimum(closes, now, out=closes, where=(replaced >= self.most_replaced) & (now > opens))

            new, when = life.take(cells) + 1, now.take(lane)
            wrapped = np.flatnonzero(new == pool_end.take(which))
            new[wrapped] = pool_first[which[wrapped]]
            life.put(cells, new)
            due.put(cells, when + past.due.take(new * past.due.shape[1] + first_level.take(lane)))
            cursor.put(cells, past.first.take(new) - when)

            running = now < closes
            if np.count_nonzero(running) <= 0.75 * len(lanes):
                totals[:, lanes] = state
                lanes, first_level, second_level, state, life, due, cursor = (
                    part.compress(running, axis=-1)
                    for part in (lanes, first_level, second_level, state, life, due, cursor)
                )
        spent, failing, _, opens, closes = totals.reshape(5, len(ranks), replications).sum(axis=2)
        return np.array([spent, failing]) / ((closes - opens) * plant.period)
