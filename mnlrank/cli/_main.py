"""From the arguments to a subcommand, and from its errors to an exit code."""

from collections.abc import Sequence

from .. import __version__
from . import _compare, _demo, _fit, _solve
from ._exits import BAD_INPUT, PIPE_CLOSED, cause, complain
from ._parser import Parser
from ._signals import Signals
from ._streams import flush_output, guarded_streams

_SUBCOMMANDS = {"fit": _fit, "solve": _solve, "compare": _compare, "demo": _demo}


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit code."""
    signals = Signals()
    with guarded_streams():
        try:
            with signals.handled():
                code = _dispatch(argv, signals)
            return code if signals.received is None else signals.exit_code
        except KeyboardInterrupt:
            complain("interrupted")
            return signals.exit_code
        except BrokenPipeError:  # as in `mnlrank ... | head`
            return PIPE_CLOSED
        except (ValueError, OSError, ImportError, MemoryError) as error:
            complain(cause(error))
            return BAD_INPUT if signals.received is None else signals.exit_code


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


def _dispatch(argv: Sequence[str] | None, signals: Signals) -> int:
    main = parser()
    try:
        args = main.parse_args(argv)
        if args.command is None:
            main.print_help()
            return 0
        return int(_SUBCOMMANDS[args.command].run(args, signals))
    finally:
        flush_output()
