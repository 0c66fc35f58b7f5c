"""Many small covering problems at once, exactly: the stand-in for HiGHS inside a simulation.

Each lane starts from its greedy solution and tries changing one more item at a time, nearest the
margin first, keeping only states that are undominated and that the linear bound leaves some hope.
This is the expanding core of Pisinger's algorithm, run for all lanes together.
"""

import numpy as np

from optmaint.core.arrays import Array, Flags, Indexes


def cheapest_cover(costs: Array, gains: Array, needs: Array) -> Flags:
    """For each row, the items of least total cost whose gains reach its need.

    Costs are positive, and so are needs. Items with no gain are never taken; a row that cannot reach
    its need takes all the others.
    """
    lanes, useful = np.arange(len(needs)), gains > 0
    ratios = np.where(useful, costs / np.where(useful, gains, 1.0), np.inf)
    order = np.argsort(ratios, axis=1)
    reached = np.cumsum(np.take_along_axis(gains * useful, order, 1), axis=1)
    margin = np.minimum((reached < needs[:, None]).sum(axis=1), np.maximum(useful.sum(axis=1) - 1, 0))
    taken = np.zeros(costs.shape, dtype=bool)
    np.put_along_axis(taken, order, np.arange(costs.shape[1]) <= margin[:, None], 1)
    taken &= useful
    price = np.nan_to_num(ratios[lanes, order[lanes, margin]], posinf=0.0)
    surplus = reached[lanes, margin] - needs

    # A solution costs the linear bound, plus its changes' penalties, plus its surplus at the price.
    penalties = np.where(useful, np.abs(costs - price[:, None] * gains), np.inf)
    order = np.argsort(penalties, axis=1)
    penalties = np.take_along_axis(penalties, order, 1)
    shifts = np.take_along_axis(np.where(taken, -gains, gains), order, 1)
    rounding = 1e-13 * (costs * taken).sum(axis=1)
    changes = _best_changes(penalties, shifts, price, surplus, rounding)
    np.put_along_axis(taken, order, np.take_along_axis(taken, order, 1) ^ changes, 1)
    return taken


def _best_changes(penalties: Array, shifts: Array, price: Array, surplus: Array, rounding: Array) -> Flags:
    count, items = penalties.shape
    best = np.where(surplus >= 0, price * surplus, 0.0)
    lane, paid = np.arange(count), np.zeros(count)
    # Each state is a link in a chain of changes: its item, and the state that it grew from.
    state, winner = np.full(count, -1), np.full(count, -1)
    link_items, link_parents, links = [], [], 0
    for item in range(items):
        hopeful = paid + penalties[lane, item] < (best - rounding)[lane]
        lane, paid, surplus, state = lane[hopeful], paid[hopeful], surplus[hopeful], state[hopeful]
        if not len(lane):
            break
        new_paid, new_surplus = paid + penalties[lane, item], surplus + shifts[lane, item]
        new_state = links + np.arange(len(lane))
        link_items.append(np.full(len(lane), item, dtype=np.int32))
        link_parents.append(state)
        links += len(lane)
        totals = np.where(new_surplus >= 0, new_paid + price[lane] * new_surplus, np.inf)
        if (better := np.flatnonzero(totals < best[lane])).size:
            better = better[np.argsort(-totals[better])]  # so that each lane's least is written last
            best[lane[better]], winner[lane[better]] = totals[better], new_state[better]
        lane, state = np.append(lane, lane), np.append(state, new_state)
        paid, surplus = np.append(paid, new_paid), np.append(surplus, new_surplus)
        if len(lane) > 4 * count and item % 2:
            kept = _undominated(lane, paid + price[lane] * surplus, surplus, rounding[lane])
            lane, paid, surplus, state = lane[kept], paid[kept], surplus[kept], state[kept]

    changes = np.zeros(penalties.shape, dtype=bool)
    if links:
        link_item, link_parent = np.concatenate(link_items), np.concatenate(link_parents)
        while (open_lanes := np.flatnonzero(winner >= 0)).size:
            changes[open_lanes, link_item[winner[open_lanes]]] = True
            winner[open_lanes] = link_parent[winner[open_lanes]]
    return changes


def _undominated(lane: Indexes, cost: Array, surplus: Array, rounding: Array) -> Indexes:
    """The states that no other of their lane matches in cost and in surplus."""
    rank = np.empty(len(lane), dtype=np.int64)
    rank[np.argsort(surplus)] = np.arange(len(lane))
    # Costs that differ by less than the tie-break between equals count as the same.
    order = np.lexsort((-rank, np.round(cost / (rounding * 1e5)), lane))
    key = (lane * len(lane) + rank)[order]
    return order[key == np.maximum.accumulate(key)]
