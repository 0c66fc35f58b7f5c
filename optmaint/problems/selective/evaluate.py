"""The reliability, cost and duration of a plan, and the limits that it keeps or breaks."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optmaint.core.arrays import Array, Indexes
from optmaint.core.plans import rows_by_name
from optmaint.core.result import Limit, Result, judged, within
from optmaint.core.run import Run
from optmaint.errors import Fault, InputError, listed, nearest, shown
from optmaint.problems.selective.crews import share_out
from optmaint.problems.selective.instance import Decision, SelectiveInstance
from optmaint.problems.selective.plant import ComponentPlant, Plant, plant_of

_SEARCHED_IN_FULL = 12


@dataclass(frozen=True, eq=False)
class Plan:
    """A level for each row, and a crew (from 0) for each job, with the jobs in the order of their rows."""

    plant: Plant
    levels: Indexes
    crews: Indexes

    @classmethod
    def of(cls, plant: Plant, levels: Indexes, given: Sequence[int | None] | None = None) -> "Plan":
        """Jobs that are not `given` a crew are shared out."""
        entries, crews = plant.entries(levels), plant.instance.crews
        rows = np.repeat(np.arange(len(levels)), plant.jobs[entries])
        if isinstance(crews, str):
            return cls(plant, levels, plant.own_crew[rows])
        if crews == 1:
            return cls(plant, levels, np.zeros_like(rows))
        shared = share_out(plant.job_time[entries[rows]].tolist(), crews, given)
        return cls(plant, levels, np.array(shared, dtype=np.intp))

    @cached_property
    def entries(self) -> Indexes:
        return self.plant.entries(self.levels)

    @cached_property
    def job_rows(self) -> Indexes:
        return np.repeat(np.arange(len(self.levels)), self.plant.jobs[self.entries])

    @cached_property
    def job_times(self) -> Array:
        return self.plant.job_time[self.entries[self.job_rows]]

    @cached_property
    def loads(self) -> Array:
        crews = self.plant.instance.crews
        count = len(self.levels) if isinstance(crews, str) else crews
        return np.bincount(self.crews, self.job_times, count).astype(float)

    @cached_property
    def block_losses(self) -> Array:
        return self.plant.block_losses(self.levels)

    @cached_property
    def totals(self) -> dict[str, float]:
        """The quantity behind each limit; for reliability, −log R."""
        return {
            "min_reliability": math.fsum(self.block_losses.tolist()),
            "budget": math.fsum(self.plant.cost[self.entries].tolist()),
            "break_time": float(self.loads.max()),
        }

    def fits(self, limits: dict[str, float]) -> bool:
        working = math.isfinite(self.totals["min_reliability"])
        return working and all(within(self.totals[name], limit) for name, limit in limits.items())


# The limit on the same quantity as each objective.
MEASURE = {"max_reliability": "min_reliability", "min_cost": "budget", "min_time": "break_time"}


def limits_of(instance: SelectiveInstance) -> dict[str, float]:
    limits = {"min_reliability": instance._most_loss, "budget": instance.budget, "break_time": instance.break_time}
    return {name: limit for name, limit in limits.items() if limit is not None}


def as_stated(measure: str, total: float) -> float:
    """A total in the user's terms: R rather than −log R."""
    return math.exp(-total) if measure == "min_reliability" else total


def evaluate(instance: SelectiveInstance, decisions: Sequence[Decision], run: Run) -> Result:
    plant = plant_of(instance)
    column = "subsystem" if instance.subsystems else "component"
    found = rows_by_name(decisions, column, instance, f"{column}s", complete=False)
    levels, faults, notes = plant.idle(), [], []
    given: list[int | None] = []
    for row, name in enumerate(plant.names):
        if name not in found:
            continue
        index, decision = found[name]
        try:
            levels[row] = _level(plant, row, decision)
            jobs = int(plant.jobs[plant.first[row] + levels[row]])
            crews = _crews(instance, decision.crew) if jobs else []
        except InputError as error:
            faults += [fault.inside("plan", index, row=name) for fault in error.faults]
            continue
        if crews and len(crews) != jobs:
            notes.append(f"{name} lists {len(crews)} crews for {jobs} jobs, so its jobs were shared out anew")
        given += crews if len(crews) == jobs else [None] * jobs
    if faults:
        raise InputError(faults)
    plan = Plan.of(plant, levels, given)
    if instance.break_time is not None and not within(plan.totals["break_time"], instance.break_time):
        best = Plan.of(plant, levels).totals["break_time"]
        if within(best, instance.break_time):
            notes.append(f"shared out differently the same jobs take {best:g}: leave the crew column empty")
        elif _might_fit(plan, instance.break_time):
            notes.append("no sharing of these jobs that fits was found, but none is ruled out: give yours as crew")
    result = result_of(plan)
    return replace(result, messages=(*result.messages, *notes))


def _might_fit(plan: Plan, break_time: float) -> bool:
    """Whether neither a simple bound nor an exhaustive search rules out some sharing within the break."""
    crews, times = plan.plant.instance.crews, plan.job_times
    if isinstance(crews, str) or len(times) <= _SEARCHED_IN_FULL:
        return False
    return bool(within(max(times.sum() / crews, times.max()), break_time))


def _level(plant: Plant, row: int, decision: Decision) -> int:
    if isinstance(plant, ComponentPlant):
        if decision.repairs:
            raise InputError([Fault(("repairs",), "goes with subsystems; a component takes an action")])
        names = plant.action_names[plant.first[row] : plant.first[row + 1]]
        if decision.action not in names:
            advice = nearest(decision.action or "", filter(None, names)) if names[1:] else "it has none"
            raise InputError([Fault(("action",), f"{shown(decision.action)} is not one of its actions; {advice}")])
        return names.index(decision.action)
    subsystem = plant.instance.subsystems[row]
    if decision.action:
        raise InputError([Fault(("action",), "goes with components; a subsystem takes repairs")])
    for key in ("failed", "spares"):
        if (most := getattr(subsystem, key)) is not None and decision.repairs > most:
            raise InputError([Fault(("repairs",), f"{decision.repairs} must be at most {key} ({most})")])
    return decision.repairs


def _crews(instance: SelectiveInstance, written: str | None) -> list[int]:
    if written is None or isinstance(instance.crews, str) or instance.crews == 1:
        return []
    words = re.sub(r"\.0\b|[,;]", " ", written).split()
    if not all(word.isdecimal() and 1 <= int(word[:9]) <= instance.crews for word in words):
        cause = f"{shown(written)} must be a crew from 1 to {instance.crews} for each job, or empty"
        raise InputError([Fault(("crew",), cause)])
    return [int(word) - 1 for word in words]


def result_of(plan: Plan) -> Result:
    plant, instance, totals = plan.plant, plan.plant.instance, plan.totals
    loss, measure = totals["min_reliability"], MEASURE[instance.objective]
    binding = _binding(plan, limits_of(instance))
    limits = tuple(
        Limit(name, getattr(instance, name), as_stated(name, totals[name]), within(totals[name], most), name in binding)
        for name, most in limits_of(instance).items()
    )
    metrics = {
        "reliability": math.exp(-loss),
        "unreliability": -math.expm1(-loss),
        "log_reliability": -loss + 0.0 if math.isfinite(loss) else None,
        "cost": totals["budget"],
        "duration": totals["break_time"],
    }
    objective = as_stated(measure, totals[measure])
    result = judged(Result("feasible", objective, metrics=metrics, plan=_rows(plan), limits=limits))
    if dead := [plant.block_names[block] for block in np.flatnonzero(np.isinf(plan.block_losses))]:
        message = f"the plan leaves no working system: {listed(dead)} cannot last the mission"
        return replace(result, status="infeasible", messages=(message, *result.messages))
    return result


def _binding(plan: Plan, limits: dict[str, float]) -> set[str]:
    """The limits that are used up, or that alone rule out one more useful job; and a target that calls for work."""
    plant, totals = plan.plant, plan.totals
    now = plan.entries[plant.row_of]
    useful = (plant.own_loss < plant.own_loss[now]) & (plant.jobs <= plant.jobs[now] + 1)
    load = plan.loads[plant.own_crew[plant.row_of]] if isinstance(plant.instance.crews, str) else plan.loads.min()
    too_dear = useful & ~within(totals["budget"] + plant.cost - plant.cost[now], limits.get("budget", math.inf))
    too_long = useful & ~within(load + plant.work - plant.work[now], limits.get("break_time", math.inf))
    alone = {"budget": (too_dear & ~too_long).any(), "break_time": (too_long & ~too_dear).any()}
    binding = {name for name, limit in limits.items() if within(limit, totals[name])}
    if plant.instance.objective != "max_reliability":
        return binding | ({"min_reliability"} if plan.levels.any() else set())
    return binding | {name for name in alone if alone[name] or (too_dear.any() and not any(alone.values()))}


def schedule(plan: Plan) -> list[float]:
    """Each job's start: a crew does its jobs back to back, in input order."""
    clock = [0.0] * len(plan.loads)
    starts = []
    for crew, time in zip(plan.crews.tolist(), plan.job_times.tolist(), strict=True):
        starts.append(clock[crew])
        clock[crew] += time
    return starts


def _rows(plan: Plan) -> list[dict[str, Any]]:
    plant, instance, entries = plan.plant, plan.plant.instance, plan.entries
    starts, crews = schedule(plan), (plan.crews + 1).tolist()
    columns: dict[str, list[Any]] = {"subsystem": plant.names, "repairs": plan.levels.tolist()}
    if isinstance(plant, ComponentPlant):
        actions = [plant.action_names[entry] for entry in entries]
        columns = {"component": plant.names, "action": actions}
    columns |= {"cost": plant.cost[entries].tolist(), "time": plant.work[entries].tolist()}

    ends = np.cumsum(plant.jobs[entries]).tolist()
    spans = list(zip([0, *ends], ends, strict=False))
    if instance.subsystems and instance.crews not in (1, "per_subsystem"):
        # One subsystem's repairs can go to several crews.
        columns["crew"] = [" ".join(map(str, crews[a:b])) or None for a, b in spans]
        columns["start"] = [" ".join(f"{start:.12g}" for start in starts[a:b]) or None for a, b in spans]
    else:
        named = [plant.crew_names[row] for row in plan.job_rows] if isinstance(instance.crews, str) else crews
        columns["crew"] = [named[a] if a < b else None for a, b in spans]
        columns["start"] = [starts[a] if a < b else None for a, b in spans]
    columns["reliability"] = np.exp(-plant.own_loss[entries]).tolist()
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
