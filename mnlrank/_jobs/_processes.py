"""Worker processes for many small jobs, which threads would spend waiting for Python's global lock."""

import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager


@contextmanager
def process_pool(workers: int) -> Iterator[Executor | None]:
    """None where the system has no semaphores. The program's main module must be safe to import."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    try:
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    except (OSError, NotImplementedError):
        pool = None
    try:
        yield pool
    finally:
        if pool is not None:
            pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """The parent decides when to stop, and a worker does not outlive it."""
    import multiprocessing

    # SIGTERM is left alone, as the pool ends its workers with it if one of them dies.
    for number in signal.SIGINT, signal.SIGHUP:
        signal.signal(number, signal.SIG_IGN)

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
