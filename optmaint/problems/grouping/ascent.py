"""Raise the components' prices towards the best lower bound, by subgradient steps."""

from collections.abc import Callable

import numpy as np

from optmaint.core.arrays import Array
from optmaint.problems.grouping.pricing import Table, best_groups

STEPS = 100
_MEMORY = 0.7
_PATIENCE = 25


class Ascent:
    """The Lagrangian bound is Σ prices, plus the reduced cost of each interval's best group if negative."""

    def __init__(self, prices: Array, pace: Array, to_failure: Array) -> None:
        """`pace` is the size of each component's share of a set-up, and so of its steps."""
        self.prices, self.pace, self.to_failure = prices, pace, to_failure
        self.stride = 1.0

    def climb(self, table: Table, upper: float, gap: float, check: Callable[[], None]) -> None:
        """Take a round of steps, and keep the best prices met."""
        values, members = best_groups(table, self.prices, 0.0)
        setups = table.setups(members)
        # Intervals far from paying for a set-up will not come to within one round.
        near = values < 0.5 * setups
        table, members = table.take(near), members[near]
        setups, sizes = setups[near], members.sum(axis=1)

        prices, direction = self.prices, np.zeros(len(self.prices))
        best, stalled = -np.inf, 0
        for _ in range(STEPS):
            check()
            excess = table.own - prices
            if table.flat:
                members = excess < 0
                values = np.minimum(excess, 0).sum(axis=1) + setups
            else:
                # One step of a fixed point stands in for exact pricing: groups change little between steps.
                members = (excess * sizes[:, None] + table.shared) < setups[:, None]
                counts = np.count_nonzero(members, axis=1)
                sizes = np.maximum(counts, 1)
                setups = np.where(counts, np.einsum("ji,ji->j", table.shared, members) / sizes, setups)
                values = np.einsum("ji,ji->j", excess, members) + setups
            opened = values < 0
            bound = prices.sum() + values[opened].sum()
            if bound > best:
                best, stalled, self.prices = bound, 0, prices
            elif (stalled := stalled + 1) == _PATIENCE:
                self.stride, stalled = self.stride * 0.7, 0
            if upper - bound <= gap * upper:
                return
            uncovered = 1.0 - np.count_nonzero(members[opened], axis=0)
            uncovered[(prices >= self.to_failure) & (uncovered > 0)] = 0
            direction = uncovered + _MEMORY * direction
            length = max(direction @ (self.pace * direction), uncovered @ (self.pace * uncovered))
            if length == 0:
                return
            step = self.stride * (upper - bound) / length
            prices = np.clip(prices + step * self.pace * direction, 0, self.to_failure)
