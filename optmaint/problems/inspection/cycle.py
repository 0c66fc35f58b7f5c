"""The paper's model: the time to failure as a convolution, and the cost of one inspection cycle."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optmaint.core.arrays import Array
from optmaint.errors import InputError, nearest, shown
from optmaint.problems.inspection.instance import InspectionInstance
from optmaint.problems.inspection.systems import Machine, machines_of
from optmaint.reliability.lifetimes import Lifetime, Lifetimes
from optmaint.reliability.modules import chances

# Tanh-sinh quadrature on (0, 1), which is unharmed by densities that are infinite at an end.
_STEPS = np.linspace(-3, 3, 73)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = np.cosh(_STEPS) / np.cosh(np.pi / 2 * np.sinh(_STEPS)) ** 2
_WEIGHTS /= _WEIGHTS.sum()


class CycleCost(NamedTuple):
    """Equation 11, its three parts, and the system's chance of having failed (equations 1 to 9)."""

    cost: Any
    failure: Any
    replacement: Any
    inspection: Any
    failure_probability: Any


def cycle_cost(
    instance: InspectionInstance, end: ArrayLike, start: ArrayLike = 0.0, *, system: str | None = None
) -> CycleCost:
    """The paper's expected cost of the cycle between inspections at `start` and `end`, from all new at 0.

    The times may be arrays. In a fleet, `system` names the system.
    """
    if not isinstance(instance, InspectionInstance):
        raise InputError("cycle_cost takes an inspection instance")
    machines = {machine.row.name: machine for machine in machines_of(instance)}
    if system is None and len(machines) == 1:
        (system,) = machines
    if system not in machines:
        raise InputError(f"system: {shown(system)} is not in the fleet; {nearest(system or '', machines)}")
    ends, starts = np.broadcast_arrays(np.asarray(end, dtype=float), np.asarray(start, dtype=float))
    if not ((starts >= 0) & (starts <= ends) & np.isfinite(ends)).all():
        raise InputError("a cycle needs 0 <= start <= end")
    *costs, failed = first_cycle(machines[system], ends.ravel())
    free_of_defects = machines[system].defect.sf(starts.reshape(1, -1)).prod(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        figures = [*(cost / free_of_defects for cost in costs), failed]
    return CycleCost(*(figure.reshape(ends.shape)[()] for figure in figures))


def first_cycle(machine: Machine, times: Array) -> CycleCost:
    works, fails = system_chances(machine, times)
    failure = machine.row.failure_cost * fails
    replacement = works * (machine.replacement @ machine.defect.cdf(times[None]))
    inspection = machine.row.inspection_cost * works
    return CycleCost(failure + replacement + inspection, failure, replacement, inspection, fails)


def system_chances(machine: Machine, times: Array) -> tuple[Array, Array]:
    """The chances that a new system, left alone, is still working at each time, and that it has failed."""
    known = {kind[:2]: _convolved(*kind[:2], times) for kind in machine.kinds}
    works, fails = zip(*(known[row.defect, row.delay] for row in machine.components), strict=True)
    return chances(machine.module, works, fails)


def _convolved(defect_time: Lifetime, delay_time: Lifetime, times: Array) -> tuple[Array, Array]:
    """Equation 8, integrated over the defect's quantile, in pieces that end where the delay bends."""
    defect, delay = Lifetimes([defect_time]), Lifetimes([delay_time])
    cuts = np.maximum(times[:, None] - [np.inf, *delay.quantile([[0.999, 0.5, 0.001]])[0], 0.0], 0.0)
    edges = defect.cdf(cuts[None])[0]
    widths = np.diff(edges)
    found = defect.quantile(np.minimum(edges[:, :-1, None] + widths[..., None] * _NODES, 1.0)[None])[0]
    hazard = delay.cumulative_hazard(np.maximum(times[:, None, None] - found, 0.0)[None])[0]
    works = defect.sf(times[None])[0] + (widths * (np.exp(-hazard) @ _WEIGHTS)).sum(axis=1)
    return works, (widths * (-np.expm1(-hazard) @ _WEIGHTS)).sum(axis=1)
