"""A condition result, for a person."""

from typing import Any

import numpy as np

from optmaint.core.result import Result
from optmaint.core.run import Run
from optmaint.core.views import Bars, Chart, Mark, Summary, Surface, number, quantity, rate_unit, saving
from optmaint.errors import listed
from optmaint.problems.condition.instance import ConditionInstance
from optmaint.problems.condition.monitoring import Monitored
from optmaint.problems.condition.search import LOWEST, first_surface


def summarise(instance: ConditionInstance, result: Result) -> Summary:
    plan, metrics, unit = result.plan or [], result.metrics, rate_unit(instance.currency, instance.time_unit)
    columns = [key for key in ("component", "failure_probability", "replace", "replacement_age") if key in plan[0]]
    table = [[row[key] for key in columns] for row in plan] if len(columns) > 1 else []
    if metrics["threshold_1"] is None:
        decision = "Replace each component at its own age, with no monitoring."
    elif metrics["threshold_2"] == 1:
        decision = "Run everything to failure."
    else:
        first, second = (number(metrics[f"threshold_{level}"], 3) for level in (1, 2))
        decision = f"Visit when a failure probability passes {first}, or at a failure; replace all above {second}."
    if "replace" in columns:
        due, cost = (
            [row["component"] for row in plan if row["replace"]],
            quantity(metrics["cost_today"], instance.currency),
        )
        decision = f"Today, replace {listed(due)}, for {cost}. {decision}" if due else f"No visit today. {decision}"
        table = [
            [line[0], float(f"{line[1]:.3g}"), *line[2:]]
            for line in sorted(table, key=lambda line: (not line[2], -line[1]))
        ]
    facts = [("Failures", f"{number(metrics['failure_rate'], 3)} {rate_unit(None, instance.time_unit)}")]
    if metrics["saving"] is not None:
        alone = f"{number(metrics['individual_cost'], 4)} ± {quantity(metrics['individual_cost_std_error'], unit, 2)}"
        facts.append(("Each on its own", f"{alone}; {saving(metrics['saving'])}"))
    return Summary(decision, "Cost rate", unit, facts, [key.replace("_", " ") for key in columns], table)


def charts(instance: ConditionInstance, result: Result) -> list[Chart]:
    plan, metrics = result.plan or [], result.metrics
    surface = first_surface(Monitored(instance), Run(seed=result.seed or 0))
    levels, places = np.unique(surface.pairs, return_inverse=True)
    costs: Any = np.full((len(levels), len(levels)), np.nan)
    costs[tuple(places.reshape(-1, 2).T)] = surface.cost
    marks = []
    if metrics["threshold_1"] is not None:
        marks = [Mark("this plan", *(max(metrics[f"threshold_{level}"], LOWEST) for level in (1, 2)))]
    unit = f"cost {rate_unit(instance.currency, instance.time_unit)}"
    drawn: list[Chart] = [
        Surface("Cost against the two thresholds", "level 1", "level 2", unit, levels, levels, costs, marks)
    ]
    if "failure_probability" in plan[0]:
        rows = sorted(plan, key=lambda row: -row["failure_probability"])
        chances = {"today": [max(row["failure_probability"], LOWEST) for row in rows]}
        label = "chance of failing before the next inspection"
        drawn.append(
            Bars("Today's failure probabilities", label, [row["component"] for row in rows], chances, log=True)
        )
    return drawn
