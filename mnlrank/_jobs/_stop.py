"""Telling jobs to stop, on whichever threads, processes or machines they run."""

from __future__ import annotations

import os
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any


class Stop:
    """A flag that travels with each job of a batch.

    Threads share an event. Other processes on this machine look for a file that appears. A Dask worker on
    another machine sees neither, but notices that its task was cancelled. None can be raised by accident.
    """

    def __init__(self, path: str | None = None, is_set: bool = False) -> None:
        self._event, self._path, self._is_copy = threading.Event(), path, path is not None
        self._lock = threading.Lock()
        if is_set:
            self._event.set()

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            if self._path is None:
                with suppress(OSError):  # no folder can be written to
                    self._path = os.path.join(tempfile.gettempdir(), f"mnlrank-stop-{os.urandom(16).hex()}")
        # If it was set before it had a path, there is no file to find.
        return Stop, (self._path, self._event.is_set())

    def set(self) -> None:
        self._event.set()
        if self._path is not None:
            with suppress(OSError):
                os.close(os.open(self._path, os.O_CREAT | os.O_EXCL, 0o600))

    def discard(self) -> None:
        """Call it once no job is left to look."""
        if self._path is not None:
            with suppress(OSError):
                os.unlink(self._path)

    def watcher(self) -> Callable[[], bool]:
        """For the job that this thread is running: a function that says whether to stop."""
        is_cancelled = _dask_cancellation()

        def should_stop() -> bool:
            raised_elsewhere = self._is_copy and os.path.exists(self._path or "")
            return self._event.is_set() or raised_elsewhere or is_cancelled()

        return should_stop


def _dask_cancellation() -> Callable[[], bool]:
    """Dask cannot interrupt a task. It marks it as cancelled, and waits for it to end."""
    with suppress(KeyError, ValueError, AttributeError):  # no Dask, or not in one of its tasks
        worker = sys.modules["distributed"].get_worker()
        task = worker.state.tasks[worker.get_current_task()]
        return lambda: bool(task.state == "cancelled")
    return lambda: False
