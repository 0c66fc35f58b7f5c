"""The long-run cost of an interval for each system, on draws that no search has seen."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optmaint.core.plans import rows_by_name
from optmaint.core.result import Limit, Result, judged, outside_rules, within
from optmaint.core.run import Run
from optmaint.errors import Fault, InputError
from optmaint.problems.inspection.curves import Curve, Rates
from optmaint.problems.inspection.cycle import first_cycle
from optmaint.problems.inspection.instance import Decision, InspectionInstance
from optmaint.problems.inspection.systems import Machine, machines_of
from optmaint.problems.simulation import NEAR_LIMIT, REPORT, TARGET_ERROR, precision_notes

_MOST_BATCHES = 40


def evaluate(instance: InspectionInstance, decisions: Sequence[Decision], run: Run) -> Result:
    machines = machines_of(instance)
    if instance.systems:
        found = rows_by_name(decisions, "system", instance, "systems", complete=True)
        decisions = [found[machine.row.name][1] for machine in machines]
    elif len(decisions) != 1:
        raise InputError([Fault(("plan",), f"has {len(decisions)} rows, and one system needs one")])
    intervals = [row.interval or math.inf for row in decisions]
    result = Evaluator(instance, machines, run).result(intervals)
    for machine, interval in zip(machines, intervals, strict=True):
        allowed = machine.row.intervals
        if not isinstance(allowed, str) and not np.isclose([*allowed, math.inf], interval, 1e-6, 0).any():
            return outside_rules(result, f"priced as given, though {interval:g} is not among the intervals")
    return result


class Evaluator:
    def __init__(self, instance: InspectionInstance, machines: list[Machine], run: Run) -> None:
        self.instance, self.machines, self.run = instance, machines, run
        self.curves = [Curve(machine, run, REPORT) for machine in machines]

    def rates(self, intervals: Sequence[float]) -> list[Rates]:
        pairs = list(zip(self.curves, intervals, strict=True))
        for curve, interval in pairs:
            curve.sample([interval], 1)
        total = math.fsum(curve.rates[interval].cost for curve, interval in pairs)
        for done, (curve, interval) in enumerate(pairs):
            self.run.progress("simulating the plan", done, len(pairs))
            # Errors add in squares, so this share for each system meets the target for the fleet.
            wanted = TARGET_ERROR * math.sqrt(curve.rates[interval].cost * total)
            while curve.shortfall(interval, wanted) > 1 and curve.batches(interval) < _MOST_BATCHES:
                if self.run.should_stop():
                    break
                curve.sample([interval], curve.batches(interval) + 1)
        return [curve.rates[interval] for curve, interval in pairs]

    def result(self, intervals: Sequence[float]) -> Result:
        rates = self.rates(intervals)
        plan = list(zip(self.machines, intervals, rates, strict=True))
        objective = math.fsum(rate.cost for rate in rates)
        load = math.fsum((machine.row.inspection_time or 0) / interval for machine, interval, _ in plan)
        cycles = [first_cycle(machine, np.array([t])) for machine, t, _ in plan if t < math.inf]
        metrics: dict[str, float | None] = {
            f"first_cycle_{part}": math.fsum(getattr(cycle, part)[0] for cycle in cycles) if cycles else None
            for part in ("cost", "failure", "replacement", "inspection")
        }
        metrics |= {"failure_rate": math.fsum(rate.failures for rate in rates), "inspection_load": load}
        rows = [
            {
                "system": machine.row.name,
                "interval": interval if interval < math.inf else None,
                "cost_rate": rate.cost,
                "std_error": rate.error,
                "failure_rate": rate.failures,
            }
            for machine, interval, rate in plan
        ]
        limits = [
            _limit(self.limit_name(machine), machine.row.max_failure_rate, rate.failures)
            for machine, _, rate in plan
            if machine.row.max_failure_rate is not None
        ]
        if self.instance.inspection_capacity is not None:
            limits.insert(0, _limit("inspection_capacity", self.instance.inspection_capacity, load))
        result = Result("feasible", objective, metrics=metrics, plan=rows, limits=tuple(limits))
        if errors := [rate.error for rate in rates if rate.error is not None]:
            error = math.hypot(*errors)
            result = replace(
                result, status="estimated", std_error=error, messages=precision_notes(objective, error, self.run)
            )
        return judged(result)

    def limit_name(self, machine: Machine) -> str:
        return f"max_failure_rate of {machine.row.name}" if self.instance.systems else "max_failure_rate"


def _limit(name: str, limit: float, value: float) -> Limit:
    return Limit(name, limit, value, bool(within(value, limit)), value >= NEAR_LIMIT * limit)
