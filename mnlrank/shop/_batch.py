"""Many pages at once."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, TypeVar, overload

from .. import solver
from .._native import available_cores
from ..model import Instance, Result, checks
from ..solver import cancelled_by

Name = TypeVar("Name")
Job = Callable[[], Result]
Outcome = Result | Exception


@overload
def solve_many(
    instances: Mapping[Name, Instance], executor: Executor | None = None, **options: Any
) -> dict[Name, Result | Exception]: ...
@overload
def solve_many(
    instances: Iterable[Instance], executor: Executor | None = None, **options: Any
) -> list[Result | Exception]: ...
def solve_many(instances: Any, executor: Executor | None = None, **options: Any) -> Any:
    """Solves each instance, on all cores or on any `concurrent.futures` executor.

    Args:
        instances: An iterable, which gives a list in the same order; or a mapping from names, which gives
            a dict. Where an instance fails, its exception takes the place of its result and a warning
            names it, so the others are not lost.
        executor: For instance a process pool, or a Dask client's `get_executor()`. It is left running.
        **options: As for `solve`. Limits hold for each instance. `progress=True` shows a bar. `threads`
            is the total without an executor; with one it is per instance, and 1 by default.

    A KeyboardInterrupt carries what was found as `results`, with None for instances that had not begun.
    """
    if isinstance(instances, Instance) or not isinstance(instances, Iterable):
        raise TypeError(f"instances must be an iterable or a mapping, not {type(instances).__name__}")
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; "
            "for Dask, pass client.get_executor()"
        )
    named = dict(instances if isinstance(instances, Mapping) else enumerate(instances))
    bar = options.get("progress") is True
    if bar:
        del options["progress"]
    _refuse_bad_options(options)
    threads = options.pop("threads", None)
    workers, each = share_cores(len(named), threads) if executor is None else (1, threads or 1)
    jobs = [partial(solver.solve, instance, threads=each, **options) for instance in named.values()]

    def shaped(outcomes: Sequence[Outcome | None]) -> Any:
        return dict(zip(named, outcomes, strict=True)) if isinstance(instances, Mapping) else outcomes

    outcomes: list[Outcome | None] = [None] * len(jobs)
    try:
        run_jobs(jobs, outcomes, workers if executor is None else executor, bar)
    except KeyboardInterrupt as interrupt:
        interrupt.results = shaped(outcomes)  # type: ignore[attr-defined]
        raise
    for name, outcome in zip(named, outcomes, strict=True):
        if isinstance(outcome, Exception):
            warnings.warn(f"instances[{name!r}] was not solved: {outcome}", stacklevel=2)
    return shaped(outcomes)


def _refuse_bad_options(options: dict[str, Any]) -> None:
    """An option that fails on an instance which supports everything is the caller's fault, not a page's."""
    trivial = Instance.from_search_costs([1.0], [[0.0]], selling_prices=[1.0])
    trial = options.copy()
    trial.pop("pinned", None)  # it depends on the instance
    if callable(trial.get("progress")):
        del trial["progress"]
    solver.solve(trivial, **trial)


def share_cores(jobs: int, threads: int | None) -> tuple[int, int]:
    """How many jobs to run at a time, and on how many threads each."""
    cores = available_cores() if threads is None else checks.whole_number("threads", threads, 1)
    workers = max(1, min(jobs, cores, 256))
    return workers, cores // workers


def run_jobs(jobs: Sequence[Job], outcomes: list[Outcome | None], on: Executor | int, bar: bool) -> None:
    """Runs the jobs on an executor or a number of threads. What `outcomes` holds survives Ctrl-C."""
    stop = threading.Event()
    futures: dict[Future[Result], int] = {}
    with ExitStack() as stack:
        advance = stack.enter_context(_progress_bar(len(jobs))) if bar else None
        executor = stack.enter_context(ThreadPoolExecutor(on)) if isinstance(on, int) else on
        local = isinstance(executor, ThreadPoolExecutor)  # an event cannot reach another process
        try:
            for index, job in enumerate(jobs):
                futures[executor.submit(partial(_stoppable, job, stop) if local else job)] = index
            for _ in as_completed(futures):
                if advance:
                    advance()
        finally:
            for future in reversed(futures):  # from the back, lest a freed worker take the next job
                future.cancel()
            stop.set()
            for future, index in futures.items():
                if not future.cancelled() and (local or future.done()):
                    try:
                        outcomes[index] = future.result()
                    except Exception as error:
                        outcomes[index] = error


def _stoppable(job: Job, stop: threading.Event) -> Result:
    with cancelled_by(stop):
        return job()


@contextmanager
def _progress_bar(total: int) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console = Console(stderr=True)
    columns = "Ranking pages", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=console.is_terminal, redirect_stdout=False) as bar:
        yield partial(bar.advance, bar.add_task("", total=total))
