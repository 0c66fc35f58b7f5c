"""A risk result, for a person."""

from typing import Any

import numpy as np

from optmaint.core.result import Result
from optmaint.core.run import Run
from optmaint.core.views import Chart, Curves, Line, Mark, Summary, number, quantity, rate_unit
from optmaint.errors import listed
from optmaint.problems.risk.elements import Elements
from optmaint.problems.risk.instance import RiskInstance
from optmaint.problems.risk.measures import RiskMeasures
from optmaint.problems.risk.search import cost_curve


def summarise(instance: RiskInstance, result: Result) -> Summary:
    plan, metrics, money = result.plan or [], result.metrics, instance.currency
    before, after = (quantity(metrics[key], money, 4) for key in ("risk_before", "risk_after"))
    decision = f"Today, replace nothing. The risk until the next diagnosis is {before}."
    if due := [row["component"] for row in plan if row["replace"]]:
        decision = (
            f"Today, replace {listed(due)}, for {quantity(metrics['cost_today'], money)}. "
            f"The risk until the next diagnosis goes from {before} to {after}."
        )
    per = (
        f"per {quantity(instance.horizon, instance.time_unit)}"
        if instance.horizon
        else rate_unit(None, instance.time_unit)
    )
    limit = "none"
    if metrics["risk_limit"] is not None:
        chance = f" (a chance of {number(min(metrics['quantile_order'], 1), 3)})" if metrics["quantile_order"] else ""
        limit = quantity(metrics["risk_limit"], money, 4) + chance
    elif "curve" in result.details:
        limit = "none: every limit costs more"
    spent = (
        f"{number(metrics['failure_cost'], 4)} on failures, {number(metrics['replacement_cost'], 4)} on replacements"
    )
    facts = [
        (f"Cost {per}", spent),
        ("Risk limit", limit),
        ("Mean failure cost", quantity(metrics["mean_failure_cost"], money, 4)),
    ]
    table = [
        [
            row["component"],
            element.age,
            row["replace"],
            *(float(f"{row[key]:.3g}") for key in ("failures", "replacements")),
        ]
        for row, element in zip(plan, instance.components, strict=True)
    ]
    table.sort(key=lambda line: not line[2])
    columns = ["component", "age", "replace today", f"failures {per}", f"replacements {per}"]
    return Summary(decision, "Cost rate", rate_unit(money, instance.time_unit), facts, columns, table)


def charts(instance: RiskInstance, result: Result) -> list[Chart]:
    plan, limit, money = result.plan or [], result.metrics["risk_limit"], instance.currency or "cost"
    ages = [0.0 if row["replace"] else element.age for row, element in zip(plan, instance.components, strict=True)]
    after = RiskMeasures(instance, ages)
    times = np.linspace(0, max(1.5 * instance.period, float(after.residual_life(0.9))), 80)
    lines = [Line("with no work today", times, RiskMeasures(instance).risk(times), style="dashed")]
    lines.append(Line("after today's work", times, after.risk(times)))
    marks = [Mark("next diagnosis", x=instance.period), *([] if limit is None else [Mark("risk limit", y=limit)])]
    drawn: list[Chart] = [
        Curves(
            "Risk over time: the expected cost of the first failure",
            f"time from today ({instance.time_unit or 'time'})",
            f"risk ({money})",
            lines,
            marks,
        )
    ]

    rule = plan[0]["rule"]
    if rule != "run_to_failure":
        curve: Any = result.details.get("curve")
        points = (
            dict(zip(*curve.values(), strict=True))
            if curve
            else cost_curve(Elements(instance), rule, Run(seed=result.seed or 0))
        )
        marks = [Mark("with no limit", y=points.pop(None))]
        marks += [] if limit is None else [Mark("this plan", limit, result.objective)]
        if points:
            line = Line(f"rule: {rule}", list(points), list(points.values()))
            unit = rate_unit(instance.currency, instance.time_unit)
            drawn.append(
                Curves(
                    "Cost against the risk limit", f"risk limit ({money})", f"cost {unit}", [line], marks, True, True
                )
            )
    return drawn
