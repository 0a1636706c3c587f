"""From a caller's `time_limit` and `threads` to the deadline and the thread pool that kernels take."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .._common import checked_number, checked_whole_number
from ._control import Deadline, ThreadPool
from ._cores import available_cores

MAX_THREADS = 256

_cancellation: ContextVar[Callable[[], bool] | None] = ContextVar("cancellation", default=None)


class DeadlineReached(Exception):
    """Time was up, or the caller asked to stop, in the middle of a step."""


@contextmanager
def cancelled_by(should_stop: Callable[[], bool]) -> Iterator[None]:
    """Deadlines that this thread sets inside the block are reached once `should_stop` returns True.

    This is for worker threads, which Ctrl-C does not reach.
    """
    token = _cancellation.set(should_stop)
    try:
        yield
    finally:
        _cancellation.reset(token)


def deadline_after(time_limit: float | None) -> Deadline:
    """A deadline so many seconds from now, which also heeds `cancelled_by`."""
    unlimited = time_limit is None or time_limit == math.inf
    return Deadline(math.inf if unlimited else checked_number("time_limit", time_limit), _cancellation.get())


def thread_count(threads: int | None) -> int:
    return available_cores() if threads is None else checked_whole_number("threads", threads, 1)


def thread_pool(threads: int | None, deadline: Deadline) -> ThreadPool:
    return ThreadPool(min(thread_count(threads), MAX_THREADS), deadline)
