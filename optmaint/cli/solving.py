"""The commands solve, evaluate and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optmaint.cli import common as opt
from optmaint.cli.batches import Outputs, files_behind, instance_files, running, tell_errors
from optmaint.cli.common import EXIT_CODES, changes_from, complain, print_json, progress

if TYPE_CHECKING:
    from optmaint import Instance, Result
    from optmaint.studies.batch import BatchOptions, Job, Outcome


def solve(
    files: Annotated[
        list[str], typer.Argument(help="Instances (YAML or JSON), bare tables (CSV or XLSX), or folders.")
    ],
    method: opt.Method = "optimize",
    settings: opt.Settings = None,
    time_limit: opt.TimeLimit = None,
    gap: opt.Gap = 1e-6,
    seed: opt.Seed = 0,
    as_json: opt.Json = False,
    out: opt.Out = None,
    report: opt.Report = None,
    jobs: opt.Jobs = 1,
    scheduler: opt.Scheduler = None,
    journal: opt.JournalFile = None,
    encoding: opt.Encoding = None,
    decimal: opt.Decimal = None,
    verbose: opt.Verbose = False,
) -> None:
    """Find the best plan, or a baseline's."""
    import optmaint

    changes, outputs, sources = changes_from(settings), Outputs(out, report, journal), instance_files(files)
    alone = sources == files[:1]
    if alone and jobs == 1 and scheduler is None and journal is None:
        instance = optmaint.load(sources[0], changes, encoding=encoding, decimal=decimal)
        outputs.check(instance._files)
        with progress() as show:
            result = optmaint.solve(instance, method, time_limit=time_limit, gap=gap, seed=seed, progress=show)
        raise typer.Exit(_deliver(sources[0], instance, result, as_json, outputs, time_limit))

    from optmaint.studies.batch import Job, loaded, run_jobs

    instances = [loaded(source, 1, changes, encoding=encoding, decimal=decimal) for source in sources]
    outputs.check(files_behind(instances))
    batch = [Job(label, instance, method) for label, instance in instances]
    with running(outputs, jobs, scheduler, time_limit=time_limit, gap=gap, seed=seed) as options:
        if not alone:
            code = _deliver_batch(batch, options, as_json, outputs)
        elif (only := next(run_jobs(batch, **options))).result and only.instance:
            code = _deliver(only.label, only.instance, only.result, as_json, outputs, time_limit)
        else:
            code = tell_errors([only])
    raise typer.Exit(code)


def evaluate(
    file: opt.File,
    plan: Annotated[str, typer.Argument(help="A result file, or a table of plan rows.")],
    settings: opt.Settings = None,
    seed: opt.Seed = 0,
    as_json: opt.Json = False,
    out: opt.Out = None,
    report: opt.Report = None,
    encoding: opt.Encoding = None,
    decimal: opt.Decimal = None,
    verbose: opt.Verbose = False,
) -> None:
    """Price a plan that you already have, and check its limits."""
    import optmaint
    from optmaint.api import problem_of
    from optmaint.files.plans import plan_file
    from optmaint.files.tables import Source

    instance = optmaint.load(file, changes_from(settings), encoding=encoding, decimal=decimal)
    source, outputs = Source.of(plan, encoding=encoding, decimal=decimal), Outputs(out, report)
    outputs.check([*instance._files, source.file])
    with plan_file(source, problem_of(instance)) as rows:
        result = optmaint.evaluate(instance, rows, seed=seed)
    raise typer.Exit(_deliver(plan, instance, result, as_json, outputs, None))


def export(
    file: opt.File,
    out: Annotated[Path, typer.Argument(help="A .lp or .mps file to write.")],
    settings: opt.Settings = None,
    seed: opt.Seed = 0,
    encoding: opt.Encoding = None,
    decimal: opt.Decimal = None,
    verbose: opt.Verbose = False,
) -> None:
    """Write the model for another solver."""
    import optmaint

    instance = optmaint.load(file, changes_from(settings), encoding=encoding, decimal=decimal)
    print(f"{out}: {optmaint.export(instance, out, seed=seed)}")


def _tell(label: str, result: "Result") -> int:
    for message in result.messages:
        complain(f"{label}: {message}", result.status if result.status in EXIT_CODES else "note")
    return EXIT_CODES.get(result.status, 0)


def _deliver(
    label: str, instance: "Instance", result: "Result", as_json: bool, outputs: Outputs, time_limit: float | None
) -> int:
    """Show the result before writing any file, so that a failed write loses nothing."""
    if as_json:
        print_json(result.to_dict())
    else:
        from optmaint.report.terminal import print_result

        print_result(instance, result)
    code = _tell(label, result)
    if outputs.out is not None:
        from optmaint.files.results import write_result

        write_result(outputs.out, result)
    if outputs.report is not None:
        from optmaint.report.pages import write_report

        write_report(instance, result, outputs.report, time_limit=time_limit)
    return code


def _deliver_batch(batch: "list[Job]", options: "BatchOptions", as_json: bool, outputs: Outputs) -> int:
    """The exit code is the gravest of the files': an error, then infeasible, then no plan."""
    from optmaint.report.studies import batch_rows, batch_table
    from optmaint.studies.batch import run_jobs

    outcomes: list[Outcome] = []
    codes = set()
    for outcome in run_jobs(batch, **options):
        if as_json:
            print_json(outcome.to_dict())
        codes.add(_tell(outcome.label, outcome.result) if outcome.result else tell_errors([outcome]))
        outcomes.append(outcome)
    if not as_json:
        from optmaint.report.terminal import print_table

        print_table(*batch_table(outcomes))
    if outputs.out is not None:
        from optmaint.files.writing import write_output

        documents = [outcome.to_dict() for outcome in outcomes]
        plans: list[Any] = [{"file": each["file"], **row} for each in documents for row in each.get("plan") or ()]
        write_output(outputs.out, documents, {"plans": plans, "summary": batch_rows(outcomes)})
    if outputs.report is not None:
        from optmaint.report.pages import write_page

        write_page(outputs.report, f"{len(outcomes):,} instances", {"Results": batch_table(outcomes)}, [])
    return min(codes - {0}, default=0)
