"""Whole lives with all their predictions, drawn once and shared by every pair of thresholds."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from optmaint.core.arrays import Array
from optmaint.problems.condition.monitoring import Monitored
from optmaint.reliability.lifetimes import Lifetime, Lifetimes

FAILED = 255
_LONGEST = 50_000
_AT_ONCE = 2**16


@dataclass(frozen=True)
class Histories:
    """`grades[first[l] + k]` is how many of the levels life l is above at its kth inspection, or FAILED.

    `due[l, j]` is the first inspection at which it is above level j, or has failed.
    """

    grades: Any
    first: Any
    due: Any


def draw_lives(lifetime: Lifetime, count: int, rng: np.random.Generator) -> Array:
    """One life from each of `count` equal slices of probability, which steadies the rare short ones."""
    return Lifetimes([lifetime]).quantile(((rng.permutation(count) + rng.random(count)) / count)[None])[0]


def draw_histories(plant: Monitored, lives: Array, levels: Array, rng: np.random.Generator) -> Histories:
    lengths = np.clip(np.ceil(lives / plant.period), 1, _LONGEST).astype(np.intp)
    first = np.cumsum(lengths) - lengths - 1
    grades, due = np.empty(lengths.sum(), dtype=np.uint8), np.empty((len(lives), len(levels)), dtype=np.intp)
    errors = _correlated_errors(plant, first, lengths, rng) if plant.instance.error_correlation else None
    cuts = np.unique([0, *np.searchsorted(first, np.arange(0, len(grades), _AT_ONCE)), len(lives)])
    for start, end in pairwise(cuts):
        life = np.repeat(np.arange(start, end), lengths[start:end])
        cells = slice(first[start] + 1, first[start] + 1 + len(life))
        inspection = np.arange(cells.start, cells.stop) - first[life]
        drawn = rng.standard_normal(len(life)) if errors is None else errors[cells]
        grades[cells] = np.searchsorted(
            levels, plant.probabilities(inspection * plant.period, lives[life], drawn, levels[0])
        )
        grades[first[start:end] + lengths[start:end]] = FAILED
        # With each life lifted above the one before, the highest grade so far is one rising sequence.
        highest = np.maximum.accumulate(life * 256 + grades[cells])
        passed = np.arange(start, end)[:, None] * 256 + np.arange(1, len(levels) + 1)
        due[start:end] = inspection[np.searchsorted(highest, passed)]
    return Histories(grades, first, due)


def _correlated_errors(plant: Monitored, first: Any, lengths: Any, rng: np.random.Generator) -> Array:
    order = np.argsort(-lengths)
    starts, errors, latest = first[order], np.empty(lengths.sum()), rng.standard_normal(len(order))
    alive = np.searchsorted(-lengths[order], -np.arange(1, lengths.max() + 1), side="right")
    for inspection, count in enumerate(alive.tolist(), 1):
        errors[starts[:count] + inspection] = latest = plant.next_errors(latest[:count], rng)
    return errors
