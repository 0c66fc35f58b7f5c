"""A system's long-run rates at any intervals: computed if they can be, and otherwise simulated."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from optmaint.core.run import Run
from optmaint.problems.inspection.exact import exact_rates
from optmaint.problems.inspection.simulate import measured_time, simulate
from optmaint.problems.inspection.systems import Machine
from optmaint.problems.simulation import Tally, error_ratio, generator

_CELLS_AT_ONCE = 60_000
# Enough simulated time that a system at its limit would fail this often.
_FAILURES_AT_LIMIT = 1_000


class Rates(NamedTuple):
    """Per unit time. The errors are None where the figures are exact."""

    cost: float
    failures: float
    replacement_cost: float
    error: float | None = None
    failure_error: float | None = None


class Curve:
    """Batch b has the same draws for every interval, and twice the replications of batch b − 1."""

    def __init__(self, machine: Machine, run: Run, stream: int) -> None:
        self.machine, self.run, self.stream = machine, run, stream
        self.rates: dict[float, Rates] = {}
        self._tallies: dict[float, Tally] = {}
        self._first = max(32, 256 // len(machine))

    def sample(self, intervals: Iterable[float], batches: int) -> None:
        """See that each interval has its exact rates, or at least this many batches."""
        intervals = list(intervals)
        for interval in intervals:
            if interval not in self.rates and (exact := exact_rates(self.machine, interval)) is not None:
                self.rates[interval] = Rates(self._cost(interval, *exact), *exact)
            elif interval not in self.rates:
                self._tallies.setdefault(interval, Tally())
        for batch in range(batches):
            if batch and self.run.should_stop():
                return
            due = [t for t in intervals if t in self._tallies and self._tallies[t].batches == batch]
            size = min(self._first * 2**batch, max(self._first, _CELLS_AT_ONCE // 2 // len(self.machine)))
            step = max(1, _CELLS_AT_ONCE // (size * len(self.machine)))
            for start in range(0, len(due), step):
                self._simulate(due[start : start + step], batch, size)

    def batches(self, interval: float) -> int:
        return self._tallies[interval].batches if interval in self._tallies else 0

    def shortfall(self, interval: float, wanted_error: float) -> float:
        """Above 1 while the cost, or the side of its limit that the failure rate is on, is in doubt."""
        rates, limit = self.rates[interval], self.machine.row.max_failure_rate
        if rates.error is None or rates.failure_error is None:
            return 0.0
        ratio = error_ratio(rates.error, wanted_error)
        if limit:
            margin = max(abs(rates.failures - limit) / 3, limit / math.sqrt(_FAILURES_AT_LIMIT))
            ratio = max(ratio, rates.failure_error / margin)
        return ratio

    def _cost(self, interval: float, failures: float, replacement_cost: float) -> float:
        return self.machine.row.inspection_cost / interval + self.machine.row.failure_cost * failures + replacement_cost

    def _simulate(self, intervals: list[float], batch: int, size: int) -> None:
        rng = generator(self.run, self.stream, self.machine.number, batch)
        failures, replacements = simulate(self.machine, np.array(intervals), size, rng)
        lengths = measured_time(self.machine, np.array(intervals)).tolist()
        for n, interval in enumerate(intervals):
            tally = self._tallies[interval]
            tally.add(np.array([self._cost(interval, failures[n], replacements[n]), failures[n], replacements[n]]))
            # A run that happens to see no failure must not claim to know that there are none.
            one_failure = 1 / (tally.count * lengths[n])
            error = math.hypot(tally.error[0], self.machine.row.failure_cost * one_failure)
            cost, failure_rate, replacement_cost = tally.mean.tolist()
            self.rates[interval] = Rates(
                cost, failure_rate, replacement_cost, error, math.hypot(tally.error[1], one_failure)
            )
