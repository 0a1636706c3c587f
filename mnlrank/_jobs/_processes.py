"""Worker processes for many small jobs, which threads would spend waiting for Python's global lock."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager


@contextmanager
def process_pool(workers: int) -> Iterator[Executor | None]:
    """None where the system has no semaphores. The program's main module must be safe to import."""
    from ._pool import Pool  # slow to import

    try:
        pool = Pool(workers)
    except (OSError, NotImplementedError):
        pool = None
    try:
        yield pool
    finally:
        if pool is not None:
            pool.shutdown(cancel_futures=True)
