"""The two experiments at the end of the grouping paper's section 3.3, which does not print their data."""

import random

import optmaint
from tests.support import example


def excesses(instances):
    methods = {row["method"]: row for row in optmaint.bench(instances, ["optimize", "paper", "individual"]).methods}
    assert methods["optimize"]["share_optimal"] == 1
    return "; ".join(
        f"{name} {methods[name]['mean_excess']:.1%} mean, {methods[name]['worst_excess']:.1%} worst"
        for name in ("paper", "individual")
    )


def measure():
    base, rng = example("grouping-paper"), random.Random(1)
    for most in (1, 5, 10):
        tables = [
            [row | {"part_cost": rng.uniform(0, most)} for row in base.to_dict()["components"]] for _ in range(15)
        ]
        yield f"15 draws of part costs from 0 to {most}: {excesses([base.replace(components=rows) for rows in tables])}"
    ratios = (2, 5, 10, 20, 30, 50, 100, 200)
    yield f"failure costs of 2 to 200 set-ups: {excesses([base.replace(failure_cost=ratio) for ratio in ratios])}"
