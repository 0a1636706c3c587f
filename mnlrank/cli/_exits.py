"""Exit codes, and the line that explains one."""

import sys

from .._common import printable

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


def cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return "not enough memory" if isinstance(error, MemoryError) else str(error)


def complain(message: str) -> None:
    print(f"mnlrank: {printable(message)}", file=sys.stderr)
