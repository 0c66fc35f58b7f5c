"""Given a price for each component, find the groups that cost less than their members' prices.

If there are none, the prices add up to a lower bound: any plan's groups cost at least that much.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from optmaint.core.arrays import Array, Flags
from optmaint.problems.grouping.rates import Rates


@dataclass(frozen=True)
class Table:
    """A row an interval and a column a component. Under the block cost, `shared` has a single column."""

    intervals: Array
    own: Array
    shared: Array

    @classmethod
    def of(cls, rates: Rates, intervals: Array) -> "Table":
        own, shared = rates.at(intervals[None])
        return cls(intervals, np.ascontiguousarray(own.T), np.ascontiguousarray(shared.T))

    def __len__(self) -> int:
        return len(self.intervals)

    @property
    def flat(self) -> bool:
        """Whether a group's set-up is the same whoever is in it."""
        return self.shared.shape[1] == 1

    def take(self, rows: Any) -> "Table":
        return Table(self.intervals[rows], self.own[rows], self.shared[rows])

    def joined(self, other: "Table") -> "Table":
        """Both tables' intervals, once each and in rising order."""
        both = Table(*(np.concatenate([getattr(self, k), getattr(other, k)]) for k in ("intervals", "own", "shared")))
        return both.take(np.unique(both.intervals, return_index=True)[1])

    def setups(self, members: Flags) -> Array:
        """The set-up rate of a group at each interval; `members` has a row for each, or one for all."""
        if self.flat:
            return self.shared[:, 0]
        return (self.shared * members).sum(axis=1) / np.maximum(members.sum(axis=-1), 1)

    def costs(self, members: Flags) -> Array:
        return (self.own * members).sum(axis=1) + self.setups(members)


def bounds_by_size(table: Table, prices: Array) -> Array:
    """For each interval and size, a lower bound on any such group's cost less its members' prices.

    The best group of n has the n least values of own − price + shared / n. Their sum is concave in
    1 / n, so sorting at n = 1, 2, 4, ... and interpolating bounds every size in between.
    """
    excess, count = table.own - prices, len(prices)
    bounds = np.empty(excess.shape)
    size, before = 1, np.cumsum(np.sort(excess + table.shared), axis=1)
    bounds[:, 0] = before[:, 0]
    while size < count:
        larger = min(2 * size, count)
        after = np.cumsum(np.sort(excess + table.shared / larger)[:, : 2 * larger], axis=1)
        weight = (1 / size - 1 / np.arange(size + 1, larger + 1)) / (1 / size - 1 / larger)
        bounds[:, size:larger] = (1 - weight) * before[:, size:larger] + weight * after[:, size:larger]
        size, before = larger, after
    return bounds


def best_groups(table: Table, prices: Array, below: float) -> tuple[Array, Flags]:
    """Each interval's least reduced cost and the group that has it.

    Where that is not under `below`, the value is only a lower bound and the group only a good one.
    """
    excess = table.own - prices
    if table.flat:
        members = excess <= np.maximum(excess.min(axis=1, keepdims=True), 0)
        return (excess * members).sum(axis=1) + table.shared[:, 0], members
    bounds, members = bounds_by_size(table, prices), np.zeros(excess.shape, dtype=bool)
    rows, rounding = np.arange(len(table)), 1e-14 * prices.sum()
    while len(rows):
        sizes = bounds[rows].argmin(axis=1) + 1
        weights = excess[rows] + table.shared[rows] / sizes[:, None]
        chosen = np.zeros(weights.shape, dtype=bool)
        np.put_along_axis(chosen, np.argsort(weights), np.arange(len(prices)) < sizes[:, None], axis=1)
        members[rows] = chosen
        exact = bounds[rows, sizes - 1] = (weights * chosen).sum(axis=1)
        rows = rows[bounds[rows].min(axis=1) < np.minimum(exact - rounding, below)]
    return bounds.min(axis=1), members


def lowered(table: Table, prices: Array) -> Array:
    """Prices cut just enough that no group at these intervals costs less than its members' prices."""
    rounding = 1e-13 * math.fsum(prices)
    while len(table):
        values, members = best_groups(table, prices, -rounding)
        table, members = table.take(values < -rounding), members[values < -rounding]
        ratios = np.maximum(table.costs(members), 0) / np.maximum(members @ prices, 1e-300)
        cut = np.where(members, ratios[:, None], 1.0).min(axis=0, initial=1.0)
        if (cut == 1).all():
            break
        prices = prices * cut
    return prices
