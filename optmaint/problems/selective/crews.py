"""Share jobs among like crews so that the busiest finishes soonest. No solver is used."""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from optmaint.core.result import within
from optmaint.core.steps import common_step, round_up

_MOST_NODES = 200_000
_MOST_SEARCHED_JOBS = 40
_MOST_ROUNDS = 300


def share_out(times: Sequence[float], crews: int, given: Sequence[int | None] | None = None) -> list[int]:
    """A crew, counted from 0, for each job. Jobs with a crew in `given` keep it.

    Exact for a few dozen jobs. Beyond that it evens out pairs of crews, which with many jobs nearly
    always reaches the bound.
    """
    given = given or [None] * len(times)
    free = sorted((job for job, crew in enumerate(given) if crew is None), key=lambda job: -times[job])
    assigned = [crew or 0 for crew in given]
    if crews == 1 or not free:
        return assigned
    fixed = [0.0] * crews
    for time, crew in zip(times, given, strict=True):
        if crew is not None:
            fixed[crew] += time
    queue = sorted((load, crew) for crew, load in enumerate(fixed))
    for job in free:
        load, assigned[job] = queue[0]
        heapq.heapreplace(queue, (load + times[job], assigned[job]))

    least = max(round_up(math.fsum(times) / crews, common_step(np.array(times))), *times, *fixed)
    timed = [job for job in free if times[job] > 0]
    loads = [load for load, _ in sorted(queue, key=lambda entry: entry[1])]
    _even_out(times, timed, assigned, fixed, loads, least)
    if not within(max(loads), least) and len(timed) <= _MOST_SEARCHED_JOBS:
        _search(times, timed, assigned, fixed, max(loads), least)
    return assigned


def _even_out(
    times: Sequence[float], jobs: list[int], assigned: list[int], fixed: list[float], loads: list[float], least: float
) -> None:
    rng = np.random.default_rng(0)
    for _ in range(_MOST_ROUNDS):
        busiest = int(np.argmax(loads))
        if within(loads[busiest], least):
            return
        lighter = [crew for crew, load in enumerate(loads) if load < loads[busiest]]
        if not lighter:
            return
        other = min(rng.choice(lighter, 2).tolist(), key=loads.__getitem__)
        pair = [job for job in jobs if assigned[job] in (busiest, other)]
        # A fresh sample each round gives the differencing a new chance.
        moving = rng.permutation(pair)[: min(400, max(8, len(pair) * 9 // 10))].tolist()
        lead = loads[busiest] - loads[other]
        staying_lead = lead - sum(times[job] if assigned[job] == busiest else -times[job] for job in moving)
        with_busiest, new_lead = _difference([times[job] for job in moving], staying_lead)
        if abs(new_lead) <= lead:
            for job, stays in zip(moving, with_busiest, strict=True):
                assigned[job] = busiest if stays else other
            mean = (loads[busiest] + loads[other]) / 2
            loads[busiest], loads[other] = mean + new_lead / 2, mean - new_lead / 2


def _difference(times: list[float], lead: float) -> tuple[list[bool], float]:
    """Karmarkar and Karp's differencing, for two crews of which the first starts `lead` ahead.

    Returns whether each job goes to the first crew, and its lead after that.
    """
    heap = [(-time, job) for job, time in enumerate([*times, abs(lead)])]
    heapq.heapify(heap)
    opposed = []
    while len(heap) > 1:
        (larger, job), (smaller, other) = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (larger - smaller, job))
        opposed.append((job, other))
    heavy = [True] * (len(times) + 1)
    for job, other in reversed(opposed):
        heavy[other] = not heavy[job]
    first_is_heavy = heavy.pop() == (lead >= 0)
    return [side == first_is_heavy for side in heavy], -heap[0][0] if first_is_heavy else heap[0][0]


def _search(
    times: Sequence[float], jobs: list[int], assigned: list[int], fixed: list[float], best: float, least: float
) -> None:
    """Branch and bound over `jobs`, longest first, for a duration below `best`."""
    loads, trial = list(fixed), [0] * len(jobs)
    seen: set[tuple[float, ...]] = set()

    def place(n: int) -> None:
        nonlocal best
        if n == len(jobs):
            best = max(loads)
            for job, crew in zip(jobs, trial, strict=True):
                assigned[job] = crew
            return
        if (state := (n, *sorted(loads))) in seen or len(seen) > _MOST_NODES:
            return
        seen.add(state)
        for crew, load in enumerate(loads):
            if within(best, least) or within(best, max(loads)):
                return
            if not within(best, load + times[jobs[n]]):
                loads[crew], trial[n] = load + times[jobs[n]], crew
                place(n + 1)
                loads[crew] = load

    place(0)
