"""The `mnlrank` command. docs/command.md describes it."""

import dataclasses
import io
import os
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

import mnlrank

from .shop import _arguments, _demo, _output, _plot
from .shop._messages import InputError, printable, quoted
from .shop._pages import Listing, Shop, read_shop
from .shop._ranking import Rankings, Request, rank_groups, rank_page
from .shop._recipe import Recipe
from .shop._table import STANDARD_INPUT

__all__ = ["main"]

_BAD_INPUT, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141

_LIMITS = ("epsilon", "time_limit", "memory_limit", "threads", "seed")
_SOLVE_ONLY = ("objective", "pin", "slots", "noise")
_SCHEMES_ONLY = ("resolution", "exhaustive")
_TABLE_OPTIONS = [field.name for field in dataclasses.fields(Recipe)]


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not crash a terminal that lacks it
    try:
        code = _dispatch(argv)
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        _complain("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:  # as in `mnlrank ... | head`; Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (ValueError, OSError, ImportError, MemoryError) as error:
        _complain(_cause(error))
        return _BAD_INPUT


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    return "not enough memory" if isinstance(error, MemoryError) else str(error)


def _complain(message: str) -> None:
    print(f"mnlrank: {printable(message)}", file=sys.stderr)


def _dispatch(argv: Sequence[str] | None) -> int:
    parser = _arguments.parser()
    args = parser.parse_args(argv)
    if args.command is None:
        parser.print_help()
        return 0
    if args.command == "solve":
        return _solve(args)
    if args.copy_to is not None:
        print(printable(f"Wrote {', '.join(map(str, _demo.copy_files(args.copy_to)))}."))
        return 0
    args = Namespace(**vars(parser.parse_args(_demo.COMMAND.split())) | vars(args))
    args.catalogue, args.depths = str(_demo.FOLDER / args.catalogue), str(_demo.FOLDER / args.depths)
    code = _solve(args)
    if not args.json and args.output != _output.STANDARD_OUTPUT:
        print("\nThis shop is invented. To get its files and rank them yourself:\n  mnlrank demo --copy-to .")
        print(f"  mnlrank {_demo.COMMAND}")
    return code


def _solve(args: Namespace) -> int:
    request = _request(args)
    _check_files(args)
    shop = _read(args)
    if args.output is not None:
        _output.check_room(args.output, sum(len(page.instance.weights) for page in shop.pages.values()))

    started = time.perf_counter()
    rankings = rank_page(shop, request) if args.by is None else rank_groups(shop, request)
    seconds = time.perf_counter() - started

    written, problems = _write_files(args, rankings)  # first, as a reader of the summary may hang up
    if args.json:
        print(_output.as_json(rankings, args.by))
    elif args.output == _output.STANDARD_OUTPUT:
        _output.write_rankings(args.output, rankings, args.by)
    elif rankings.results:
        _summarise(args, shop, rankings, seconds)
        if written:
            print("\n" + printable(f"Wrote {' and '.join(written)}."))
    sys.stdout.flush()
    problems += [f"{args.by} {quoted(group)}: {_cause(error)}" for group, error in rankings.failures.items()]
    for problem in problems:
        _complain(problem)
    return _INTERRUPTED if rankings.interrupted else _BAD_INPUT if problems else 0


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _request(args: Namespace) -> Request:
    """The method and its options, or an error for one that it would have to ignore."""
    given = {name: getattr(args, name) for name in (*_LIMITS, *_SOLVE_ONLY, *_SCHEMES_ONLY)}
    idle = {"objective": "market_share", "pin": [], "noise": 0}
    options = {name: value for name, value in given.items() if value not in (None, idle.get(name))}
    for name in options:
        if name in _SOLVE_ONLY and args.method != "solve":
            raise InputError(
                f"{args.method} ranks for market share only, without rules or noise",
                f"use --method solve for {_flag(name)}",
            )
        if name in _SCHEMES_ONLY and args.method not in _arguments.SCHEMES:
            raise InputError(f"{_flag(name)} needs one of the methods {', '.join(_arguments.SCHEMES)}")
    method = getattr(mnlrank, args.method)
    if args.method == "w_ordering":  # it doesn't search, so it meets no limit
        return Request(method, {})
    if "memory_limit" in options:
        options["memory_limit"] = int(options["memory_limit"] * 2**30)
    pins = options.pop("pin", [])
    return Request(method, options | {"threads": args.threads}, pins, sys.stderr.isatty())


def _check_files(args: Namespace) -> None:
    inputs = [path for path in (args.catalogue, args.segments, args.depths) if path is not None]
    if inputs.count(STANDARD_INPUT) > 1:
        raise InputError("only one table can come from standard input")
    if args.output == _output.STANDARD_OUTPUT:
        if args.json:
            raise InputError("--json and -o - would both print", "give one")
    elif args.output is not None:
        _output.check_format(args.output)
        _output.check_destination(args.output, inputs)
    if args.plot is not None:
        if args.by is not None:
            raise InputError("--plot draws one page", "leave out --by")
        _plot.check_image(args.plot)
        _output.check_destination(args.plot, inputs)


def _read(args: Namespace) -> Shop:
    options = {name: value for name in _TABLE_OPTIONS if (value := getattr(args, name)) is not None}
    if Path(args.catalogue).suffix.lower() != ".json":
        return read_shop(args.catalogue, Recipe(**options))
    if options:
        flags = " and ".join(map(_flag, options))
        raise InputError(f"{args.catalogue}: a saved instance is complete", f"leave out {flags}")
    return Shop({"": Listing(mnlrank.Instance.load(args.catalogue))})


def _write_files(args: Namespace, rankings: Rankings) -> tuple[list[str], list[str]]:
    """The files written, and the reasons why others were not. One failure doesn't lose the rest."""
    writers: dict[str, Callable[[], object]] = {}
    if args.output not in (None, _output.STANDARD_OUTPUT) and rankings.results:
        writers[args.output] = lambda: _output.write_rankings(args.output, rankings, args.by)
    if args.plot is not None:
        writers[args.plot] = lambda: _plot.plot(rankings.results[""], args.plot)
    written, problems = [], []
    for path, write in writers.items():
        try:
            write()
            written.append(path)
        except OSError as error:
            problems.append(f"{path}: {error.strerror or error}")
    return written, problems


def _summarise(args: Namespace, shop: Shop, rankings: Rankings, seconds: float) -> None:
    from .shop._summary import Summary  # only now, so that other outputs don't wait for rich to load

    if args.command == "demo":  # where the package is installed is of no interest
        shop.assumptions = [text.replace(f"{_demo.FOLDER}{os.sep}", "") for text in shop.assumptions]
    summary = Summary(args.top, args.noise or 0.0, args.seed or 0)
    if args.by is None:
        summary.of_page(shop, rankings)
    else:
        summary.of_groups(shop, rankings, args.by, seconds)
