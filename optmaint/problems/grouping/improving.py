"""Good plans quickly: a shortest path over the intervals, then moves that each lower the cost.

A plan here gives each component a row of the table, or −1 for run to failure.
"""

import numpy as np

from optmaint.core.arrays import Array, Indexes
from optmaint.problems.grouping.pricing import Table

Places = Indexes


def shares(table: Table, to_failure: Array, places: Places) -> tuple[Array, Array]:
    """What each component costs on its own account, and its share of its group's set-up."""
    everyone, kept = np.arange(len(places)), places >= 0
    shared = np.broadcast_to(table.shared, table.own.shape)[places, everyone]
    own = np.where(kept, table.own[places, everyone], to_failure)
    return own, np.where(kept, shared / np.bincount(places + 1)[places + 1], 0.0)


def shortest_path(own: Array, setups: Array, to_failure: Array) -> Places:
    """The best intervals to open, if each component takes one of the two nearest its favourite.

    That is the optimum when set-ups are flat and cost curves have one dip.
    """
    costs = np.vstack([to_failure, np.minimum(own, to_failure), to_failure])
    favourite = own.argmin(axis=0) + 1
    setups = np.concatenate([[0.0], setups, [0.0]])
    total, before = np.full(len(costs), np.inf), np.zeros(len(costs), dtype=np.intp)
    total[0] = 0.0
    for last in range(len(costs) - 1):
        waiting, later = favourite >= last, np.arange(last + 1, len(costs))
        served = np.minimum(costs[last, waiting], costs[last + 1 :, waiting])
        reach = total[last] + setups[later] + (served * (favourite[waiting] < later[:, None])).sum(axis=1)
        before[later] = np.where(reach < total[later], last, before[later])
        total[later] = np.minimum(reach, total[later])
    opened = [int(before[-1])]
    while opened[-1]:
        opened.append(int(before[opened[-1]]))
    opened.reverse()
    return np.array(opened)[costs[opened].argmin(axis=0)] - 1


def improved(table: Table, to_failure: Array, places: Places) -> Places:
    """Move single components between groups, and whole groups between intervals, while that pays."""
    places, rounding = places.copy(), 1e-13 * to_failure.sum()
    shared = np.broadcast_to(table.shared, table.own.shape)
    while True:
        while _move_one(table.own, shared, to_failure, places, rounding):
            pass
        moved = False
        for row in np.unique(places[places >= 0]):
            members = places == row
            costs = table.own[:, members].sum(axis=1) + shared[:, members].mean(axis=1)
            if to_failure[members].sum() < costs.min():
                places[members], moved = -1, True
            elif costs.min() < costs[row] - rounding:
                places[members], moved = costs.argmin(), True
        if not moved:
            return places


def _move_one(own: Array, shared: Array, to_failure: Array, places: Places, rounding: float) -> bool:
    everyone, kept = np.arange(len(places)), places >= 0
    rows = np.unique(places[kept])
    if not len(rows):
        return False
    mine = shared[places, everyone]
    sizes, sums = (np.bincount(places[kept], weights, len(own)) for weights in (None, mine[kept]))
    setups = sums / np.maximum(sizes, 1)
    without = (sums[places] - mine) / np.maximum(sizes[places] - 1, 1) * (sizes[places] > 1)
    leaving = np.where(kept, own[places, everyone] + setups[places] - without, to_failure)
    joining = own[rows] + (shared[rows] - setups[rows, None]) / (sizes[rows, None] + 1)
    gains = leaving - np.vstack([np.where(rows[:, None] == places, np.inf, joining), to_failure])
    target, mover = np.unravel_index(gains.argmax(), gains.shape)
    if gains[target, mover] <= rounding:
        return False
    places[mover] = rows[target] if target < len(rows) else -1
    return True
