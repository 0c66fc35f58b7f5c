"""Long-run rates that need no simulation: any series system, and a parallel one that is never inspected."""

import math
from functools import lru_cache

import numpy as np

from optmaint.core.arrays import Array
from optmaint.problems.inspection.cycle import system_chances
from optmaint.problems.inspection.systems import Machine
from optmaint.reliability.lifetimes import Lifetime, Lifetimes

_MOST_CELLS = 256
_MOST_POINTS = 2**15


def exact_rates(machine: Machine, interval: float) -> tuple[float, float] | None:
    """System failures, and the cost of replacements, per unit time. None if they must be simulated."""
    if machine.in_series:
        failures = replacements = 0.0
        for (defect, delay, cost), count in machine.kinds.items():
            failing, renewed = _component_rates(defect, delay, interval)
            failures, replacements = failures + count * failing, replacements + count * cost * renewed
        return failures, replacements
    if interval == math.inf and machine.in_parallel:
        rate = 1 / _mean_life(machine)
        return rate, rate * float(machine.replacement.sum())
    return None


def _mean_life(machine: Machine) -> float:
    hazards = np.geomspace(1e-9, 40, 60)[None]
    ages = machine.defect.age_at_hazard(hazards) + machine.delay.age_at_hazard(hazards)
    edges = np.unique([0.0, *np.quantile(ages, np.linspace(0, 1, 90))])
    nodes, weights = np.polynomial.legendre.leggauss(5)
    times = edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
    return float(np.diff(edges) @ system_chances(machine, times.ravel())[0].reshape(times.shape) @ weights / 2)


@lru_cache(maxsize=2**14)
def _component_rates(defect_time: Lifetime, delay_time: Lifetime, interval: float) -> tuple[float, float]:
    """Failures and renewals per unit time. In series a failure is repaired at once, so each is on its own."""
    defect, delay = Lifetimes([defect_time]), Lifetimes([delay_time])
    if interval == math.inf:
        rate = 1 / float(defect.mean()[0] + delay.mean()[0])
        return rate, rate
    cells = int(np.clip(16 * interval / defect.spread()[0], 16, _MOST_CELLS))
    coarse, fine = (_on_cells(defect, delay, interval, count) for count in (cells, 2 * cells))
    failures, renewals = np.maximum(fine + (fine - coarse) / 3, 0.0).tolist()
    return failures, renewals


def _on_cells(defect: Lifetimes, delay: Lifetimes, interval: float, cells: int) -> Array:
    """A life starts at an inspection, or at a failure in one of `cells` equal parts of an interval.

    Those starts form a Markov chain. With densities flat within a cell, the error falls as its width squared.
    """
    width, lag = interval / cells, np.subtract.outer(np.arange(cells), np.arange(cells))
    from_inspection, from_cell = _defect_cells(defect, interval, cells)
    to_defect = from_cell[lag % cells]

    nodes, weights = np.polynomial.legendre.leggauss(4)
    waits = (np.arange(cells)[:, None] + (nodes + 1) / 2) * width
    # By the cells left until the inspection: the chance of lasting to it, and the mean time in service.
    lasting = np.diff(delay.restricted_mean(np.arange(cells + 1)[None] * width)[0]) / width
    # One minus that loses its digits when failures are rare.
    failing = np.where(lasting < 0.999, 1 - lasting, delay.cdf(waits[None])[0] @ weights / 2)
    service = delay.restricted_mean(waits[None])[0] @ weights / 2
    to_failure = np.tril(np.diff(failing, prepend=0.0)[lag])

    # Defects in each cell, from one start at an inspection until the next such start.
    chain = np.eye(cells) - to_defect @ to_failure
    defects = np.linalg.solve(chain + 1e-13 * np.eye(cells), from_inspection)
    defects /= defects.sum()
    cycle = defect.mean()[0] + defects @ service[::-1]
    return np.array([defects @ failing[::-1], 1.0]) / cycle


def _defect_cells(defect: Lifetimes, interval: float, cells: int) -> tuple[Array, Array]:
    """The chance of a defect in each cell of an interval, for a start at its beginning or within its first cell."""
    width = interval / cells
    laps = int(np.clip(math.ceil(defect.age_at_hazard(30.0)[0] / interval), 1, _MOST_POINTS // cells))
    times = np.arange(laps * cells + 1)[None] * width
    surviving = defect.sf(times)[0]
    mean_surviving = np.diff(defect.restricted_mean(times)[0], prepend=-width) / width
    # What is left after so many laps is spread evenly, but for the slope of its density.
    slope = defect.pdf(times[0, -1])[0] * width * (0.5 - (np.arange(cells) + 0.5) / cells)
    from_start, from_cell = (
        -np.diff(left).reshape(laps, cells).sum(axis=0) + left[-1] / cells + slope
        for left in (surviving, mean_surviving)
    )
    return from_start, from_cell
