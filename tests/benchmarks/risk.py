import random

import numpy as np

import optmaint
from optmaint.problems.risk.elements import Elements
from optmaint.problems.risk.simulate import simulate
from tests.benchmarks.timing import generated, ratio, solved, timed
from tests.problems import literal
from tests.support import example


def measure():
    for instance, lanes in ((example("risk-paper"), 4000), (optmaint.load(generated("risk", 30)), 400)):
        elements, rows = Elements(instance), [row.model_dump() for row in instance.components]
        most, periods = elements.most_hazard(instance.risk_limit), 3 * elements.warm_up * lanes
        arguments = elements, "paper", np.array([most]), lanes, np.random.default_rng(1), lambda: False
        _, ours = timed(lambda arguments=arguments: simulate(*arguments), 3)
        _, theirs = timed(
            lambda plain=(rows, instance.period, most, periods): literal.risk_cost(*plain, random.Random(1))
        )
        yield f"{periods:,} periods of {len(rows)} elements, against a plain loop: {ratio(ours, theirs)}"
    yield f"1,000 elements, today's decision and the long-run cost: {solved(generated('risk', 1000))}"
    for method in ("optimize", "paper", "cheapest"):
        run = solved(generated("risk", 30, risk_limit=None), "--method", method)
        yield f"30 elements, limit searched, {method}: {run}"
