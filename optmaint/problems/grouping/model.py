"""The Pyomo models of grouping. formulations/grouping.md gives their mathematics."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from optmaint.solver.modelling import pyo, scale_for


def partition_model(
    to_failure: Mapping[str, float],
    members: Mapping[str, Sequence[str]],
    cost: Mapping[str, float],
    reference: float,
    one_group: bool,
) -> Any:
    """Choose among whole groups, each with its `members` and its `cost` per unit time."""
    groups_of = defaultdict(list)
    for group, components in members.items():
        for component in components:
            groups_of[component].append(group)

    m = _with_components("grouping", to_failure, reference)
    m.GROUPS = pyo.Set(initialize=list(members))
    m.cost = pyo.Param(m.GROUPS, initialize=cost)
    m.choose = pyo.Var(m.GROUPS, within=pyo.Binary)

    @m.Constraint(m.COMPONENTS)
    def in_one_group(m: Any, i: str) -> Any:
        return sum(m.choose[g] for g in groups_of[i]) + m.run_to_failure[i] == 1

    if one_group and members:
        m.one_base = pyo.Constraint(expr=sum(m.choose.values()) <= 1)

    m.objective = pyo.Objective(
        expr=m.scale * (pyo.sum_product(m.cost, m.choose) + m.failure_cost_rate), doc="cost per unit time"
    )
    return m


def assignment_model(
    to_failure: Mapping[Any, float],
    size: Mapping[int, int | None],
    setup: Mapping[int, float],
    cost: Mapping[tuple[Any, int], float],
    reference: float,
) -> Any:
    """Put components into slots: an interval, and a `size` too if the cost depends on it.

    This is the partition model with its groups left implicit. It closes a gap that the listed groups cannot.
    """
    slots_of, members = defaultdict(list), defaultdict(list)
    for component, slot in cost:
        slots_of[component].append(slot)
        members[slot].append(component)

    m = _with_components("grouping by assignment", to_failure, reference)
    m.SLOTS = pyo.Set(initialize=list(size))
    m.PAIRS = pyo.Set(dimen=2, initialize=list(cost))
    m.setup = pyo.Param(m.SLOTS, initialize=setup)
    m.cost = pyo.Param(m.PAIRS, initialize=cost)
    m.open = pyo.Var(m.SLOTS, within=pyo.Binary)
    m.assign = pyo.Var(m.PAIRS, within=pyo.Binary)

    @m.Constraint(m.COMPONENTS)
    def in_one_slot(m: Any, i: Any) -> Any:
        return sum(m.assign[i, s] for s in slots_of[i]) + m.run_to_failure[i] == 1

    @m.Constraint(m.PAIRS)
    def only_if_open(m: Any, i: Any, s: int) -> Any:
        return m.assign[i, s] <= m.open[s]

    @m.Constraint([slot for slot, count in size.items() if count is not None])
    def slot_size(m: Any, s: int) -> Any:
        return sum(m.assign[i, s] for i in members[s]) == size[s] * m.open[s]

    rate = pyo.sum_product(m.setup, m.open) + pyo.sum_product(m.cost, m.assign) + m.failure_cost_rate
    m.objective = pyo.Objective(expr=m.scale * rate, doc="cost per unit time")
    return m


def _with_components(name: str, to_failure: Mapping[Any, float], reference: float) -> Any:
    m = pyo.ConcreteModel(name)
    m.scale = pyo.Param(initialize=scale_for(reference))
    m.COMPONENTS = pyo.Set(initialize=list(to_failure))
    m.to_failure = pyo.Param(m.COMPONENTS, initialize=to_failure)
    m.run_to_failure = pyo.Var(m.COMPONENTS, within=pyo.Binary)
    m.failure_cost_rate = pyo.Expression(expr=pyo.sum_product(m.to_failure, m.run_to_failure))
    return m
