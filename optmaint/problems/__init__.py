"""The table of problems, which drives the commands, the benchmark and the schema.

A problem is a row here and a folder of the same name with these modules:

    instance    the instance class, and `Decision`, the type of a plan's row
    evaluate    evaluate(instance, decisions, run) -> Result, without the solver
    model       the Pyomo model
    optimize    optimize(instance, run) -> Result, and build_model(instance, run)
    baselines   a function (instance, run) -> Result for each baseline
    generate    generate(size, seed) -> the content of an instance file
    present     summarise(instance, result) -> Summary, and charts(instance, result) -> list[Chart]

They are imported on first use, so that a command pays only for what it runs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from optmaint.errors import Fault, InputError, nearest, shown

if TYPE_CHECKING:
    from optmaint.core.instance import Instance
    from optmaint.core.record import PlanRow
    from optmaint.core.result import Result

MOST_GENERATED = 100_000


@dataclass(frozen=True)
class Problem:
    name: str
    baselines: tuple[str, ...]

    @property
    def methods(self) -> tuple[str, ...]:
        return ("optimize", *self.baselines)

    @property
    def instance_type(self) -> "type[Instance]":
        return self.room("instance", f"{self.name.capitalize()}Instance")

    @property
    def decision_type(self) -> "type[PlanRow]":
        return self.room("instance", "Decision")

    def method(self, name: str) -> "Callable[..., Result]":
        if name not in self.methods:
            cause = f"{shown(name)} is not a method of {self.name}: use {', '.join(self.methods)}"
            raise InputError([Fault(("method",), cause)])
        return self.room("optimize" if name == "optimize" else "baselines", name)

    def generate(self, size: int, seed: int) -> dict[str, Any]:
        """The content of a random instance's file."""
        if not 1 <= size <= MOST_GENERATED:
            raise InputError([Fault(("size",), f"{size} must be from 1 to {MOST_GENERATED:,}")])
        name = f"{self.name}, size {size}, seed {seed}"
        return {"problem": self.name, "name": name, **self.room("generate", "generate")(size, seed)}

    def room(self, module: str, name: str) -> Any:
        return getattr(import_module(f"{__name__}.{self.name}.{module}"), name)


PROBLEMS = {
    problem.name: problem
    for problem in (
        Problem("selective", ("greedy", "worst_first")),
        Problem("grouping", ("paper", "individual", "run_to_failure")),
        Problem("inspection", ("paper", "run_to_failure")),
        Problem("risk", ("paper", "cheapest", "run_to_failure")),
        Problem("condition", ("paper", "single_threshold", "age", "run_to_failure")),
    )
}


def problem_named(name: object) -> Problem:
    if name is None:
        raise InputError([Fault(("problem",), f"is required: one of {', '.join(PROBLEMS)}")])
    if not isinstance(name, str) or name not in PROBLEMS:
        cause = f"{shown(name)} is not a problem; {nearest(str(name), PROBLEMS)}"
        raise InputError([Fault(("problem",), cause)])
    return PROBLEMS[name]
