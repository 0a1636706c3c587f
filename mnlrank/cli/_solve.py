"""`mnlrank solve`."""

import dataclasses
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

import mnlrank

from .. import report
from .._common import InputError, destination, printable, quoted
from ..shop import Page, Rankings, Recipe, Request, Shop, rank_groups, rank_page, read_shop
from ..tables import STANDARD_INPUT
from . import _options
from ._exits import BAD_INPUT, INTERRUPTED, cause, complain
from ._signals import Signals
from ._streams import can_print, flush_output, require_output

HELP = "rank a catalogue"

_LIMITS = ("epsilon", "time_limit", "memory_limit", "threads", "seed")
_SOLVE_ONLY = ("objective", "pin", "slots", "noise")
_SCHEMES_ONLY = ("resolution", "exhaustive")
_TABLE_OPTIONS = [field.name for field in dataclasses.fields(Recipe)]


def add_arguments(command: ArgumentParser) -> None:
    command.usage = "%(prog)s CATALOGUE [options]"
    command.description = "Rank a catalogue, and prove how close to the best ranking it is."
    command.epilog = (
        "Example: mnlrank solve sales.csv --id sku --sales units --depths depths.csv -o ranking.csv"
    )
    command.add_argument(
        "catalogue",
        metavar="CATALOGUE",
        help="a CSV, TSV, Parquet or spreadsheet file, - for standard input, or a saved .json",
    )
    _options.add_tables(command)
    _options.add_goal(command)
    _options.add_search(command)
    _options.add_output(command)


def run(args: Namespace, signals: Signals, hidden_folder: str = "") -> int:
    """The summary names files without the `hidden_folder` that holds them."""
    request = _request(args)
    _check_files(args)
    shop = _read(args)
    shop.notes = [note._replace(text=note.text.replace(hidden_folder, "")) for note in shop.notes]
    if args.output is not None:
        report.check_room(args.output, sum(len(page.instance.weights) for page in shop.pages.values()))
    for note in shop.notes:
        if note.doubtful:
            complain(f"warning: {note}")

    started = time.perf_counter()
    rankings = rank_page(shop, request) if args.by is None else rank_groups(shop, request)
    seconds = time.perf_counter() - started

    written, problems = _write_files(args, rankings, signals)  # first, as a reader of the summary may hang up
    if args.json:
        print(report.as_json(rankings, args.by))
    elif args.output == report.STANDARD_OUTPUT:
        report.write_rankings(args.output, rankings, args.by)
    elif rankings.results and can_print():
        _summarise(args, shop, rankings, seconds)
        if written:
            print("\n" + printable(f"Wrote {' and '.join(written)}."))
    flush_output()
    problems += [f"{args.by} {quoted(group)}: {cause(error)}" for group, error in rankings.failures.items()]
    for problem in problems:
        complain(problem)
    return INTERRUPTED if rankings.interrupted else BAD_INPUT if problems else 0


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
        if name in _SCHEMES_ONLY and args.method not in _options.SCHEMES:
            raise InputError(f"{_flag(name)} needs one of the methods {', '.join(_options.SCHEMES)}")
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
    if args.json or args.output == report.STANDARD_OUTPUT or not (args.output or args.plot):
        require_output()
    if args.output == report.STANDARD_OUTPUT:
        if args.json:
            raise InputError("--json and -o - would both print", "give one")
    elif args.output is not None:
        report.check_format(args.output)
        report.check_destination(args.output, inputs)
    if args.plot is not None:
        if args.by is not None:
            raise InputError("--plot draws one page", "leave out --by")
        report.check_image(args.plot)
        report.check_destination(args.plot, inputs)


def _read(args: Namespace) -> Shop:
    options = {name: value for name in _TABLE_OPTIONS if (value := getattr(args, name)) is not None}
    if Path(args.catalogue).suffix.lower() != ".json":
        return read_shop(args.catalogue, Recipe(**options))
    if options:
        flags = " and ".join(map(_flag, options))
        raise InputError(f"{args.catalogue}: a saved instance is complete", f"leave out {flags}")
    return Shop({"": Page(mnlrank.Instance.load(args.catalogue))})


def _write_files(args: Namespace, rankings: Rankings, signals: Signals) -> tuple[list[str], list[str]]:
    """The files written, and the reasons why others were not. One failure doesn't lose the rest."""
    writers: dict[str, Callable[[], object]] = {}
    if args.output not in (None, report.STANDARD_OUTPUT) and rankings.results:
        writers[args.output] = lambda: report.write_rankings(args.output, rankings, args.by)
    if args.plot is not None:
        writers[args.plot] = lambda: report.plot(rankings.results[""], args.plot)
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
            problems.append(f"{path}: {error}")
    return written, problems


def _summarise(args: Namespace, shop: Shop, rankings: Rankings, seconds: float) -> None:
    summary = report.Summary(args.top, args.noise or 0.0, args.seed or 0)
    if args.by is None:
        summary.of_page(shop, rankings)
    else:
        summary.of_groups(shop, rankings, args.by, seconds)
