"""Solve with a user's own Pyomo constraints.

Dominance, pooling and reduced costs know nothing of such constraints, and could cut off the optimum.
So the model with every crew is solved, and no pattern is dropped in favour of one that differs in a
row that the constraints mention.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from optmaint.errors import InputError
from optmaint.problems.selective.listing import Rules, list_patterns
from optmaint.problems.selective.model import selective_model
from optmaint.problems.selective.patterns import Patterns
from optmaint.problems.selective.search import Search, largest_total, plan_in
from optmaint.problems.selective.trimming import trimmed
from optmaint.solver.core_search import solve_checked
from optmaint.solver.modelling import pyo

Constraints = Callable[[Any], object]


def solve_constrained(search: Search, add_constraints: Constraints) -> Search:
    from pyomo.core.expr.relational_expr import RelationalExpression

    plant, crews = search.plant, search.plant.instance.crews
    every_row = range(len(plant.names))

    def build(patterns: Patterns, measure: str, limits: dict[str, float], crews: int | str, reference: float) -> Any:
        model = selective_model(patterns, measure, limits, crews, reference, every_row)
        objective = model.objective
        if isinstance(add_constraints(model), RelationalExpression | bool):
            raise InputError("constraints must add to the model, not return: model.rule = pyo.Constraint(expr=...)")
        if list(model.component_data_objects(pyo.Objective, active=True)) != [objective]:
            raise InputError("constraints must leave the objective as it is")
        return model

    rules = Rules(search.limits, search.measure, each_job=True, check=search.run.check)
    patterns, guarded = list_patterns(plant, rules), set(every_row)
    if patterns.covers_every_block() and plant.instance.components:
        probe = selective_model(patterns, search.measure, search.limits, crews, 1.0, every_row)
        mentioned = _rows_mentioned(probe, add_constraints)
        guarded = {row for row in every_row if mentioned is None or plant.names[row] in mentioned}
        patterns = list_patterns(plant, replace(rules, guarded=guarded))
    search.solve_whole(patterns, build)
    if search.best is None or search.run.should_stop():
        return search

    # Among the plans as good as this one, take one with the fewest jobs.
    limits = search.limits | {search.measure: search.upper}
    model = build(patterns, search.measure, limits, crews, min(search.upper, largest_total(patterns, search.measure)))
    model.objective.set_value(sum((model.act if plant.instance.components else model.repairs).values()))
    if solve_checked(model, search.run, lambda: plan_in(model, patterns).fits(limits), gap=0.0).found:
        search.best = plan_in(model, patterns)
    search.best = trimmed(search.best, search.measure, search.limits, guarded)
    return search


def _rows_mentioned(model: Any, add_constraints: Constraints) -> set[str] | None:
    """The components whose `act` variables the user constrains; None if other variables of ours too."""
    from pyomo.core.expr.visitor import identify_variables

    def states() -> dict[int, Any]:
        return {id(v): (v.fixed, v.bounds) for v in model.component_data_objects(pyo.Var)}

    ours, before = set(model.component_data_objects(pyo.Constraint)), states()
    add_constraints(model)
    after = states()
    touched = [v for v in model.component_data_objects(pyo.Var) if before.get(id(v)) != after[id(v)]]
    for constraint in model.component_data_objects(pyo.Constraint):
        if constraint not in ours:
            touched += identify_variables(constraint.expr)
    touched = [variable for variable in touched if id(variable) in before]
    if any(variable.parent_component() is not model.act for variable in touched):
        return None
    return {variable.index()[0] for variable in touched}
