"""Drop the jobs that a plan can do without."""

from collections.abc import Collection

import numpy as np

from optmaint.core.result import within
from optmaint.problems.selective.evaluate import Plan

# A gain of less than this share of −log R is rounding.
_NOTHING = 1e-13


def trimmed(plan: Plan, measure: str, limits: dict[str, float], untouched: Collection[int] = ()) -> Plan:
    """The plan without every job whose removal keeps the objective as good and the limits met."""
    plant, levels = plan.plant, plan.levels.copy()
    loss, losses = plan.totals["min_reliability"], plan.block_losses.tolist()
    if measure == "min_reliability":
        most = loss * (1 + _NOTHING)
    else:
        # Infinity would let a block die; any finite loss is below this.
        most = limits.get("min_reliability", 1e3 * len(losses))
    rows = np.setdiff1d(np.flatnonzero(levels), list(untouched)).astype(np.intp)
    if plant.instance.subsystems:
        rows = rows[within(loss - plan.block_losses[rows] + plant.own_loss[plan.entries[rows] - 1], most)]
    rows = rows[np.argsort(-plant.cost[plan.entries[rows]], kind="stable")].tolist()

    changed = True
    while changed:
        changed = False
        for row in rows:
            while levels[row]:
                block, fewer = plant.block_of[row], int(plant.step_down(levels[row]))
                (after,) = plant.losses_after(block, levels, [(row, fewer)])
                total = loss - losses[block] + after
                if after > 1e6 or not (total <= most if measure == "min_reliability" else within(total, most)):
                    break
                levels[row], loss, losses[block], changed = fewer, total, after, True
    if (levels == plan.levels).all():
        return plan
    place_in_row = np.arange(len(plan.job_rows)) - np.searchsorted(plan.job_rows, plan.job_rows)
    kept = place_in_row < plant.jobs[plant.entries(levels)][plan.job_rows]
    lighter = Plan(plant, levels, plan.crews[kept])
    return lighter if lighter.fits(limits) else plan
