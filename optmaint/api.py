"""Solve an instance, price a plan, or build the model."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from typing import Any

from optmaint.core.instance import Instance
from optmaint.core.plans import read_plan
from optmaint.core.result import Result
from optmaint.core.run import DEFAULT_GAP, Progress, Run
from optmaint.errors import InputError, shown
from optmaint.problems import PROBLEMS, Problem


def solve(
    instance: Instance,
    method: str = "optimize",
    *,
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    progress: Progress | None = None,
    constraints: Callable[[Any], object] | None = None,
) -> Result:
    """Find a plan with `optimize`, or with one of the problem's baselines.

    At `time_limit` seconds, or on Ctrl-C, the best plan so far is returned and `Result.stopped` says
    why. `gap` is the relative distance from the bound that counts as optimal. `seed` fixes the draws
    of a simulation. `progress(stage, done, total)` is called during long searches.
    `constraints(model)` adds Pyomo constraints to a selective instance's model; it may be called twice
    or more.
    """
    run = Run(gap, time_limit, seed, progress)
    find = problem_of(instance).method(method)
    if constraints is None:
        return _finish(instance, method, run, lambda: find(instance, run))
    if (instance.problem, method) != ("selective", "optimize"):
        raise InputError("constraints can be added only to the method optimize of a selective instance")
    return _finish(instance, method, run, lambda: find(instance, run, constraints))


def evaluate(instance: Instance, plan: Any, *, seed: int = 0) -> Result:
    """Price a plan and check it against every limit, without the solver.

    `plan` is a `Result`, its dict, a list of plan rows, a DataFrame, or the path of a result file or
    table. A plan that breaks a limit comes back `infeasible`, with its figures and the limits' names.
    """
    problem, run = problem_of(instance), Run(seed=seed)

    def price(rows: Any) -> Result:
        decisions = read_plan(rows, problem.decision_type)
        evaluator = problem.room("evaluate", "evaluate")
        return _finish(instance, "evaluate", run, lambda: evaluator(instance, decisions, run))

    if isinstance(plan, str | PathLike):
        from optmaint.files.plans import plan_file

        with plan_file(plan, problem) as rows:
            return price(rows)
    return price(plan)


def build_model(instance: Instance, *, seed: int = 0) -> Any:
    """The instance's Pyomo `ConcreteModel`; its formulation page names every part.

    `model.objective` is `model.scale` times the quantity that its `doc` describes.
    """
    return problem_of(instance).room("optimize", "build_model")(instance, Run(seed=seed))


def problem_of(instance: Instance) -> Problem:
    if not isinstance(instance, Instance):
        raise InputError(f"{shown(instance)} is not an instance; optmaint.load reads a file or a dict")
    return PROBLEMS[instance.problem]


def _finish(instance: Instance, method: str, run: Run, work: Callable[[], Result]) -> Result:
    with run.catching_interrupt():
        result = work()
    return replace(
        result,
        problem=instance.problem,
        name=instance.name,
        method=method,
        seed=run.seed,
        seconds=run.seconds,
        stopped=run.stopped,
    )
