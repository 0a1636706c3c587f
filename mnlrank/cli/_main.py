"""From the arguments to a subcommand, and from its errors to an exit code."""

import io
import os
import sys
from collections.abc import Sequence

from .. import __version__
from . import _demo, _solve
from ._exits import BAD_INPUT, INTERRUPTED, PIPE_CLOSED, cause, complain
from ._parser import Parser

_SUBCOMMANDS = {"solve": _solve, "demo": _demo}


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not crash a terminal that lacks it
    try:
        code = _dispatch(argv)
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # as in `mnlrank ... | head`; Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (ValueError, OSError, ImportError, MemoryError) as error:
        complain(cause(error))
        return BAD_INPUT


def parser() -> Parser:
    main = Parser(
        prog="mnlrank",
        description="Rank products for shoppers who scan, stop, and choose by multinomial logit.",
        epilog="Start with `mnlrank demo`.",
    )
    main.add_argument("--version", action="version", version=f"mnlrank {__version__}")
    commands = main.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    for name, subcommand in _SUBCOMMANDS.items():
        subcommand.add_arguments(commands.add_parser(name, help=subcommand.HELP))
    return main


def _dispatch(argv: Sequence[str] | None) -> int:
    main = parser()
    args = main.parse_args(argv)
    if args.command is None:
        main.print_help()
        return 0
    return int(_SUBCOMMANDS[args.command].run(args))
