"""The plans that the optimum is measured against."""

import math

import numpy as np

from optmaint.core.arrays import Array
from optmaint.core.result import Result, as_baseline
from optmaint.core.run import Run
from optmaint.problems.inspection.cycle import first_cycle
from optmaint.problems.inspection.evaluate import Evaluator
from optmaint.problems.inspection.instance import InspectionInstance
from optmaint.problems.inspection.systems import Machine, machines_of
from optmaint.reliability.minima import zoomed


def paper(instance: InspectionInstance, run: Run) -> Result:
    """Each system's interval of least first-cycle failure cost minus replacement cost."""
    machines = machines_of(instance)
    return as_baseline(Evaluator(instance, machines, run).result([_papers_interval(each) for each in machines]))


def run_to_failure(instance: InspectionInstance, run: Run) -> Result:
    machines = machines_of(instance)
    return as_baseline(Evaluator(instance, machines, run).result([math.inf] * len(machines)))


def _papers_interval(machine: Machine) -> float:
    def difference(intervals: Array) -> Array:
        cycle = first_cycle(machine, intervals[0])
        return (cycle.failure - cycle.replacement)[None]

    if not isinstance(allowed := machine.row.intervals, str):
        return allowed[int(difference(np.array([allowed])).argmin())]
    grid = np.geomspace(1e-4 * machine.life.min(), 3 * machine.life.max(), 120)
    return float(zoomed(difference, grid[None], rounds=3)[0])
