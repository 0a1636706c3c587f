"""A process pool in which only the parent acts on signals.

A terminal's Ctrl-C, and `timeout`, signal every process of the command. A worker that died of it would lose
its job, and break the pool for the others.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any, TypeVar

Found = TypeVar("Found")

_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


class Pool(ProcessPoolExecutor):
    """For the main thread. Both methods start processes, and an interrupt would leave one half started."""

    def __init__(self, workers: int) -> None:
        with _signals_deferred():
            super().__init__(workers, _Context())

    def submit(self, job: Callable[..., Found], /, *args: Any, **kwargs: Any) -> Future[Found]:
        with _signals_deferred():
            return super().submit(job, *args, **kwargs)


class _Worker(SpawnProcess):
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
def _signals_deferred() -> Iterator[None]:
    """Signals take effect after the block. A process that is started in it has them blocked for good."""
    with ExitStack() as afterwards:
        received = afterwards.enter_context(ExitStack())
        # The mask is not enough: another thread can take the signal, and Python then runs the handler here.
        for number in _SIGNALS:
            handler = signal.signal(number, lambda number, _: received.callback(signal.raise_signal, number))
            afterwards.callback(signal.signal, number, handler)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
        afterwards.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield
