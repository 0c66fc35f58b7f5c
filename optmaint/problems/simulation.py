"""What the simulated problems share: streams of draws, and running until the error is small enough."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optmaint.core.arrays import Array, Flags
from optmaint.core.run import Run
from optmaint.problems.fields import RenewedRow
from optmaint.reliability.lifetimes import Lifetimes

# A search never sees the draws that its winner is reported on, so the winner's luck is not reported.
SEARCH, REPORT = 0, 1
PROMISED_ERROR = 0.005
# Aiming well under the promise keeps the decision to stop from biasing the figure.
TARGET_ERROR = 0.003
# A simulated rate within this share of its limit is said to bind.
NEAR_LIMIT = 0.9
_FADE = 0.3
_MOST_WARM_UP = 10_000


def generator(run: Run, stream: int, *keys: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(run.seed, spawn_key=(stream, *keys)))


class Draws:
    """A sequence of exponential draws for each cell of an array, by SplitMix64.

    Cells with equal keys get equal sequences, whenever they ask. So policies that replace a component
    at different times still see the same first, second and third life: common random numbers.
    """

    def __init__(self, keys: Any) -> None:
        self.states = np.ascontiguousarray(keys)

    @staticmethod
    def keys(rng: np.random.Generator, *shape: int) -> Any:
        return rng.integers(2**64, size=shape, dtype=np.uint64)

    def next(self, cells: Any) -> Array:
        """The next draw of each of `cells`, which are flat indexes."""
        flat = self.states.reshape(-1)
        flat[cells] = bits = flat[cells] + np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        bits = (bits ^ (bits >> np.uint64(31))) >> np.uint64(12)
        return -np.log((bits.view(np.int64) + 0.5) * 2.0**-52)


@dataclass
class Tally:
    """The means and standard errors of figures over independent replications, in constant memory."""

    count: int = 0
    batches: int = 0
    mean: Any = 0.0
    _squares: Any = field(default=0.0, repr=False)

    def add(self, batch: Array) -> None:
        """`batch` has a row a figure and a column a replication."""
        size, mean = batch.shape[-1], batch.mean(axis=-1)
        total, shift = self.count + size, mean - self.mean
        self._squares = self._squares + size * (batch.var(axis=-1) + shift**2 * self.count / total)
        self.mean, self.count, self.batches = self.mean + shift * size / total, total, self.batches + 1

    @property
    def error(self) -> Any:
        return np.sqrt(self._squares / (self.count * (self.count - 1)))


def until_precise(
    tally: Tally, batch: Callable[[int], Array], shortfall: Callable[[], float], most_batches: int, run: Run
) -> None:
    """Add batches while `shortfall`, the ratio of the error to the one wanted, is above 1."""
    while not tally.batches or (tally.batches < most_batches and shortfall() > 1 and not run.should_stop()):
        tally.add(batch(tally.batches))
        wanted = tally.batches * min(shortfall(), 1e3) ** 2
        run.progress("simulating", tally.batches, max(tally.batches + 1, min(most_batches, math.ceil(wanted))))


def error_ratio(error: float, wanted: float) -> float:
    return 0.0 if error == 0 else error / wanted if wanted else math.inf


def precision_notes(objective: float, error: float, run: Run) -> tuple[str, ...]:
    if run.overdue():
        return ("the simulation was cut short, so its figure is rough and may be off by more than its standard error",)
    if error > PROMISED_ERROR * objective:
        return ("the standard error is above 0.5%: the simulation ran out of time, or failures are very rare",)
    return ()


def period_weights(warm_up: int, length: int, stop: Callable[[], bool]) -> Iterator[float]:
    """A weight for each period to simulate: 0 while warming up, then fading in and out.

    A policy with few failures is nearly periodic. A window with sharp ends would count part of a cycle
    more or less, in every replication alike, and bias the figure by more than its standard error.
    """
    for step in range(-warm_up, length):
        if step % 16 == 0 and stop():
            yield from [1.0] * (32 if step < 32 else 0)
            return
        edge = min(step + 0.5, length - step - 0.5) / (_FADE * length)
        yield math.sin(math.pi / 2 * min(max(edge, 0.0), 1.0)) ** 2


class Watched:
    """Components that are looked at every period, and renewed at a failure or before it, as arrays."""

    def __init__(self, rows: Sequence[RenewedRow], period: float) -> None:
        self.period, self.names = period, [row.name for row in rows]
        self.lives = Lifetimes(row.lifetime for row in rows)
        self.mean = self.lives.mean()
        self.failure = np.array([row.failure_cost for row in rows])
        self.replacement = np.array([row.replacement_cost for row in rows])

        # Narrow lifetimes keep the memory of a simulation's start for many lives.
        settling = self.mean * np.clip(self.lives.quantile(0.5) / self.lives.spread(), 3, 30)
        wanted = settling[self._matter()].max() / period
        self.warm_up = math.ceil(np.clip(wanted, 20, _MOST_WARM_UP))
        caveat = "a life spans so many periods that the simulation's start may bias its figure"
        self.caveats = (caveat,) if wanted > _MOST_WARM_UP else ()

    def _matter(self) -> Flags:
        """Those that a simulation must let settle: all but the slowest, which carry 2% of the cost."""
        order = np.argsort(self.mean)
        carried = np.cumsum(((self.failure + self.replacement) / self.mean)[order])
        return self.mean <= self.mean[order[np.searchsorted(carried, 0.98 * carried[-1])]]

    def __len__(self) -> int:
        return len(self.names)
