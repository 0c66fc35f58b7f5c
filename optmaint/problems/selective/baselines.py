"""The rules of thumb that the optimum is measured against."""

import heapq
import math
from collections.abc import Callable

import numpy as np

from optmaint.core.result import Result, as_baseline, within
from optmaint.core.run import Run
from optmaint.problems.selective.evaluate import MEASURE, Plan, limits_of, result_of
from optmaint.problems.selective.instance import SelectiveInstance
from optmaint.problems.selective.plant import Plant, plant_of

# From a block's loss, and a step's gain and share of the limits, a key: the least goes first.
Priority = Callable[[float, float, float], tuple[float, float]]


def greedy(instance: SelectiveInstance, run: Run) -> Result:
    """Take the job with the best gain in log reliability per share of the limits, while one fits."""
    return as_baseline(result_of(greedy_plan(plant_of(instance))))


def worst_first(instance: SelectiveInstance, run: Run) -> Result:
    """Do the most good to the least reliable block that can still be helped."""
    plan = _Stepper(plant_of(instance), lambda loss, gain, share: (-loss, -gain)).plan()
    return as_baseline(result_of(plan))


def greedy_plan(plant: Plant) -> Plan:
    return _Stepper(plant, lambda loss, gain, share: (-gain / share if share > 0 else -math.inf, -gain)).plan()


class _Stepper:
    """Adds a job at a time, each to the least busy crew, until none fits or the target is met."""

    def __init__(self, plant: Plant, priority: Priority) -> None:
        self.plant, self.priority, instance = plant, priority, plant.instance
        self.limits, self.measure = limits_of(instance), MEASURE[instance.objective]
        self.levels, self.spent = plant.idle(), 0.0
        self.own_crew = plant.own_crew.tolist() if isinstance(instance.crews, str) else None
        self.loads = [0.0] * (len(plant.names) if isinstance(instance.crews, str) else instance.crews)
        self.crews: list[list[int]] = [[] for _ in plant.names]
        self.first, self.cost, self.work = plant.first.tolist(), plant.cost.tolist(), plant.work.tolist()
        self.losses = [
            plant.losses_after(block, self.levels, [(rows[0], 0)])[0] for block, rows in enumerate(plant.block_rows)
        ]
        hands = 1 if self.own_crew else len(self.loads)
        self.cost_weight = self._weight("budget", plant.cost, 1)
        self.work_weight = self._weight("break_time", plant.work, hands)

    def _weight(self, name: str, amounts: np.ndarray, hands: int) -> float:
        """One over the limit; an objective with no limit is measured against doing everything."""
        everything = np.maximum.reduceat(amounts, self.plant.first[:-1]).sum() if name == self.measure else 0
        room = self.limits[name] * hands if name in self.limits else everything
        return 1 / room if room else 0.0

    def plan(self) -> Plan:
        queue = [step for block in range(len(self.losses)) if (step := self._best_step(block))]
        heapq.heapify(queue)
        target = -1.0 if self.measure == "min_reliability" else self.limits.get("min_reliability", 1e8)
        total = summed = math.fsum(self.losses)
        while queue and not within(total, target):
            _, block, row, level, loss = heapq.heappop(queue)
            if self._fits(row, level):
                self._take(row, level)
                total, self.losses[block] = total - self.losses[block] + loss, loss
                if total < summed * 1e-3:  # a running sum keeps the rounding of its largest terms
                    total = summed = math.fsum(self.losses)
            if step := self._best_step(block):
                heapq.heappush(queue, step)
        return Plan.of(self.plant, self.levels, [crew for crews in self.crews for crew in crews])

    def _best_step(self, block: int) -> tuple[tuple[float, float], int, int, int, float] | None:
        changes = [
            (row, level)
            for row in self.plant.block_rows[block]
            for level in self.plant.steps_up(row, self.levels.item(row))
            if self._fits(row, level)
        ]
        steps, now = [], self.losses[block]
        losses = self.plant.losses_after(block, self.levels, changes) if changes else []
        for (row, level), loss in zip(changes, losses, strict=True):
            if loss < now * (1 - 1e-13):
                cost, work = self._extra(row, level)
                share = cost * self.cost_weight + work * self.work_weight
                steps.append((self.priority(now, now - loss, share), block, row, level, loss))
        return min(steps, default=None)

    def _extra(self, row: int, level: int) -> tuple[float, float]:
        old, new = self.first[row] + self.levels.item(row), self.first[row] + level
        return self.cost[new] - self.cost[old], self.work[new] - self.work[old]

    def _crew(self, row: int) -> int:
        """A better action on a component stays with the crew that had the lesser one."""
        if self.own_crew:
            return self.own_crew[row]
        if self.crews[row] and self.plant.instance.components:
            return self.crews[row][0]
        return self.loads.index(min(self.loads))

    def _fits(self, row: int, level: int) -> bool:
        cost, work = self._extra(row, level)
        affordable = within(self.spent + cost, self.limits.get("budget", math.inf))
        return affordable and within(self.loads[self._crew(row)] + work, self.limits.get("break_time", math.inf))

    def _take(self, row: int, level: int) -> None:
        (cost, work), crew = self._extra(row, level), self._crew(row)
        self.spent += cost
        self.loads[crew] += work
        self.levels[row] = level
        if self.plant.jobs[self.first[row] + level] > len(self.crews[row]):
            self.crews[row].append(crew)
