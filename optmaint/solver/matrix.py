"""A linear Pyomo model as the arrays that HiGHS reads.

Pyomo's own HiGHS interface is passed by: it hangs when two threads solve, captures the process's
output, swallows Ctrl-C, and drops every row once a coefficient reaches 1e15. Its standard-form
compiler is too, because it loads scipy.stats.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optmaint.core.arrays import Array, Flags
from optmaint.errors import InputError, SolverError
from optmaint.solver.modelling import pyo


@dataclass(frozen=True)
class Matrix:
    """Row r has the coefficients `values[starts[r]:starts[r + 1]]`, in the like slice of `columns`."""

    variables: list[Any]
    constraints: list[Any]
    maximise: bool
    offset: float
    costs: Array
    lower: Array
    upper: Array
    integer: Flags
    row_lower: Array
    row_upper: Array
    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    values: Array


def compile_model(model: Any) -> Matrix:
    from pyomo.repn.standard_repn import generate_standard_repn

    variables: list[Any] = []
    column_of: dict[int, int] = {}

    def linear(component: Any, expression: Any) -> tuple[list[int], Any, float]:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"{component.name} is not linear, and HiGHS solves linear models only")
        for variable in terms.linear_vars:
            if column_of.setdefault(id(variable), len(variables)) == len(variables):
                variables.append(variable)
        return [column_of[id(variable)] for variable in terms.linear_vars], terms.linear_coefs, terms.constant

    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model has {len(objectives)} active objectives, and needs exactly one")
    cost_columns, cost_values, offset = linear(objectives[0], objectives[0].expr)

    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    starts, columns, values, row_lower, row_upper = [0], [], [], [], []
    for constraint in constraints:
        least, body, most = constraint.to_bounded_expression(True)
        row_columns, row_values, constant = linear(constraint, body)
        columns += row_columns
        values += row_values
        starts.append(len(columns))
        row_lower.append(-math.inf if least is None else least - constant)
        row_upper.append(math.inf if most is None else most - constant)

    costs = np.zeros(len(variables))
    costs[cost_columns] = cost_values
    bounds = [variable.bounds for variable in variables]
    matrix = Matrix(
        variables,
        constraints,
        objectives[0].sense == pyo.maximize,
        float(offset),
        costs,
        np.array([-math.inf if least is None else least for least, _ in bounds], dtype=float),
        np.array([math.inf if most is None else most for _, most in bounds], dtype=float),
        np.array([variable.is_integer() for variable in variables], dtype=bool),
        np.array(row_lower, dtype=float),
        np.array(row_upper, dtype=float),
        np.array(starts, dtype=np.int32),
        np.array(columns, dtype=np.int32),
        np.array(values, dtype=float),
    )
    # HiGHS would call such a model infeasible.
    finite = np.isfinite(matrix.values).all() and np.isfinite(costs).all() and math.isfinite(offset)
    if not finite or np.isnan(matrix.row_lower).any() or np.isnan(matrix.row_upper).any():
        raise SolverError(f"the model {model.name} has a coefficient that is not a finite number")
    return matrix
