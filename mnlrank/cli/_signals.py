"""SIGTERM and SIGHUP end a run as Ctrl-C does: with the best ranking so far."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_ECHO_SECONDS = 1.0  # `timeout` signals its child, and then the child's whole group


class Signals:
    """Turns a request to end into a KeyboardInterrupt, and remembers which it was."""

    def __init__(self) -> None:
        self.received: int | None = None
        self._since, self._is_held = 0.0, False

    @property
    def exit_code(self) -> int:
        return 128 + (self.received or signal.SIGINT)

    @contextmanager
    def handled(self) -> Iterator[None]:
        """A signal that is ignored, as under nohup, or that the calling program handles, is left alone."""
        with ExitStack() as stack:
            for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
                is_default = signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler)
                if is_default and threading.current_thread() is threading.main_thread():
                    stack.callback(signal.signal, number, signal.signal(number, self._handle))
            yield

    @contextmanager
    def held(self) -> Iterator[None]:
        """A first signal lets the block finish, and only sets the exit code. A second one ends it."""
        self._is_held = True
        try:
            yield
        finally:
            self._is_held = False

    def _handle(self, number: int, frame: object) -> None:
        if self.received is None:
            self.received, self._since = number, time.monotonic()
            if self._is_held:
                return
        elif time.monotonic() - self._since < _ECHO_SECONDS:
            return
        raise KeyboardInterrupt
