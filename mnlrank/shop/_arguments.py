"""The command's arguments."""

import argparse
import math
from collections.abc import Callable
from typing import Any, NoReturn

from .. import __version__
from ..model._objectives import OBJECTIVES
from ..model._stress import MAX_NOISE
from ._messages import InputError, quoted
from ._notation import COMMA, POINT, read_number
from ._recipe import DEFAULT_CONVERSION, DEFAULT_COST_GROWTH

SCHEMES = ("ptas", "qptas", "lwp", "fptas")
METHODS = ("solve", "w_ordering", *SCHEMES)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its start.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(message, f"see `{self.prog} --help`")


def _number(rule: str, obeys: Callable[[float], bool]) -> Callable[[str], float]:
    def parse(text: str) -> float:
        values = read_number(text).values
        value = values.get(POINT, values.get(COMMA, math.nan))
        if not obeys(value):
            raise argparse.ArgumentTypeError(f"must be {rule}, not {quoted(text)}")
        return value

    return parse


def _whole_number(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.strip().isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"must be a whole number from {least}, not {quoted(text)}")
        return int(text)

    return parse


def _pin(text: str) -> tuple[str, int]:
    label, _, position = text.rpartition("=")  # an id may hold an equals sign
    if not label.strip() or not position.strip().isdecimal() or int(position) < 1:
        raise argparse.ArgumentTypeError(f"must be ID=POSITION, counted from 1, not {quoted(text)}")
    return label.strip(), int(position)


def _python_name(text: str) -> str:
    return text.lower().replace("-", "_")


def parser() -> argparse.ArgumentParser:
    main = _Parser(
        prog="mnlrank",
        description="Rank products for shoppers who scan, stop, and choose by multinomial logit.",
        epilog="Start with `mnlrank demo`.",
    )
    main.add_argument("--version", action="version", version=f"mnlrank {__version__}")
    commands = main.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    solve = commands.add_parser(
        "solve",
        help="rank a catalogue",
        usage="%(prog)s CATALOGUE [options]",
        description="Rank a catalogue, and prove how close to the best ranking it is.",
        epilog="Example: mnlrank solve sales.csv --id sku --sales units --depths depths.csv -o ranking.csv",
    )
    solve.add_argument(
        "catalogue",
        metavar="CATALOGUE",
        help="a CSV, TSV or xlsx file, - for standard input, or a saved .json",
    )
    _add_tables(solve)

    demo = commands.add_parser(
        "demo",
        help="rank a small invented shop",
        usage="%(prog)s [options]",
        description="Rank an invented shop.",
    )
    demo.add_argument("--copy-to", metavar="FOLDER", help="copy the shop's files there instead of ranking")
    for command in solve, demo:
        _add_goal(command)
        _add_search(command)
        _add_output(command)
    return main


def _add_tables(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("catalogue").add_argument
    add("--id", metavar="COLUMN", help="product ids (default: a column called id, or the row number)")
    add("--sales", metavar="COLUMN", help="past sales, to which weights are proportional")
    add("--weight", metavar="COLUMN", help="logit weights, where buying nothing weighs 1")
    add("--utility", metavar="COLUMN", help="logit utilities, the logarithms of the weights")
    add(
        "--conversion",
        metavar="C",
        type=_number("above 0 and below 1", lambda value: 0 < value < 1),
        help=f"with --sales, the chance of buying after seeing everything (default: {DEFAULT_CONVERSION})",
    )
    add("--price", metavar="COLUMN", help="selling prices, for revenue")
    add("--position", metavar="COLUMN", help="current positions, to compare with and to read --depths under")
    add("--by", metavar="COLUMN", help="rank each group of rows as a page of its own")

    add = command.add_argument_group("shoppers (default: a documented mix)").add_argument
    add("--depths", metavar="FILE", help="a scroll report: depth, shoppers")
    add(
        "--cost-growth",
        metavar="G",
        type=_number("at least 0 and finite", lambda value: 0 <= value < math.inf),
        help=f"with --depths, how fast the cost of looking grows (default: {DEFAULT_COST_GROWTH})",
    )
    add(
        "--segments",
        metavar="FILE",
        help="proportion, and either reservation_price [patience] or search_cost [cost_growth]",
    )

    add = command.add_argument_group("reading files").add_argument
    add(
        "--decimal",
        choices=("point", "comma", POINT, COMMA),
        metavar="{point,comma}",
        help="the decimal mark of numbers like 1,234 that can be read two ways",
    )
    add("--encoding", metavar="NAME", help="for files that are neither Unicode nor Windows-1252")
    add("--sheet", metavar="NAME", help="the catalogue's sheet (default: the first with the columns)")


def _add_goal(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("goal and rules").add_argument
    add("--objective", type=_python_name, choices=OBJECTIVES, help="what to maximise (default: market_share)")
    add(
        "--pin",
        metavar="ID=POSITION",
        type=_pin,
        action="append",
        default=[],
        help="keep a product at a position, counted from 1; may be repeated",
    )
    add("--slots", metavar="M", type=_whole_number(1), help="the page holds only M products")
    add(
        "--noise",
        metavar="S",
        type=_number(f"at least 0 and below {MAX_NOISE:g}", lambda value: 0 <= value < MAX_NOISE),
        help="rank for weights that are off by about this fraction, such as 0.1",
    )


def _add_search(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("search").add_argument
    add("--method", type=_python_name, choices=METHODS, default="solve", help="default: solve")
    add(
        "--epsilon",
        metavar="E",
        type=_number("at least 0 and below 1", lambda value: 0 <= value < 1),
        help="stop at this proved gap; 0 finds the optimum (default: 0.001, or 0.01 for a scheme)",
    )
    add(
        "--time-limit",
        metavar="SECONDS",
        type=_number("at least 0, or inf", lambda value: value >= 0),
        help="for each page; inf lifts it (default: 30)",
    )
    add(
        "--memory-limit",
        metavar="GIB",
        type=_number("above 0 and below a million", lambda value: 0 < value < 1e6),
        help="for the search of each page (default: 1)",
    )
    add("--threads", metavar="N", type=_whole_number(1), help="default: all cores")
    add("--seed", metavar="N", type=_whole_number(0), help="default: 0")
    add(
        "--resolution",
        metavar="R",
        type=_number("above 0 and below 1", lambda value: 0 < value < 1),
        help="a scheme's own accuracy parameter (default: what --epsilon needs)",
    )
    add("--exhaustive", action="store_true", default=None, help="run a scheme as published, with no shortcut")


def _add_output(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="write the ranking: .csv, .tsv, .xlsx, .json, or - for CSV here",
    )
    add("--json", action="store_true", help="print a JSON object instead of the summary")
    add("--plot", metavar="FILE", help="draw the ranking and its proof: .png, .svg or .pdf")
    add("--top", metavar="N", type=_whole_number(0), default=10, help="rows in the summary (default: 10)")
