"""The Pyomo models of condition-based maintenance. formulations/condition.md gives their mathematics."""

from collections.abc import Collection, Mapping
from typing import Any

from optmaint.solver.modelling import at_most, pyo, scale_for

Pair = tuple[float, float]


def threshold_model(
    cost_rate: Mapping[Pair, float],
    failure_rate: Mapping[Pair, float],
    max_cost_rate: float | None,
    max_failure_rate: float | None,
) -> Any:
    """Pick one of the evaluated pairs of thresholds."""
    m = pyo.ConcreteModel("condition")
    m.scale = pyo.Param(initialize=scale_for(min(cost_rate.values())))
    m.PAIRS = pyo.Set(dimen=2, initialize=list(cost_rate))
    m.cost_rate = pyo.Param(m.PAIRS, initialize=cost_rate)
    m.failure_rate = pyo.Param(m.PAIRS, initialize=failure_rate)
    m.choose = pyo.Var(m.PAIRS, within=pyo.Binary)

    m.one_pair = pyo.Constraint(expr=sum(m.choose.values()) == 1)
    if max_cost_rate is not None:
        m.max_cost_rate = pyo.Constraint(expr=at_most(pyo.sum_product(m.cost_rate, m.choose), max_cost_rate))
    if max_failure_rate is not None:
        m.max_failure_rate = pyo.Constraint(expr=at_most(pyo.sum_product(m.failure_rate, m.choose), max_failure_rate))

    m.objective = pyo.Objective(expr=m.scale * pyo.sum_product(m.cost_rate, m.choose), doc="cost per unit time")
    return m


def work_order_model(
    priority: Mapping[str, int],
    failed: Collection[str],
    above_level_1: Collection[str],
    above_level_2: Collection[str],
    max_replacements: int | None,
) -> Any:
    """Today's visit. The failed count as above both levels."""
    m = pyo.ConcreteModel("condition work order")
    m.scale = pyo.Param(initialize=1.0)
    m.COMPONENTS = pyo.Set(initialize=list(priority))
    m.priority = pyo.Param(m.COMPONENTS, initialize=priority)
    m.replace = pyo.Var(m.COMPONENTS, within=pyo.Binary)
    m.visit = pyo.Var(within=pyo.Binary)
    m.setup = pyo.Var(within=pyo.Binary)

    m.level_1 = pyo.Constraint(expr=m.visit <= len(above_level_1))
    m.level_2 = pyo.Constraint(m.COMPONENTS, rule=lambda m, i: m.replace[i] <= m.visit * int(i in above_level_2))
    m.setup_unless_failure = pyo.Constraint(expr=m.setup >= m.visit - sum(m.replace[i] for i in failed))
    if max_replacements is not None:
        m.max_replacements = pyo.Constraint(expr=sum(m.replace.values()) <= max_replacements)

    m.objective = pyo.Objective(
        expr=pyo.sum_product(m.priority, m.replace) - m.setup / 2,
        sense=pyo.maximize,
        doc="the priorities of those replaced, less a half for a set-up",
    )
    return m
