"""The outer loops: over the risk limit, as in the paper's figure 4, and over the price of hazard."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optmaint.core.arrays import Array, Flags
from optmaint.core.result import Result
from optmaint.core.run import Run
from optmaint.problems.risk.elements import Elements
from optmaint.problems.risk.evaluate import out_of_reach, result_of
from optmaint.problems.risk.instance import Rule
from optmaint.problems.risk.simulate import simulate
from optmaint.problems.simulation import SEARCH, generator

_CELLS = 600
_FEW_ELEMENTS = 100
# In mean failure costs.
_PRICES = (0.5, 1.0, 2.0, 4.0, 8.0)
# Prices are tried if the limit costs more than the first share, and used if they save more than the second.
_WORTH_TRYING, _CLEAR_GAIN = 0.003, 0.0002


def solve_with(elements: Elements, rule: Rule, today: Callable[[float | None], Flags], run: Run) -> Result:
    """The result of a rule at the instance's limit, or at the rule's cheapest if the instance has none."""
    limit, details = elements.instance.risk_limit, {}
    if obstacle := out_of_reach(elements, limit):
        return Result("infeasible", messages=(obstacle,))
    if limit is None and rule != "run_to_failure":
        curve = cost_curve(elements, rule, run)
        limit = min(curve, key=lambda each: (curve[each], each is not None))
        details = {"curve": {"risk_limit": list(curve), "cost_rate": list(curve.values())}}
    return replace(result_of(elements, rule, limit, today(limit), run), details=details)


def with_best_price(elements: Elements, run: Run) -> Elements:
    """Under a tight limit, an old element will force replacements later: its own values do not know that.

    A price on later periods' hazard tells them. It is used only where it clearly lowers the cost.
    """
    limit = elements.instance.risk_limit
    most = np.array([elements.most_hazard(limit)])
    if most[0] == math.inf or out_of_reach(elements, limit):
        return elements
    best, least = elements, _costs(elements, "optimize", most, run)[0] * (1 - _CLEAR_GAIN)
    prices = _PRICES if len(elements) <= _FEW_ELEMENTS else _PRICES[1::2]
    for done, price in enumerate(prices if least > elements.bound * (1 + _WORTH_TRYING) else ()):
        run.progress("pricing the limit", done, len(prices))
        trial = Elements(elements.instance, price * elements.mean_failure_cost)
        cost = _costs(trial, "optimize", most, run)[0]
        if run.should_stop():
            break
        if cost < least:
            best, least = trial, cost
    return best


def cost_curve(elements: Elements, rule: Rule, run: Run) -> dict[float | None, float]:
    """Rising limits, and last of all none. The costs are estimates on the search's draws."""
    unlimited = elements.bound if rule == "optimize" else float((elements.failure / elements.mean).sum())
    least = float(elements.when_new.sum())
    # Well above what elements of ordinary ages run, a limit does nothing.
    most = min(30.0, least + 2 * float(elements.relief(elements.hazards(elements.mean[:, None])).clip(0).sum()))
    curve: dict[float, float] = {}
    if elements.mean_failure_cost and least < most:
        shortest = max(least * (1 + 1e-3), least + 0.02 * float(elements.when_new[elements.wears].sum()), 1e-6 * most)
        hazards = np.geomspace(min(shortest, most), most, 20 if len(elements) <= _FEW_ELEMENTS else 6)
        # A limit can only hurt the rule that looks ahead, so there its curve is for the eye alone.
        for stage in range(1 if rule == "optimize" else 3):
            if run.should_stop():
                break
            run.progress("searching the risk limit", stage, 3)
            costs = _costs(elements, rule, hazards, run)
            curve |= dict(zip(hazards.tolist(), costs.tolist(), strict=True))
            tried = sorted(curve)
            best = tried.index(min(curve, key=curve.__getitem__))
            hazards = np.geomspace(tried[max(best - 1, 0)], tried[min(best + 1, len(tried) - 1)], 8)[1:-1]
    return {elements.risk(hazard): cost for hazard, cost in sorted(curve.items())} | {None: unlimited}


def _costs(elements: Elements, rule: Rule, hazards: Array, run: Run) -> Array:
    replications = math.ceil(_CELLS / len(elements))
    regret = simulate(
        elements, rule, hazards, replications, generator(run, SEARCH), run.should_stop, with_regret=True
    ).regret
    return elements.bound + regret.mean(axis=1)
