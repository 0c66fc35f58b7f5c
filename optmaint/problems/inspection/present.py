"""An inspection result, for a person."""

import math

import numpy as np

from optmaint.core.result import Result
from optmaint.core.run import Run
from optmaint.core.views import Bars, Chart, Curves, Line, Mark, Summary, counted, number, quantity, rate_unit
from optmaint.problems.inspection.curves import Curve
from optmaint.problems.inspection.instance import InspectionInstance
from optmaint.problems.inspection.systems import Machine, machines_of
from optmaint.problems.simulation import SEARCH

_MOST_CURVES = 3


def summarise(instance: InspectionInstance, result: Result) -> Summary:
    plan, metrics = result.plan or [], result.metrics
    facts = [("System failures", f"{number(metrics['failure_rate'], 3)} {rate_unit(None, instance.time_unit)}")]
    unit, inspected = (rate_unit(instance.currency, instance.time_unit), [row for row in plan if row["interval"]])
    if not inspected:
        return Summary("Never inspect: run to failure.", "Cost rate", unit, facts)
    if not instance.systems:
        parts = ", ".join(
            f"{part} {number(metrics[f'first_cycle_{part}'], 3)}" for part in ("failure", "replacement", "inspection")
        )
        facts.append(("First cycle", f"{quantity(metrics['first_cycle_cost'], instance.currency, 4)} ({parts})"))
        return Summary(
            f"Inspect every {quantity(plan[0]['interval'], instance.time_unit, 4)}.", "Cost rate", unit, facts
        )
    decision = f"Inspect {len(inspected):,} of {counted(len(plan), 'system')}, each at its own interval."
    table = [[row["system"], row["interval"], _rough(row["cost_rate"]), _rough(row["failure_rate"])] for row in plan]
    return Summary(decision, "Cost rate", unit, facts, ["system", "interval", "cost rate", "failure rate"], table)


def _rough(value: float) -> float:
    return float(f"{value:.3g}")


def charts(instance: InspectionInstance, result: Result) -> list[Chart]:
    plan, machines = result.plan or [], machines_of(instance)
    dearest = sorted(range(len(plan)), key=lambda n: -plan[n]["cost_rate"])
    drawn: list[Chart] = [_cost_curve(instance, machines[n], result) for n in dearest[:_MOST_CURVES]]
    if len(plan) > 1:
        names, costs = ([plan[n][key] for n in dearest] for key in ("system", "cost_rate"))
        unit = rate_unit(instance.currency, instance.time_unit)
        drawn.append(Bars("Cost by system", f"cost {unit}", names, {"cost rate": costs}))
    return drawn


def _cost_curve(instance: InspectionInstance, machine: Machine, result: Result) -> Curves:
    row, chosen = machine.row, (result.plan or [])[machine.number]
    centre = chosen["interval"] or float(machine.life.mean())
    intervals = (centre * np.geomspace(1 / 5, 5, 41)).tolist()
    curve = Curve(machine, Run(seed=result.seed or 0), SEARCH)
    curve.sample([*intervals, math.inf], 3)
    rates = [curve.rates[interval] for interval in intervals]
    lines = [
        Line("total", intervals, [rate.cost for rate in rates], [rate.error or 0 for rate in rates]),
        Line("failures", intervals, [row.failure_cost * rate.failures for rate in rates], style="dashed"),
        Line("replacements", intervals, [rate.replacement_cost for rate in rates], style="dashed"),
        Line("inspections", intervals, [row.inspection_cost / interval for interval in intervals], style="dashed"),
    ]
    marks = [Mark("never inspecting", y=curve.rates[math.inf].cost)]
    if chosen["interval"]:
        marks.append(Mark("this plan", chosen["interval"], chosen["cost_rate"]))
    title = "Cost and its parts against the interval" + (f": {row.name}" if instance.systems else "")
    unit = rate_unit(instance.currency, instance.time_unit)
    return Curves(title, f"interval ({instance.time_unit or 'time'})", f"cost {unit}", lines, marks, log_x=True)
