"""Run many solves, here or on any executor. One that fails does not stop the rest."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Any, TypedDict, Unpack

from optmaint import __version__
from optmaint.api import evaluate, solve
from optmaint.core.instance import Instance
from optmaint.core.result import FORMAT, Result, as_baseline, plain
from optmaint.core.run import DEFAULT_GAP, Progress, Run
from optmaint.errors import InputError, OptmaintError
from optmaint.files.instances import load
from optmaint.studies.journal import Journal

_MOST_IN_FLIGHT = 1_000

Heuristic = Callable[[Any], Any]
AnySource = Instance | Mapping[str, Any] | str | PathLike[str]


class BatchOptions(TypedDict, total=False):
    """`time_limit`, `gap` and `seed` apply to each solve. With a `journal`, a rerun skips what is finished."""

    time_limit: float | None
    gap: float
    seed: int
    executor: Executor | None
    journal: str | PathLike[str] | None
    progress: Progress | None


@dataclass(frozen=True)
class Job:
    """`instance` is the error instead, if it could not be loaded."""

    label: str
    instance: Instance | InputError
    method: str = "optimize"
    heuristic: Heuristic | None = None

    def fingerprint(self, settings: Mapping[str, Any]) -> str | None:
        """None if the job holds code, such as a heuristic or a SciPy distribution, which may have changed."""
        if self.heuristic is not None or isinstance(self.instance, InputError):
            return None
        try:
            content = json.dumps(
                plain([__version__, self.instance._written, self.instance.problem, self.method, settings])
            )
        except TypeError:
            return None
        return hashlib.sha256(content.encode()).hexdigest()


@dataclass(frozen=True)
class Outcome:
    """A job's `result`, or else the `error` that it met. `bad_input` tells the user's errors from others."""

    label: str
    method: str
    result: Result | None = None
    error: str | None = None
    bad_input: bool = False
    instance: Instance | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        body = self.result.to_dict() if self.result else {"format": FORMAT, "status": "error", "error": self.error}
        return {"file": self.label, **body}


def solve_many(
    sources: Iterable[AnySource], method: str = "optimize", **options: Unpack[BatchOptions]
) -> list[Outcome]:
    """Solve each of `sources` (instances, dicts or paths), and return their outcomes in the same order."""
    return list(run_jobs([Job(label, instance, method) for label, instance in all_loaded(sources)], **options))


def all_loaded(sources: AnySource | Iterable[AnySource]) -> list[tuple[str, Instance | InputError]]:
    several = [sources] if isinstance(sources, Instance | Mapping | str | PathLike) else sources
    return [loaded(source, number) for number, source in enumerate(several, 1)]


def loaded(
    source: AnySource, number: int = 1, changes: Mapping[str, Any] | None = None, **reading: Any
) -> tuple[str, Instance | InputError]:
    """A label for the source, and its instance or what is wrong with it."""
    name = (
        source.name if isinstance(source, Instance) else source.get("name") if isinstance(source, Mapping) else source
    )
    label = str(name or f"instance {number}")
    try:
        if isinstance(source, Instance):
            return label, load(source.to_dict(), changes) if changes else source
        return label, load(source, changes, **reading)
    except InputError as error:
        return label, error


def run_jobs(jobs: Sequence[Job], **options: Unpack[BatchOptions]) -> Iterator[Outcome]:
    """Outcomes in the order of `jobs`. Each is in the journal as soon as it is finished, whatever its turn."""
    if unknown := options.keys() - BatchOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    run = Run(
        options.get("gap", DEFAULT_GAP), options.get("time_limit"), options.get("seed", 0), options.get("progress")
    )
    settings = {"gap": run.gap, "time_limit": run.time_limit, "seed": run.seed}
    with ExitStack() as stack:
        path = options.get("journal")
        journal = None if path is None else stack.enter_context(closing(Journal(Path(path))))
        marks = [job.fingerprint(settings) if journal else None for job in jobs]
        ready = {
            n: Outcome(job.label, job.method, error=str(job.instance), bad_input=True)
            for n, job in enumerate(jobs)
            if isinstance(job.instance, InputError)
        }
        for n, mark in enumerate(marks):
            if journal and mark and (result := journal.get(mark)):
                ready[n] = Outcome(jobs[n].label, jobs[n].method, result)
        waiting = [(n, job) for n, job in enumerate(jobs) if n not in ready]
        finished = stack.enter_context(closing(_finished(waiting, settings, options.get("executor"))))
        for turn, job in enumerate(jobs):
            while turn not in ready:
                run.progress("solving", turn + len(ready), len(jobs))
                n, outcome = next(finished)
                if outcome.result and outcome.result.stopped == "interrupt":
                    raise KeyboardInterrupt
                if journal and outcome.result and (mark := marks[n]):
                    journal.add(mark, outcome.result)
                ready[n] = outcome
            if turn == len(jobs) - 1:
                run.progress("solving", len(jobs), len(jobs))
            yield replace(ready.pop(turn), instance=job.instance if isinstance(job.instance, Instance) else None)


def _finished(waiting: list[tuple[int, Job]], settings: dict[str, Any], executor: Executor | None) -> Any:
    if executor is None:
        yield from ((n, _work(job, settings)) for n, job in waiting)
        return
    queue, in_flight = iter(waiting), dict[Future[Outcome], tuple[int, Job]]()
    done = SimpleQueue[Future[Outcome]]()
    try:
        while True:
            while len(in_flight) < _MOST_IN_FLIGHT and done.empty() and (entry := next(queue, None)):
                future = _submitted(executor, entry[1], settings)
                in_flight[future] = entry
                future.add_done_callback(done.put)
            if not in_flight:
                return
            try:
                future = done.get(timeout=0.5)  # waiting without end would be deaf to Ctrl-C on Windows
            except Empty:
                continue
            n, job = in_flight.pop(future)
            try:
                outcome = future.result()
            except Exception as error:
                outcome = Outcome(job.label, job.method, error=f"its worker failed ({type(error).__name__}: {error})")
            yield n, outcome
    finally:
        for future in in_flight:
            future.cancel()


def _submitted(executor: Executor, job: Job, settings: dict[str, Any]) -> Future[Outcome]:
    try:
        return executor.submit(_work, job, settings)
    except Exception as error:
        failed = Future[Outcome]()
        failed.set_exception(error)
        return failed


def _work(job: Job, settings: dict[str, Any]) -> Outcome:
    assert isinstance(job.instance, Instance)
    try:
        if job.heuristic is None:
            return Outcome(job.label, job.method, solve(job.instance, job.method, **settings))
        started = perf_counter()
        plan, seconds = job.heuristic(job.instance), perf_counter() - started
        result = as_baseline(evaluate(job.instance, plan, seed=settings["seed"]))
        return Outcome(
            job.label, job.method, replace(result, problem=job.instance.problem, method=job.method, seconds=seconds)
        )
    except OptmaintError as error:
        return Outcome(job.label, job.method, error=str(error), bad_input=isinstance(error, InputError))
    except Exception as error:
        return Outcome(job.label, job.method, error=f"{type(error).__name__}: {error}")
