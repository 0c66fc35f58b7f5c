"""The Pyomo model of inspection. formulations/inspection.md gives its mathematics."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from optmaint.solver.modelling import at_most, pyo, scale_for

Option = tuple[str, str]


def inspection_model(
    cost_rate: Mapping[Option, float],
    failure_rate: Mapping[Option, float],
    workload: Mapping[Option, float],
    max_failure_rate: Mapping[str, float],
    capacity: float | None,
    reference: float,
) -> Any:
    """An option is a system and one of its intervals."""
    intervals = defaultdict(list)
    for system, interval in cost_rate:
        intervals[system].append(interval)

    m = pyo.ConcreteModel("inspection")
    m.scale = pyo.Param(initialize=scale_for(reference))
    m.SYSTEMS = pyo.Set(initialize=list(intervals))
    m.OPTIONS = pyo.Set(dimen=2, initialize=list(cost_rate))
    m.cost_rate = pyo.Param(m.OPTIONS, initialize=cost_rate)
    m.failure_rate = pyo.Param(m.OPTIONS, initialize=failure_rate)
    m.workload = pyo.Param(m.OPTIONS, initialize=workload)
    m.choose = pyo.Var(m.OPTIONS, within=pyo.Binary)

    @m.Constraint(m.SYSTEMS)
    def one_interval(m: Any, s: str) -> Any:
        return sum(m.choose[s, t] for t in intervals[s]) == 1

    @m.Constraint([system for system in intervals if system in max_failure_rate])
    def failure_limit(m: Any, s: str) -> Any:
        return at_most(sum(m.failure_rate[s, t] * m.choose[s, t] for t in intervals[s]), max_failure_rate[s])

    if capacity is not None:
        m.inspection_capacity = pyo.Constraint(expr=at_most(pyo.sum_product(m.workload, m.choose), capacity))

    m.objective = pyo.Objective(expr=m.scale * pyo.sum_product(m.cost_rate, m.choose), doc="cost per unit time")
    return m
