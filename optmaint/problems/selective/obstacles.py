"""Say why an instance has no plan: which limit is in the way, and the best value within reach."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from optmaint.core.result import within
from optmaint.core.views import number
from optmaint.errors import listed
from optmaint.problems.selective.evaluate import as_stated
from optmaint.problems.selective.listing import TooManyPatternsError
from optmaint.problems.selective.plant import Plant
from optmaint.problems.selective.search import Search
from optmaint.solver.choice import Choices

_BEST = {"min_reliability": "greatest reliability", "budget": "least cost", "break_time": "shortest break"}

Solve = Callable[[str, dict[str, float]], Search]


def obstacles(plant: Plant, limits: dict[str, float], solve: Solve) -> list[str]:
    soundest = plant.level_of[Choices(plant.row_of, plant.own_loss).cheapest(plant.own_loss)]
    if dead := [plant.block_names[block] for block in np.flatnonzero(np.isinf(plant.block_losses(soundest)))]:
        return [f"no plan gives a working system: {listed(dead)} cannot work even with every possible repair"]

    # Blame one limit at a time, under as many of the others as leave it any plan.
    for kept in range(len(limits) - 1, -1, -1):
        messages = [
            message
            for name in limits
            for others in combinations([other for other in limits if other != name], kept)
            if (message := _blame(plant, name, limits, others, solve))
        ]
        if messages:
            return messages
    return ["no plan gives a working system even with no limit"]


def _blame(plant: Plant, name: str, limits: dict[str, float], others: tuple[str, ...], solve: Solve) -> str | None:
    try:
        search = solve(name, {other: limits[other] for other in others})
    except TooManyPatternsError:
        return None
    if search.best is None or within(search.upper, limits[name]):
        return None
    stated, best = getattr(plant.instance, name), as_stated(name, search.upper)
    digits = 6 if number(best) != number(stated) else 15
    dead = name != "min_reliability" and "min_reliability" not in others
    return (
        f"{'no plan gives a working system within' if dead else 'no plan meets'} {name} = "
        f"{number(stated, 15)}: the {_BEST[name]} {'within reach' if search.proven else 'found in time'}"
        f"{' under ' + ' and '.join(others) if others else ''} is {number(best, digits)}"
    )
