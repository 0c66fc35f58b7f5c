"""What solve, bench and sweep share: checked outputs, workers, and a journal to resume from."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from optmaint.cli.common import BAD_INPUT, FAILED, INTERRUPTED, complain, progress
from optmaint.errors import InputError

if TYPE_CHECKING:
    from optmaint.studies.batch import BatchOptions, Outcome


@dataclass(frozen=True)
class Outputs:
    out: Path | None = None
    report: Path | None = None
    journal: Path | None = None

    def check(self, inputs: Iterable[Path]) -> None:
        """Before any work is done."""
        from optmaint.files.writing import OUTPUT_SUFFIXES, REPORT_SUFFIXES, check_target

        inputs = list(inputs)
        for path, suffixes in (
            (self.out, OUTPUT_SUFFIXES),
            (self.report, REPORT_SUFFIXES),
            (self.journal, (".jsonl",)),
        ):
            if path is not None:
                check_target(path, suffixes, inputs)


def instance_files(arguments: Sequence[str]) -> list[str]:
    """A folder stands for the YAML and JSON files in it."""
    files = []
    for argument in arguments:
        if not os.path.isdir(argument):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
            files.append(argument)
            continue
        found = [path for path in sorted(Path(argument).iterdir()) if path.suffix.lower() in (".yaml", ".yml", ".json")]
        if not found:
            raise InputError(f"{argument}: the folder has no .yaml or .json file")
        files += [str(path) for path in found if not path.name.startswith(".")]
    return files


def files_behind(instances: Iterable[tuple[str, Any]]) -> Iterator[Path]:
    """Every file that was read, by the instances that loaded and by those that did not."""
    for _, instance in instances:
        yield from instance._files


@contextmanager
def running(outputs: Outputs, jobs: int, scheduler: str | None, **settings: Any) -> Iterator["BatchOptions"]:
    """With --out and no --journal, a journal is kept beside the output until that is written."""
    from optmaint.studies.executors import executor_for

    journal = outputs.journal or (outputs.out and outputs.out.with_name(f"{outputs.out.name}.journal.jsonl"))
    try:
        with executor_for(jobs, scheduler) as executor, progress() as show:
            options: Any = {"executor": executor, "journal": journal, "progress": show, **settings}
            yield options
    except KeyboardInterrupt:
        kept = f"finished results are in {journal}; the same command resumes"
        complain(kept if journal else "with --out or --journal, a rerun would resume", "interrupted")
        raise typer.Exit(INTERRUPTED) from None
    if journal and not outputs.journal:
        journal.unlink(missing_ok=True)


def tell_errors(outcomes: Iterable["Outcome"]) -> int:
    """Returns the exit code that they call for."""
    codes = [0]
    for outcome in outcomes:
        if outcome.error is not None:
            named = outcome.instance is None and outcome.error.startswith(outcome.label)
            complain(outcome.error if named else f"{outcome.label}: {outcome.error}")
            codes.append(BAD_INPUT if outcome.bad_input else FAILED)
    return max(codes)
