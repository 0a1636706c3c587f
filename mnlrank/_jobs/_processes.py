"""Worker processes for many small jobs, which threads would spend waiting for Python's global lock.

Only the parent acts on signals. A terminal's Ctrl-C, and `timeout`, signal every process of a command, and
a worker that died of it would lose its job and break the pool.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing.context import SpawnContext, SpawnProcess


def process_pool(workers: int) -> Executor:
    """Threads where the system has no semaphores. The program's main module must be safe to import."""
    try:
        with _signals_blocked():  # this starts the process that tracks the semaphores
            return ProcessPoolExecutor(workers, _Context())
    except (OSError, NotImplementedError):
        return ThreadPoolExecutor(workers)


class _Worker(SpawnProcess):
    def start(self) -> None:
        with _signals_blocked():
            super().start()

    def run(self) -> None:
        threading.Thread(target=_exit_with_parent, daemon=True).start()
        super().run()

    def terminate(self) -> None:
        """If one worker dies, the pool ends the others with this, and they have SIGTERM blocked."""
        self.kill()


class _Context(SpawnContext):
    Process = _Worker


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _signals_blocked() -> Iterator[None]:
    """A new process inherits the mask, which so protects it before it could set any handler."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
