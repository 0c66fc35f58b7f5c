"""The renewal function H(t): the expected number of failures by t when each is renewed at once.

H = F + H * dF is solved by FFT with H linear between grid points, and extrapolated over grids of
halving step until it settles. Times are covered in bands, each eight times the last and with a grid of
its own, so the relative accuracy is the same at a millionth of the mean life as at a hundred of them.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from optmaint.core.arrays import Array
from optmaint.reliability.lifetimes import Lifetime, Lifetimes

_ACCURACY = 1e-7
_BAND = 8.0
_FIRST_STEPS, _MOST_STEPS = 256, 2**18
# Beyond this band H is a straight line, to the accuracy above, for all but the heaviest tails.
_LAST_BAND = 5
_SIX = np.arange(-2, 4)
_LAGRANGE = np.linalg.inv(np.vander(_SIX.astype(float), increasing=True))


def renewal_function(lifetime: Lifetime, times: ArrayLike) -> Array:
    """H at each of `times`, to a relative 1e-6."""
    times = np.asarray(times, dtype=float)
    return _curve(lifetime._replace(scale=1.0)).at(times.ravel() / lifetime.scale).reshape(times.shape)


@lru_cache(maxsize=4096)
def _curve(lifetime: Lifetime) -> "_Curve":
    return _Curve(Lifetimes([lifetime]))


class _Curve:
    def __init__(self, life: Lifetimes) -> None:
        self.life, self.mean = life, float(life.mean()[0])
        self._bands: dict[int, Array | None] = {}
        # Where F(t) ~ t^p, the error has terms in step^(1 + p), step^(1 + 2p), ... beside step^2.
        early = life.age_at_hazard([[1e-12, 1e-11]])[0]
        power = math.log(10) / math.log(early[1] / early[0]) if 0 < early[0] < early[1] else life.shape[0]
        orders = {round(order, 6) for order in (2, 4, 1 + power, 1 + 2 * power, 1 + 3 * power, 2 + power)}
        self.orders = sorted(orders)[: 2 if power > 1 else 4]

    def at(self, times: Array) -> Array:
        first = self.life.cdf(times[None])[0]
        later = np.zeros(len(times))
        matter = np.flatnonzero(first > _ACCURACY / 10)
        bands = np.ceil(np.log(times[matter] / self.mean) / math.log(_BAND)).astype(int)
        for band in np.unique(bands).tolist():
            here = matter[bands == band]
            later[here] = self._later_failures(band, times[here], first[here])
        with np.errstate(divide="ignore"):
            return first + np.clip(later, 0.0, first**2 / (1 - first))

    def _later_failures(self, band: int, times: Array, first: Array) -> Array:
        """H − F, which is smoother than H."""
        while (table := self._table(band)) is None:
            band -= 1
        end, steps = self.mean * _BAND**band, len(table) - 1
        if times.max() > end * 1.001:
            return table[-1] + self.life.cdf(end)[0] + (times - end) / self.mean - first
        place = times / end * steps
        node = np.clip(place.astype(int), 2, steps - 3)
        weights = np.vander(place - node, 6, increasing=True) @ _LAGRANGE
        return (weights * table[node[:, None] + _SIX]).sum(axis=1)

    def _table(self, band: int) -> Array | None:
        """H − F on an even grid from 0 to the band's end, or None if H is straight by then."""
        if band not in self._bands:
            self._bands[band] = None if self._is_straight(band) else self._extrapolated(self.mean * _BAND**band)
        return self._bands[band]

    def _is_straight(self, band: int) -> bool:
        if band < 2:
            return False
        if band > _LAST_BAND or (before := self._table(band - 1)) is None:
            return True
        times = np.linspace(0, self.mean * _BAND ** (band - 1), len(before))
        offset = (before + self.life.cdf(times[None])[0] - times / self.mean)[-len(before) // 4 :]
        return bool(np.ptp(offset) < _ACCURACY * before[-1])

    def _extrapolated(self, end: float) -> Array:
        quartiles = self.life.quantile([[0.25, 0.75]])[0]
        # A grid coarser than the spread of lives can look settled when it is not.
        resolving = 4 * end / max(quartiles[1] - quartiles[0], 0.1 * self.mean * (quartiles[0] < self.mean / 2))
        steps = int(min(_MOST_STEPS // 16, max(_FIRST_STEPS, 2 ** math.ceil(math.log2(resolving)))))
        grids = [self._on_grid(end, steps * 2**n) for n in range(len(self.orders) + 1)]
        while True:
            estimates = [grid[:: 2**n] for n, grid in enumerate(grids)]
            for order in self.orders:
                rough = estimates[-1]
                estimates = [fine + (fine - coarse) / (2**order - 1) for coarse, fine in pairwise(estimates)]
            table, used = estimates[0], slice(steps // 8, None)
            size = table + self.life.cdf(np.linspace(0, end, steps + 1)[None])[0]
            settled = np.abs(table - rough)[used] <= _ACCURACY * size[used] + 1e-13 * size[-1]
            if settled.all() or len(grids[-1]) > _MOST_STEPS:
                return table
            steps *= 2
            grids = [*grids[1:], self._on_grid(end, 2 * (len(grids[-1]) - 1))]

    def _on_grid(self, end: float, steps: int) -> Array:
        times = np.arange(steps + 2)[None] * (end / steps)
        surviving = np.diff(self.life.restricted_mean(times)[0]) / (end / steps)
        weights = -np.diff(surviving, prepend=1.0)
        # Damping keeps the far end of the convolution from wrapping round to the start.
        damping = 1e-3 ** (np.arange(steps + 1) / steps)
        first, kernel = np.fft.rfft([self.life.cdf(times)[0, :-1] * damping, weights * damping], 4 * steps)
        return np.fft.irfft(first * kernel / (1 - kernel))[: steps + 1] / damping
