"""Standard output and standard error, which may be closed, full, or unable to show a name."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress

from .._common import InputError


@contextmanager
def guarded_streams() -> Iterator[None]:
    with ExitStack() as stack:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.closed:
            sys.stdout.reconfigure(errors="backslashreplace")
        if sys.stderr is None:  # `print` would send complaints to standard output instead
            stack.enter_context(redirect_stderr(io.StringIO()))
        stack.callback(_drop_unwritten)
        yield


def can_print() -> bool:
    return sys.stdout is not None and not sys.stdout.closed


def require_output() -> None:
    if not can_print():
        raise InputError("standard output is closed", "write the result to a file with -o")


def flush_output() -> None:
    if can_print():
        sys.stdout.flush()


def _drop_unwritten() -> None:
    """Python flushes again at exit, and would report a failure there with a traceback and code 120."""
    for stream in sys.stdout, sys.stderr:
        try:
            with suppress(AttributeError, ValueError):  # it is closed
                stream.flush()
        except OSError:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
