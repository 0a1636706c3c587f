"""Writing a command's files, so that neither a signal nor one failure loses the rest."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext

from .._common import destination, for_command
from ._signals import Signals


def write_each(writers: Mapping[str, Callable[[], object]], signals: Signals) -> tuple[list[str], list[str]]:
    """The files written, and the reasons why others were not."""
    written, problems = [], []
    for path, write in writers.items():
        try:
            # A stream can block for ever, so a signal must get through.
            with nullcontext() if destination(path).is_stream else signals.held():
                write()
            written.append(path)
        except OSError as error:
            problems.append(f"{path}: {error.strerror or error}")
        except ValueError as error:
            problems.append(f"{path}: {for_command(error)}")
    return written, problems
