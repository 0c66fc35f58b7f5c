"""Today's risk under a decision, and the long-run cost of the rule and limit behind it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optmaint.core.arrays import Array, Flags
from optmaint.core.plans import common_value, rows_by_name
from optmaint.core.result import Limit, Result, judged, relative_gap, within
from optmaint.core.run import Run
from optmaint.core.views import number, rounded_up
from optmaint.problems.risk.elements import Elements
from optmaint.problems.risk.instance import Decision, RiskInstance, Rule
from optmaint.problems.risk.measures import RiskMeasures
from optmaint.problems.risk.rules import decide
from optmaint.problems.risk.simulate import simulate
from optmaint.problems.simulation import (
    REPORT,
    TARGET_ERROR,
    Tally,
    error_ratio,
    generator,
    precision_notes,
    until_precise,
)

_CELLS = 3_000
_FEWEST_REPLICATIONS = 12
_MOST_BATCHES = 60


def evaluate(instance: RiskInstance, decisions: Sequence[Decision], run: Run) -> Result:
    elements = Elements(instance, common_value(decisions, "hazard_price") or 0.0)
    found = rows_by_name(decisions, "component", instance, "components", complete=False)
    today = np.array([name in found and found[name][1].replace for name in elements.names])
    stated = common_value(decisions, "risk_limit")
    limit = instance.risk_limit if stated is None else stated
    return result_of(elements, common_value(decisions, "rule") or "optimize", limit, today, run)


def todays_choice(elements: Elements, rule: Rule, limit: float | None) -> Flags:
    most = np.array([elements.most_hazard(limit)])
    return decide(elements, rule, elements.today, elements.hazards(elements.today), most)[:, 0]


def out_of_reach(elements: Elements, limit: float | None) -> str | None:
    """Any element can be new at a diagnosis, having just failed: no rule can promise less than that risk."""
    least = float(elements.when_new.sum())
    if limit is None or within(least, elements.most_hazard(limit)):
        return None
    return (
        f"no plan meets risk_limit = {number(limit, 15)}: even new elements exceed it, and the least limit "
        f"within reach is {rounded_up(elements.risk(least))}"
    )


def result_of(elements: Elements, rule: Rule, limit: float | None, today: Flags, run: Run) -> Result:
    instance = elements.instance
    failures, replacements, error = _long_run(elements, rule, limit, run)
    failure_cost, replacement_cost = (float(elements.failure @ failures), float(elements.replacement @ replacements))
    objective, horizon = failure_cost + replacement_cost, instance.horizon or 1.0
    hazards = elements.hazards(elements.today)[:, 0]
    before, after = float(hazards.sum()), float(np.where(today, elements.when_new[:, 0], hazards).sum())
    measures = RiskMeasures(instance, np.where(today, 0.0, elements.today[:, 0]))
    order = None if limit is None or not elements.mean_failure_cost else measures.quantile_order(limit)
    shares = measures.failure_shares()
    metrics = {
        "mean_failure_cost": elements.mean_failure_cost,
        "quantile_order": order,
        "risk_limit": limit,
        "risk_before": elements.risk(before),
        "risk_after": elements.risk(after),
        "residual_life": float(measures.residual_life(order)) if order is not None and order < 1 else None,
        "cost_today": float(elements.replacement @ today),
        "net_cost_today": float(elements.net_costs(elements.today, hazards[:, None])[:, 0] @ today),
        "unrepairable_failure_cost": float(elements.failure @ shares),
        "observed_failure_cost": measures.mean_failure_cost(failures) if failures.any() else None,
        "failure_cost": failure_cost * horizon,
        "replacement_cost": replacement_cost * horizon,
    }
    rows = [
        {
            "component": name,
            "replace": bool(today[n]),
            "failures": float(failures[n] * horizon),
            "replacements": float(replacements[n] * horizon),
            "cost": float((elements.failure[n] * failures[n] + elements.replacement[n] * replacements[n]) * horizon),
            "failure_share": float(shares[n]),
            "rule": rule,
            "risk_limit": limit,
            "hazard_price": elements.hazard_price,
        }
        for n, name in enumerate(elements.names)
    ]
    # The bound is computed to about 1e-5, and must not pass an exact figure.
    bound = elements.bound if error is not None else min(elements.bound, objective)
    result = Result("feasible", objective, bound, relative_gap(objective, bound), error, metrics, rows)
    if error is not None:
        result = replace(result, status="estimated", messages=precision_notes(objective, error, run) + elements.caveats)
    return judged(replace(result, limits=_limits(elements, rule, limit, after, objective - 3 * (error or 0) > bound)))


def _limits(elements: Elements, rule: Rule, limit: float | None, today: float, costly: bool) -> tuple[Limit, ...]:
    """The instance's limit, held against the most risk that today's decision or a later one can leave."""
    allowed = elements.instance.risk_limit
    if allowed is None:
        return ()
    later = max(elements.most_hazard(limit), float(elements.when_new.sum()))
    if rule == "run_to_failure":
        later = elements.worst_hazard()
    most = elements.most_hazard(allowed)
    holds = bool(within(max(today, later), most))
    value = elements.risk(today if holds or not within(today, most) else later)
    return (Limit("risk_limit", allowed, value, holds, most < math.inf and (costly or rule != "optimize")),)


def _long_run(elements: Elements, rule: Rule, limit: float | None, run: Run) -> tuple[Array, Array, float | None]:
    """Each element's failures and replacements per unit time, and the standard error of their cost."""
    most = elements.most_hazard(limit)
    if rule == "run_to_failure" or not elements.wears.any() or (rule != "optimize" and most == math.inf):
        return 1 / elements.mean, np.zeros(len(elements)), None
    tally, replications = Tally(), max(_FEWEST_REPLICATIONS, _CELLS // len(elements))

    def batch(number: int) -> Array:
        rates = simulate(elements, rule, np.array([most]), replications, generator(run, REPORT, number), run.overdue)
        failures, replacements = rates.failures[:, 0], rates.replacements[:, 0]
        return np.vstack([elements.failure @ failures + elements.replacement @ replacements, failures, replacements])

    until_precise(tally, batch, lambda: error_ratio(tally.error[0], TARGET_ERROR * tally.mean[0]), _MOST_BATCHES, run)
    failures, replacements = tally.mean[1:].reshape(2, -1)
    return failures, replacements, float(tally.error[0])
