"""The commands solve and evaluate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from optmaint.cli import common as opt
from optmaint.cli.common import EXIT_CODES, changes_from, complain, print_json, progress

if TYPE_CHECKING:
    from optmaint import Instance, Result


def solve(
    file: opt.File,
    method: opt.Method = "optimize",
    settings: opt.Settings = None,
    time_limit: opt.TimeLimit = None,
    gap: opt.Gap = 1e-6,
    seed: opt.Seed = 0,
    as_json: opt.Json = False,
    out: opt.Out = None,
    encoding: opt.Encoding = None,
    decimal: opt.Decimal = None,
    verbose: opt.Verbose = False,
) -> None:
    """Find the best plan, or a baseline's."""
    import optmaint

    instance = optmaint.load(file, changes_from(settings), encoding=encoding, decimal=decimal)
    _check_targets(out, instance._files)
    with progress() as show:
        result = optmaint.solve(instance, method, time_limit=time_limit, gap=gap, seed=seed, progress=show)
    raise typer.Exit(_deliver(file, instance, result, as_json, out))


def evaluate(
    file: opt.File,
    plan: Annotated[str, typer.Argument(help="A result file, or a table of plan rows.")],
    settings: opt.Settings = None,
    seed: opt.Seed = 0,
    as_json: opt.Json = False,
    out: opt.Out = None,
    encoding: opt.Encoding = None,
    decimal: opt.Decimal = None,
    verbose: opt.Verbose = False,
) -> None:
    """Price a plan that you already have, and check it against the limits."""
    import optmaint
    from optmaint.api import problem_of
    from optmaint.files.plans import plan_file
    from optmaint.files.tables import Source

    instance = optmaint.load(file, changes_from(settings), encoding=encoding, decimal=decimal)
    source = Source.of(plan, encoding=encoding, decimal=decimal)
    _check_targets(out, (*instance._files, source.file))
    with plan_file(source, problem_of(instance)) as rows:
        result = optmaint.evaluate(instance, rows, seed=seed)
    raise typer.Exit(_deliver(plan, instance, result, as_json, out))


def _check_targets(out: Path | None, inputs: tuple[Path, ...]) -> None:
    from optmaint.files.writing import OUTPUT_SUFFIXES, check_target

    if out is not None:
        check_target(out, OUTPUT_SUFFIXES, inputs)


def _deliver(label: str, instance: "Instance", result: "Result", as_json: bool, out: Path | None) -> int:
    """Show the result before writing any file, so that a failed write loses nothing."""
    if as_json:
        print_json(result.to_dict())
    else:
        from optmaint.report.terminal import print_result

        print_result(instance, result)
    for message in result.messages:
        complain(f"{label}: {message}", result.status if result.status in EXIT_CODES else "note")
    if out is not None:
        from optmaint.files.results import write_result

        write_result(out, result)
    return EXIT_CODES.get(result.status, 0)
