"""An instance's elements as arrays, and what replacing each would do at given ages."""

import math
from functools import cached_property

import numpy as np

from optmaint.core.arrays import Array, Flags
from optmaint.problems.risk.instance import RiskInstance
from optmaint.problems.risk.measures import RiskMeasures
from optmaint.problems.risk.values import Outlook
from optmaint.problems.simulation import Watched

# A failure is certain long before this, and sums of such hazards stay finite.
CERTAIN = 1e6


class Elements(Watched):
    """Arrays of ages have a row an element and a column a lane."""

    def __init__(self, instance: RiskInstance, hazard_price: float = 0.0) -> None:
        super().__init__(rows := instance.components, instance.period)
        self.instance, self.hazard_price = instance, hazard_price
        self.today = np.array([[row.age] for row in rows])
        self.wears = np.array([[life.may_wear_out] for life in self.lives.each])
        self.when_new = self.hazards(np.zeros((len(rows), 1)))
        self.mean_failure_cost = RiskMeasures(instance).mean_failure_cost()

    def _matter(self) -> Flags:
        """However little it costs, an element that wears out uses up the limit as it ages."""
        return super()._matter() | [life.may_wear_out for life in self.lives.each]

    def worst_hazard(self) -> float:
        """The most that a period's hazard can be if nothing is ever replaced."""
        if any(life.distribution == "weibull" and life.shape > 1 for life in self.lives.each):
            return math.inf
        ages = self.lives.age_at_hazard(np.geomspace(1e-9, 1e5, 400)[None])
        return float(np.maximum(self.hazards(np.nan_to_num(ages, posinf=0.0)), self.when_new).max(axis=1).sum())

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
    def unlimited(self) -> Outlook:
        return Outlook(self.lives, self.period, self.failure, self.replacement)

    @cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self.lives, self.period, self.failure + self.hazard_price, self.replacement)

    @property
    def bound(self) -> float:
        return self.unlimited.rate

    def net_costs(self, ages: Array, hazards: Array) -> Array:
        """Each replacement's cost, less the future cost that it saves: negative where it pays.

        The hazard price stands for the limit in later periods. The coming one has the limit itself.
        """
        if not self.hazard_price:
            return self.unlimited.net_costs(ages)
        net = self._outlook.net_costs(ages) + self.hazard_price * self.relief(hazards)
        return np.where(self.relief(hazards) > 0, np.minimum(net, self.replacement[:, None]), net)
