"""What to repair, replace or inspect, and when, with a proof of how good the answer is.

The names in `__all__` are the public interface; docs/python.md describes them. Each is imported on
first use, so that `optmaint --help` loads no numerical library.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from optmaint.api import build_model, evaluate, solve
    from optmaint.core.instance import Instance
    from optmaint.core.result import Result
    from optmaint.errors import InputError, OptmaintError, SolverError
    from optmaint.files.datasets import fit, predict, screen
    from optmaint.files.instances import load
    from optmaint.files.models import export
    from optmaint.problems.condition.instance import ConditionInstance
    from optmaint.problems.grouping.instance import GroupingInstance
    from optmaint.problems.inspection.cycle import cycle_cost
    from optmaint.problems.inspection.instance import InspectionInstance
    from optmaint.problems.risk.instance import RiskInstance
    from optmaint.problems.risk.measures import RiskMeasures
    from optmaint.problems.selective.instance import SelectiveInstance
    from optmaint.report.pages import write_report
    from optmaint.report.plots import figures
    from optmaint.studies.batch import solve_many
    from optmaint.studies.benchmark import bench
    from optmaint.studies.sweeps import sweep

__all__ = [
    "ConditionInstance",
    "GroupingInstance",
    "InputError",
    "InspectionInstance",
    "Instance",
    "OptmaintError",
    "Result",
    "RiskInstance",
    "RiskMeasures",
    "SelectiveInstance",
    "SolverError",
    "bench",
    "build_model",
    "cycle_cost",
    "evaluate",
    "export",
    "figures",
    "fit",
    "load",
    "predict",
    "screen",
    "solve",
    "solve_many",
    "sweep",
    "write_report",
]

_HOMES = {
    "ConditionInstance": "problems.condition.instance",
    "GroupingInstance": "problems.grouping.instance",
    "InputError": "errors",
    "InspectionInstance": "problems.inspection.instance",
    "Instance": "core.instance",
    "OptmaintError": "errors",
    "Result": "core.result",
    "RiskInstance": "problems.risk.instance",
    "RiskMeasures": "problems.risk.measures",
    "SelectiveInstance": "problems.selective.instance",
    "SolverError": "errors",
    "bench": "studies.benchmark",
    "build_model": "api",
    "cycle_cost": "problems.inspection.cycle",
    "evaluate": "api",
    "export": "files.models",
    "figures": "report.plots",
    "fit": "files.datasets",
    "load": "files.instances",
    "predict": "files.datasets",
    "screen": "files.datasets",
    "solve": "api",
    "solve_many": "studies.batch",
    "sweep": "studies.sweeps",
    "write_report": "report.pages",
}

logging.getLogger(__name__).addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
