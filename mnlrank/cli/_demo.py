"""`mnlrank demo`: an invented kitchen shop, to try the command on."""

import os
import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path
from types import ModuleType

from .._common import InputError, printable, replacing
from . import _fit, _options, _solve
from ._demo_shop import VISITORS, invented_files
from ._parser import Parser
from ._signals import Signals

HELP = "fit and rank a small invented shop"
FOLDER = Path(__file__).parent / "demo"
_FIT = "fit log.csv --viewed viewed --price price -o shop.json"
_RANK = "solve shop.json"
_COLUMNS = "--id sku --sales units --price price --position position --depths depths.csv"
_TOTALS = f"solve totals.csv {_COLUMNS} --visitors {VISITORS}"
_UNCORRECTED = f"solve sales.csv {_COLUMNS} --conversion 0.6"
_FILES = ("log", "catalogue", "depths", "output")


def add_arguments(command: ArgumentParser) -> None:
    command.usage = "%(prog)s [options]"
    command.description = "Fit and rank an invented shop from its log, and then from its totals."
    command.add_argument("--copy-to", metavar="FOLDER", help="copy the shop's files there instead of ranking")
    _options.add_goal(command)
    _options.add_search(command)
    _options.add_output(command)


def run(args: Namespace, signals: Signals) -> int:
    if args.copy_to is not None:
        print(printable(f"Wrote {', '.join(map(str, _copy_files(args.copy_to)))}."))
        return 0
    if args.json or args.output or args.plot:
        return _run(_UNCORRECTED, FOLDER, args, signals)
    _solve.request_of(args)  # a wrong flag should not wait for the fit
    with tempfile.TemporaryDirectory() as folder:
        _copy_files(folder)
        for title, command in ("Learn from the log", _FIT), ("Rank", _RANK), ("With totals only", _TOTALS):
            print(f"== {title}\n$ mnlrank {command}\n", flush=True)
            if code := _run(command, Path(folder), args, signals):
                return code
            print()
    print("This shop is invented. To get its files, and the ranking that --json, -o and --plot give here:")
    print(f"  mnlrank demo --copy-to .\n  mnlrank {_UNCORRECTED}")
    return 0


def _run(command: str, folder: Path, options: Namespace, signals: Signals) -> int:
    name, *words = command.split()
    subcommand: ModuleType = _fit if name == "fit" else _solve
    parser = Parser()
    subcommand.add_arguments(parser)
    args = parser.parse_args(words)
    for role in _FILES:
        if (file := getattr(args, role, None)) is not None:
            setattr(args, role, [str(folder / file[0])] if role == "log" else str(folder / file))
    shared = {"threads": options.threads} if name == "fit" else vars(options)
    return int(subcommand.run(Namespace(**vars(args) | shared), signals, hidden_folder=f"{folder}{os.sep}"))


def _copy_files(folder: str) -> list[Path]:
    """Copies the shop's files, unless that would overwrite a different one."""
    copies = {Path(folder, source.name): source.read_bytes() for source in sorted(FOLDER.glob("*.csv"))}
    copies |= {Path(folder, name): content for name, content in invented_files(FOLDER).items()}
    for copy, content in copies.items():
        if copy.exists() and copy.read_bytes() != content:
            raise InputError(f"{copy}: it exists, and would be overwritten", "choose another folder")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for copy, content in copies.items():
        with replacing(copy) as file:
            file.write(content)
    return list(copies)
