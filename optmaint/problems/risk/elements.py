"""An instance's elements as arrays, and what replacing each would do at given ages."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optmaint.errors import InputError
from optmaint.problems.risk.instance import RiskInstance
from optmaint.problems.risk.measures import RiskMeasures
from optmaint.problems.risk.values import Values, element_values
from optmaint.reliability.lifetimes import Array, Lifetimes

# A failure is certain long before this, and sums of such hazards stay finite.
CERTAIN = 1e6


class Elements:
    """Arrays of ages have a row an element and a column a lane."""

    def __init__(self, instance: RiskInstance) -> None:
        self.instance, self.period, rows = instance, instance.period, instance.components
        self.names = [row.name for row in rows]
        self.lives = Lifetimes(row.lifetime for row in rows)
        self.mean = self.lives.mean()
        if not np.isfinite(self.mean).all():
            raise InputError(f"{self.names[int(np.argmax(self.mean))]} has no finite mean life")
        self.failure = np.array([row.failure_cost for row in rows])
        self.replacement = np.array([row.replacement_cost for row in rows])
        self.today = np.array([[row.age] for row in rows])
        self.wears = np.array([[life.may_wear_out] for life in self.lives.each])
        self.when_new = self.hazards(np.zeros((len(rows), 1)))
        self.mean_failure_cost = RiskMeasures(instance).mean_failure_cost()

    def __len__(self) -> int:
        return len(self.names)

    def hazards(self, ages: Array) -> Array:
        """The cumulative hazard of the coming period."""
        return np.minimum(self.lives.hazard_ahead(ages, self.period), CERTAIN)

    def relief(self, hazards: Array) -> Array:
        """How much of its hazard replacing each would remove."""
        return (hazards - self.when_new) * self.wears

    def most_hazard(self, risk_limit: float | None) -> float:
        """The risk limit as a limit on the period's cumulative hazard."""
        if risk_limit is None or risk_limit >= self.mean_failure_cost:
            return math.inf
        return -math.log1p(-risk_limit / self.mean_failure_cost)

    def risk(self, hazard: float) -> float:
        return -self.mean_failure_cost * math.expm1(-hazard)

    @cached_property
    def values(self) -> list[Values]:
        costs = zip(self.lives.each, self.failure.tolist(), self.replacement.tolist(), strict=True)
        return [element_values(life, self.period, failure, replacement) for life, failure, replacement in costs]

    @cached_property
    def bound(self) -> float:
        return math.fsum(values.rate for values in self.values)

    @cached_property
    def _burdens(self) -> tuple[Array, NDArray[np.intp], Array, Array]:
        sizes = np.array([[len(values.burden)] for values in self.values])
        table = np.concatenate([*(values.burden for values in self.values), [0.0]])
        return (table, np.cumsum(sizes, axis=0) - sizes, sizes - 1.0, np.array([[1 / v.step] for v in self.values]))

    def net_costs(self, ages: Array) -> Array:
        """Each replacement's cost, less the future cost that it saves: negative where it pays."""
        table, first, last, pace = self._burdens
        place = np.minimum(ages * pace, last)
        node = place.astype(np.intp)
        low = table[first + node]
        return self.replacement[:, None] - low - (place - node) * (table[first + node + 1] - low)

    @cached_property
    def replacement_ages(self) -> Array:
        """The age from which each is replaced when there is no limit."""
        due = [np.flatnonzero(values.burden > cost) for values, cost in zip(self.values, self.replacement, strict=True)]
        return np.array([ages[0] * v.step if len(ages) else np.inf for ages, v in zip(due, self.values, strict=True)])
