"""Exit codes, and the line that explains one."""

import sys
from collections.abc import Iterable
from contextlib import suppress

from .._common import Note, for_command, printable

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


def cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror if error.filename is None else f"{error.filename}: {error.strerror}"
    return "not enough memory" if isinstance(error, MemoryError) else for_command(error)


def complain(message: str) -> None:
    with suppress(OSError):  # there is nowhere left to say so
        print(f"mnlrank: {printable(message)}", file=sys.stderr)


def warn_of(notes: Iterable[Note], prefix: str = "") -> None:
    for note in notes:
        if note.doubtful:
            complain(f"warning: {prefix}{note.for_command()}")
