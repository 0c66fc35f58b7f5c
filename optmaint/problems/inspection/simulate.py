"""Simulate a system under several intervals at once, on common draws.

A lane is one replication under one interval. Each step takes every lane to its next event: a system
failure, or the next inspection that finds something. Inspections that find nothing are never visited.
"""

import numpy as np

from optmaint.core.arrays import Array
from optmaint.problems.inspection.systems import Machine
from optmaint.problems.simulation import Draws
from optmaint.reliability.modules import failure_time

_LIVES_MEASURED = 40
_LIVES_TO_WARM_UP = (3, 6)


def measured_time(machine: Machine, intervals: Array) -> Array:
    """How long a replication is measured: so many of the slower of a component's cycle and the interval."""
    cycles = machine.defect.mean()[:, None] + np.minimum(machine.delay.mean()[:, None], intervals)
    typical = 1 / (1 / cycles).mean(axis=0)
    return _LIVES_MEASURED * np.clip(np.minimum(intervals, machine.life.max()), typical, 100 * typical)


def simulate(machine: Machine, intervals: Array, replications: int, rng: np.random.Generator) -> Array:
    """System failures, and the cost of replacements, per unit time: shape (2, intervals, replications)."""
    count, lengths = len(machine), np.repeat(measured_time(machine, intervals), replications)
    opens = lengths / _LIVES_MEASURED * np.tile(rng.uniform(*_LIVES_TO_WARM_UP, replications), len(intervals))
    draws = Draws(np.tile(Draws.keys(rng, count, replications), len(intervals)))
    # Time runs in intervals, so that inspections fall exactly on whole numbers.
    never = np.repeat(np.where(np.isinf(intervals), np.inf, 0.0), replications)
    pace = 1 / np.repeat(np.where(np.isinf(intervals), 1.0, intervals), replications)
    opens, closes = opens * pace, (opens + lengths) * pace
    defects = machine.defect.steady_ages(rng, replications)
    delays = machine.delay.age_at_hazard(rng.standard_exponential(defects.shape))
    defects, failures = (np.tile(times, len(intervals)) * pace for times in (defects, defects + delays))

    totals, lanes = np.zeros((2, len(pace))), np.arange(len(pace))
    sums = np.zeros((2, len(pace)))
    while len(lanes):
        inspection = np.floor(defects.min(axis=0)) + 1 + never
        breakdown = failure_time(machine.module, failures)
        broke = breakdown < inspection
        now = np.minimum(breakdown, inspection)
        replaced = (failures <= now) | ((defects < now) & ~broke)
        measured = (opens <= now) & (now < closes)
        sums[0] += broke & measured
        sums[1] += (machine.replacement @ replaced) * measured

        cells = np.flatnonzero(replaced)
        which, lane = np.divmod(cells, len(lanes))
        arrival = now[lane] + machine.defect.of_each("age_at_hazard", which, draws.next(cells)) * pace[lane]
        defects.reshape(-1)[cells] = arrival
        failures.reshape(-1)[cells] = (
            arrival + machine.delay.of_each("age_at_hazard", which, draws.next(cells)) * pace[lane]
        )

        running = now < closes
        if np.count_nonzero(running) <= 0.8 * len(lanes):
            totals[:, lanes] = sums
            lanes, never, pace, opens, closes = (part[running] for part in (lanes, never, pace, opens, closes))
            sums, defects, failures, draws.states = (
                part.compress(running, axis=1) for part in (sums, defects, failures, draws.states)
            )
    return (totals / lengths).reshape(2, len(intervals), replications)
