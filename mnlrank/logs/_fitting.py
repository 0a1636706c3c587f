"""`fit` and `fit_many`: limits, threads and progress around the stages of learning."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from dataclasses import fields
from functools import partial
from typing import Any

from .. import fitting
from .._common import (
    check_progress,
    checked_whole_number,
    live_line,
    warn,
)
from .._jobs import check_executor, run_jobs, share_cores
from .._native import DeadlineReached, deadline_after, thread_pool
from ..model import Id
from ._columns import Columns
from ._fit import Fit
from ._log import Log, read_log, read_pages
from ._results import gather

Progress = bool | Callable[[Fit], bool | None]


def fit(
    log: Any,
    session: str = "session",
    id: str | None = "product",
    position: str = "position",
    chosen: str = "bought",
    viewed: str | None = None,
    features: Sequence[str] | None = None,
    price: str | None = None,
    buyers_only: bool = False,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = False,
    *,
    time_limit: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Fit:
    """Learns the products' weights and how shoppers search, by penalised maximum likelihood.

    A few sessions that make no sense are left out, with an `InputWarning`. The same log and seed give the
    same fit, in any row order and on any number of threads. Ctrl-C raises a KeyboardInterrupt whose `result`
    is the fit so far.

    Args:
        log: A path, a data frame or a dict of columns, with a row for each product listed in a session.
        session, id, position: Its columns. With `features`, `id` may be None.
        chosen: A column of 0 and 1. Each of a session's k choices counts as 1/k of it.
        viewed: A column of 0 and 1, if the shop records how far people scrolled.
        features: Columns of numbers, which add x · β to the utility.
        price: The column of selling prices, for revenue. To let it affect choices, make it a feature too.
        buyers_only: Whether the log dropped the sessions without a choice.
        seed: For the held-out folds, and for the draws behind `rank` and `lift`.
        threads: How many to use; by default one for each core.
        progress: True for a live display on standard error; or a callable that receives the fit so far after
            each stage, and may return True to stop.
        time_limit: Seconds from when the log has been read. The fit so far then has the status "stopped".
        decimal, encoding, sheet: As for `read_instance`.
    """
    _check(seed, threads, progress, time_limit)
    columns = Columns(
        session,
        id,
        position,
        chosen,
        viewed,
        () if features is None else features,
        price,
        buyers_only,
        decimal,
        encoding,
        sheet,
    )
    read = read_log(log, columns)
    warn(read.notes, stacklevel=2)
    return fit_log(read, seed, threads, progress, time_limit)


def _check(
    seed: int = 0, threads: int | None = None, progress: Progress = False, time_limit: float | None = None
) -> None:
    """Before a long read."""
    checked_whole_number("seed", seed)
    thread_pool(threads, deadline_after(time_limit))
    check_progress(progress)


def fit_log(
    log: Log,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = False,
    time_limit: float | None = None,
) -> Fit:
    started, deadline = time.perf_counter(), deadline_after(time_limit)
    pool = thread_pool(threads, deadline)
    work = fitting.Work.on(log.sessions, fitting.prominence(log.sessions), pool, deadline)
    estimate = fitting.first_estimate(work)

    def so_far() -> Fit:
        return Fit(gather(log, work, estimate, int(seed), time.perf_counter() - started))

    try:
        with ExitStack() as stack, suppress(DeadlineReached):
            stack.callback(pool.close)
            stack.enter_context(fitting.one_blas_thread())
            show = stack.enter_context(live_line("Fitting")) if progress is True else None
            for stage, estimate in fitting.stages(work, seed):  # noqa: B007
                if show:
                    show(stage)
                if callable(progress) and progress(so_far()):
                    break
        return so_far()
    except KeyboardInterrupt as interrupt:
        interrupt.result = so_far()  # type: ignore[attr-defined]
        raise


def fit_many(
    log: Any, by: str, executor: Executor | None = None, **options: Any
) -> dict[Id, Fit | Exception]:
    """Fits each page of a log on its own, on all cores or on any `concurrent.futures` executor.

    Args:
        log: As for `fit`.
        by: The column that names each row's page.
        executor: For instance a process pool, or a Dask client's `get_executor()`. It is left running.
        **options: As for `fit`. The time limit holds for each page, and `progress=True` shows a bar.
            `threads` is the total without an executor; with one it is per page, and 1 by default.

    Where a page fails, an exception takes the place of its fit and a warning names it. After Ctrl-C, the
    KeyboardInterrupt carries what was fitted as `results`, with None for pages that had not begun.
    """
    check_executor(executor)
    named = {field.name: options.pop(field.name) for field in fields(Columns) if field.name in options}
    if unknown := set(options) - {"seed", "threads", "progress", "time_limit"}:
        raise TypeError(f"fit_many() got an unexpected keyword argument {min(unknown)!r}")
    _check(**options)
    logs, notes = read_pages(log, Columns(**named), by)
    for name, page in logs.items():
        notes += [note._replace(text=(f"{by} {name!r}: ", note.text)) for note in getattr(page, "notes", ())]
    warn(notes, stacklevel=2)
    fits = fit_pages(logs, executor, **options)
    for name, outcome in fits.items():
        if isinstance(outcome, Exception):
            warnings.warn(f"{by} {name!r} was not fitted: {outcome}", stacklevel=2)
    return fits


def fit_pages(
    logs: dict[Id, Log | Exception],
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> dict[Id, Any]:
    # Largest first, so that no core is left alone with a large page at the end.
    good = {name: log for name, log in logs.items() if isinstance(log, Log)}
    names = sorted(good, key=lambda name: -len(good[name].sessions.products))
    workers, each = share_cores(len(names), threads) if executor is None else (1, threads or 1)
    jobs = [
        partial(
            fit_log, good[name], threads=each, progress=progress if callable(progress) else False, **options
        )
        for name in names
    ]
    outcomes: list[Fit | Exception | None] = [None] * len(jobs)
    try:
        run_jobs(
            jobs,
            outcomes,
            workers if executor is None else executor,
            "Fitting pages" if progress is True else None,
        )
    except KeyboardInterrupt as interrupt:
        interrupt.results = logs | dict(zip(names, outcomes, strict=True))  # type: ignore[attr-defined]
        raise
    return logs | dict(zip(names, outcomes, strict=True))
