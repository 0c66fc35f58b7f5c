"""An interval for each system, at the least long-run cost."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from optmaint.core.result import Result, certified, within
from optmaint.core.run import Run
from optmaint.core.views import number, rounded_up
from optmaint.errors import InputError
from optmaint.problems.inspection.curves import Curve
from optmaint.problems.inspection.evaluate import Evaluator
from optmaint.problems.inspection.instance import InspectionInstance
from optmaint.problems.inspection.search import Options, search
from optmaint.problems.inspection.systems import machines_of


def optimize(instance: InspectionInstance, run: Run) -> Result:
    machines = machines_of(instance)
    curves, evaluator = search(instance, machines, run), Evaluator(instance, machines, run)
    complete, banned = not run.should_stop(), set[tuple[int, float]]()
    while True:
        options = Options(curves, instance.inspection_capacity, banned)
        picks = options.choose(run.gap)
        if picks.picked is None:
            if not (complete and picks.infeasible):
                return Result("no_plan", messages=("the search stopped before it found a plan within the limits",))
            simulated = not all(machine.in_series for machine in machines)
            return Result(
                "infeasible", messages=tuple(_obstacles(options, evaluator)), details={"estimated": simulated}
            )
        intervals = [options.listed[option][1] for option in picks.picked]
        result = evaluator.result(intervals)
        if result.status != "infeasible":
            break
        # An interval that kept to its failure limit only by the search's luck gives way to the next best.
        banned |= {
            (machine.number, interval)
            for machine, interval, rates in zip(machines, intervals, evaluator.rates(intervals), strict=True)
            if machine.row.max_failure_rate is not None and not within(rates.failures, machine.row.max_failure_rate)
        }
    result = replace(result, details={"curves": {curve.machine.row.name: _points(curve) for curve in curves}})
    listed_and_exact = all(machine.in_series and machine.row.intervals != "continuous" for machine in machines)
    return certified(result, picks.bound, run.gap) if listed_and_exact and complete else result


def build_model(instance: InspectionInstance, run: Run) -> Any:
    """The model over every interval that the search estimates, with the search's estimates."""
    options = Options(search(instance, machines_of(instance), run), instance.inspection_capacity, set())
    if options.unserved:
        name = options.curves[options.unserved[0]].machine.row.name
        raise InputError(f"there is no model to build: no interval keeps {name} within max_failure_rate")
    everything = np.arange(len(options.listed))
    return options.model(everything, everything[:0], float(options.choices.least(options.choices.loss).sum()))


def _points(curve: Curve) -> dict[str, list[float | None]]:
    intervals = sorted(curve.rates)
    rates = [curve.rates[interval] for interval in intervals]
    return {
        "interval": [interval if interval < math.inf else None for interval in intervals],
        "cost_rate": [rate.cost for rate in rates],
        "std_error": [rate.error for rate in rates],
        "failure_rate": [rate.failures for rate in rates],
        "replacement_cost_rate": [rate.replacement_cost for rate in rates],
    }


def _obstacles(options: Options, evaluator: Evaluator) -> list[str]:
    """Never inspecting uses no capacity, so a failure limit is always part of the cause."""
    capacity, messages = options.capacity, []
    least_load = np.zeros(len(options.curves))
    if options.listed:
        least_load[options.choices.item[options.choices.starts]] = options.choices.least(options.workload)
    if capacity is not None and not options.unserved:
        messages.append(
            f"no plan meets inspection_capacity = {capacity:g}: the least within reach under max_failure_rate "
            f"is {rounded_up(float(least_load.sum()))}"
        )
    for n, curve in enumerate(options.curves):
        row, reported = curve.machine.row, evaluator.curves[n].rates
        room = math.inf if capacity is None or n in options.unserved else capacity - least_load.sum() + least_load[n]
        rates = [
            reported.get(interval, rates).failures
            for interval, rates in curve.rates.items()
            if within((row.inspection_time or 0) / interval, room)
        ]
        if row.max_failure_rate is not None and rates and min(rates) > row.max_failure_rate:
            under = "" if room == math.inf else " under the other limits"
            messages.append(
                f"no plan meets {evaluator.limit_name(curve.machine)} = {row.max_failure_rate:g}: "
                f"the least within reach{under} is {number(min(rates), 3)}"
            )
    return messages[:10]
