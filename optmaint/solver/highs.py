"""Hand a Pyomo model to HiGHS: scaling, gap, time limit, Ctrl-C and statuses.

Each call has a solver of its own, so threads may solve side by side. HiGHS's log goes to this
module's logger at DEBUG level, and nowhere otherwise.
"""

import logging
import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import highspy
import numpy as np

from optmaint.core.run import Run
from optmaint.errors import SolverError
from optmaint.solver.matrix import Matrix, compile_model
from optmaint.solver.modelling import pyo, scale_for

log = logging.getLogger(__name__)

_Model = highspy.HighsModelStatus
_STOPPED = (_Model.kTimeLimit, _Model.kInterrupt, _Model.kSolutionLimit, _Model.kIterationLimit)
_INFEASIBLE = (_Model.kInfeasible, _Model.kUnboundedOrInfeasible)
# Rows of a size in this range are left as they were written.
_WELL_SIZED = (1.0, 1e6)


@dataclass(frozen=True)
class Solution:
    """`objective` and `bound` are divided by `model.scale`, if the model has one.

    With `optimal` or `feasible` the model's variables hold the solution, integers rounded. Rounding
    can take it past a limit by HiGHS's tolerance: the evaluator has the last word.
    """

    status: Literal["optimal", "feasible", "infeasible", "no_plan"]
    objective: float = math.nan
    bound: float = -math.inf

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")


def solve_model(
    model: Any, run: Run, *, gap: float | None = None, warm_start: bool = False, options: dict[str, Any] | None = None
) -> Solution:
    """Solve to `gap` (by default the run's) in the time that the run has left.

    `warm_start` offers HiGHS the variables' present values, with None read as 0. `options` are HiGHS's own.
    """
    matrix = compile_model(model)
    scale = pyo.value(model.scale) if hasattr(model, "scale") else 1.0
    no_bound = math.inf if matrix.maximise else -math.inf
    if not matrix.variables:
        if (matrix.row_lower > 0).any() or (matrix.row_upper < 0).any():
            return Solution("infeasible", bound=-no_bound)
        return Solution("optimal", matrix.offset / scale, matrix.offset / scale)
    if run.should_stop():
        return Solution("no_plan", bound=no_bound)

    scaled = equilibrated(matrix)
    settings = {"mip_rel_gap": run.gap if gap is None else gap, "mip_abs_gap": 0.0}
    highs = load_matrix(scaled, {**settings, "time_limit": run.seconds_left, **(options or {})})
    if warm_start:
        start = highspy.HighsSolution()
        start.col_value = [variable.value or 0.0 for variable in matrix.variables]
        highs.setSolution(start)
    _stop_with(run, highs, matrix.integer.any())
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _INFEASIBLE:
        return Solution("infeasible", bound=-no_bound)
    if status != _Model.kOptimal and status not in _STOPPED:
        raise SolverError(f"HiGHS failed on the model {model.name}: {highs.modelStatusToString(status)}")
    if status == _Model.kTimeLimit:
        run.should_stop()
    proven = status == _Model.kOptimal
    objective = info.objective_function_value / scale
    bound = info.mip_dual_bound / scale if matrix.integer.any() else objective if proven else no_bound
    if info.primal_solution_status != highspy.kSolutionStatusFeasible and not proven:
        return Solution("no_plan", bound=bound)

    values = np.array(highs.getSolution().col_value)
    values = np.where(matrix.integer, np.round(values), values) + 0.0
    for variable, value in zip(matrix.variables, values.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    return Solution("optimal" if proven else "feasible", objective, bound)


def load_matrix(matrix: Matrix, options: dict[str, Any] | None = None) -> highspy.Highs:
    """A new, silent solver that holds `matrix`."""
    highs = highspy.Highs()
    verbose = log.isEnabledFor(logging.DEBUG)
    for name, value in {"output_flag": verbose, "log_to_console": False, **(options or {})}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused the option {name} = {value!r}")
    if verbose:
        highs.cbLogging.subscribe(lambda event: log.debug("%s", event.message.rstrip()))
    status = highs.passModel(
        len(matrix.variables),
        len(matrix.constraints),
        len(matrix.values),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMaximize if matrix.maximise else highspy.ObjSense.kMinimize),
        matrix.offset,
        matrix.costs,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        matrix.starts,
        matrix.columns,
        matrix.values,
        matrix.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: its coefficients span too many orders of magnitude")
    return highs


def equilibrated(matrix: Matrix) -> Matrix:
    """Rows in extreme units, such as a user's own, brought to a size that suits absolute tolerances.

    The objective is left alone. Only a model's author knows how small its optimum is beside its
    largest coefficient, and says so through `model.scale`.
    """
    rows = np.repeat(np.arange(len(matrix.constraints)), np.diff(matrix.starts))
    sizes = np.zeros(len(matrix.constraints))
    np.maximum.at(sizes, rows, np.abs(matrix.values))
    least, most = _WELL_SIZED
    scales = np.array([1.0 if least <= size <= most else scale_for(size) for size in sizes.tolist()])
    lower, upper = matrix.row_lower * scales, matrix.row_upper * scales
    return replace(matrix, values=matrix.values * scales[rows], row_lower=lower, row_upper=upper)


def _stop_with(run: Run, highs: highspy.Highs, integer: Any) -> None:
    """Python's signal handlers run inside this callback, which is how Ctrl-C reaches the run."""

    def poll(event: Any) -> None:
        if run.should_stop():
            event.interrupt()

    for hook in [highs.cbMipInterrupt] if integer else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]:
        hook.subscribe(poll)
