"""Extend a bound from a grid of intervals to every interval.

Between two neighbouring intervals a smooth cost curve dips below the lower of its ends by at most an
eighth of its second difference. Each cost is lowered by four times that, which covers a kink too, and
stretches where this makes a difference are cut finer.
"""

import math

import numpy as np

from optmaint.core.arrays import Array
from optmaint.problems.grouping.pricing import Table, best_groups, lowered
from optmaint.problems.grouping.rates import Rates

_MOST_DEPTH = 8
_CELLS_AT_ONCE = 4_000_000


def span(rates: Rates, upper: float) -> Array:
    """The ends of stretches that hold every interval at which a group could be in a plan below `upper`."""
    shortest = min(rates.setup / (2 * upper), rates.lives.quantile(0.5).min())
    # Past `last`, every component costs what it does when run to failure, to a relative 1e-9.
    if rates.model == "age":
        longest = last = rates.lives.age_at_hazard(21.0).max()
    else:
        longest, last = 8 * rates.mean.max(), 1e9 * rates.mean.max()
    spread = np.diff(np.log(rates.lives.quantile([[0.25, 0.75]]))).min()
    stretches = math.ceil(math.log(longest / shortest) / np.clip(spread / 2, 0.02, 0.12))
    main = np.geomspace(shortest, longest, min(stretches, 1500) + 1)
    return main if last == longest else np.concatenate([main, np.geomspace(longest, last, 20)[1:]])


def covered(rates: Rates, ends: Array, prices: Array, gap: float) -> tuple[Array, Array]:
    """Prices that hold at every interval between `ends`, and intervals where the given ones did not."""
    lefts, rights = ends[:-1], ends[1:]
    allowance, given, failed = 1 - gap / 4, prices, []
    prices = prices * allowance
    most = max(50, _CELLS_AT_ONCE // (5 * len(rates)))
    for depth in range(_MOST_DEPTH):
        points = np.geomspace(lefts, rights, 5, axis=1)
        table = Table.of(rates, points.ravel())
        eased = Table(table.intervals, _eased(table.own), _eased(table.shared))
        short = best_groups(eased, prices, 0.0)[0] < 0
        if not short.any():
            break
        exact = table.take(short)
        shortfall = best_groups(exact, given * allowance, 0.0)[0]
        dips = (shortfall < 0) & (shortfall <= np.roll(shortfall, 1)) & (shortfall <= np.roll(shortfall, -1))
        failed += exact.intervals[dips].tolist()
        prices = np.minimum(prices, lowered(exact, prices / allowance) * allowance)
        short[short] = best_groups(eased.take(short), prices, 0.0)[0] < 0
        doubtful = short.reshape(-1, 5)[:, 1:] | short.reshape(-1, 5)[:, :-1]
        if depth == _MOST_DEPTH - 1 or not 0 < doubtful.sum() <= most:
            prices = lowered(eased.take(short), prices)
            break
        lefts, rights = points[:, :-1][doubtful], points[:, 1:][doubtful]
    return prices * (1 - 1e-9), np.array(failed)


def _eased(values: Array) -> Array:
    by_stretch = values.reshape(-1, 5, values.shape[1])
    dip = np.diff(by_stretch, 2, axis=1).max(axis=1, keepdims=True, initial=0.0) / 2
    return np.maximum(by_stretch - dip, 0.0).reshape(values.shape)
