"""`mnlrank demo`: an invented kitchen shop, to try the command on."""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._common import InputError, printable, replacing
from ..report import STANDARD_OUTPUT
from . import _options, _solve
from ._parser import Parser
from ._signals import Signals

HELP = "rank a small invented shop"
FOLDER = Path(__file__).parent / "demo"
COMMAND = (
    "solve sales.csv --id sku --sales units --conversion 0.6 --price price --position position "
    "--depths depths.csv"
)


def add_arguments(command: ArgumentParser) -> None:
    command.usage = "%(prog)s [options]"
    command.description = "Rank an invented shop."
    command.add_argument("--copy-to", metavar="FOLDER", help="copy the shop's files there instead of ranking")
    _options.add_goal(command)
    _options.add_search(command)
    _options.add_output(command)


def run(args: Namespace, signals: Signals) -> int:
    if args.copy_to is not None:
        print(printable(f"Wrote {', '.join(map(str, _copy_files(args.copy_to)))}."))
        return 0
    solve = Parser()
    _solve.add_arguments(solve)
    args = Namespace(**vars(solve.parse_args(COMMAND.split()[1:])) | vars(args))
    args.catalogue, args.depths = str(FOLDER / args.catalogue), str(FOLDER / args.depths)
    code = _solve.run(args, signals, hidden_folder=f"{FOLDER}{os.sep}")
    if not args.json and args.output != STANDARD_OUTPUT:
        print("\nThis shop is invented. To get its files and rank them yourself:\n  mnlrank demo --copy-to .")
        print(f"  mnlrank {COMMAND}")
    return code


def _copy_files(folder: str) -> list[Path]:
    """Copies the shop's files, unless that would overwrite a different one."""
    copies = {Path(folder, source.name): source.read_bytes() for source in sorted(FOLDER.glob("*.csv"))}
    for copy, content in copies.items():
        if copy.exists() and copy.read_bytes() != content:
            raise InputError(f"{copy}: it exists, and would be overwritten", "choose another folder")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for copy, content in copies.items():
        with replacing(copy) as file:
            file.write(content)
    return list(copies)
