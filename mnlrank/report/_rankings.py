"""Rankings as CSV, TSV, xlsx and JSON."""

import csv
import io
import json
import math
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from functools import partial
from itertools import islice, repeat
from pathlib import Path
from typing import Any, BinaryIO

from .._common import (
    InputError,
    PageName,
    destination,
    for_command,
    import_extra,
    printable,
    replacing,
)
from ..model import Id, Result, ranked_ids
from ..shop import Rankings
from ..tables import Row, column_key
from . import _workbook

STANDARD_OUTPUT = "-"
_COLUMNS = ("position", "id", "weight", "seen", "purchase")
_BATCH = 2**12  # rows
_SEPARATORS = {"": ",", ".csv": ",", ".txt": ",", ".tsv": "\t"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")

Orders = Mapping[PageName, list[list[Id]]]
Escape = Callable[[str], str]  # for each cell that comes from the user's files


def _suffix(path: str) -> str:
    return Path(path).suffix.lower()


def check_format(path: str) -> None:
    if _suffix(path) == ".xlsx":
        import_extra("openpyxl", "xlsx")
    elif _suffix(path) not in (*_SEPARATORS, ".json"):
        raise InputError(f"{path}: cannot write {_suffix(path)} files", "use .csv, .tsv, .xlsx or .json")


def check_room(path: str, rows: int) -> None:
    if _suffix(path) == ".xlsx" and rows >= _workbook.MAX_ROWS:
        raise InputError(f"{path}: a sheet has room for {_workbook.MAX_ROWS - 1:,} rows", "write a .csv")


def check_destination(path: str, inputs: Iterable[str]) -> None:
    """Raises now what would otherwise lose a long run's result, or an input."""
    target = destination(path)
    if os.path.isdir(target.path) or path.endswith(("/", os.sep)):
        raise InputError(f"{path}: it is a folder", "name a file")
    if not target.is_stream:
        folder = os.path.dirname(target.path)
        if not os.path.isdir(folder):
            raise InputError(f"{path}: its folder does not exist")
        if not os.access(folder, os.W_OK) or (target.status and not os.access(target.path, os.W_OK)):
            raise InputError(f"{path}: no permission to write there")
    if target.status is None or not stat.S_ISREG(target.status.st_mode):
        return
    for source in inputs:
        same = False
        with suppress(OSError):  # an input that is missing is reported when it is read
            same = os.path.samestat(target.status, os.stat(0 if source == "-" else source))
        if same:
            raise InputError(f"{path}: it is also an input, and would be overwritten", "choose another name")


def as_json(rankings: Rankings, by: str | None) -> str:
    pages = {group: _json_object(result) for group, result in rankings.results.items()}
    for group, lifts in rankings.lifts.items():
        pages[group]["lifts"] = {
            name: asdict(lift) | ({} if lift.visitors < math.inf else {"visitors": None})
            for name, lift in lifts.items()
        }
        pages[group]["warnings"] = list(
            dict.fromkeys(text for one in lifts.values() for text in one.warnings)
        )
    if by is None:
        return json.dumps(pages[None])
    return json.dumps(
        pages | {group: {"error": for_command(error)} for group, error in rankings.failures.items()}
    )


def _json_object(result: Result) -> dict[str, Any]:
    return {
        "ranking": _ranked_texts(result),
        "value": result.value,
        "upper_bound": result.upper_bound,
        "gap": result.gap,
        "baseline": result.baseline,
        "status": result.status,
    }


def write_rankings(path: str, rankings: Rankings, by: str | None) -> None:
    _write(path, partial(_rows, rankings, by), partial(as_json, rankings, by))


def write_orders(path: str | None, orders: Orders, by: str | None) -> None:
    """Several rankings for each page. Without a `path` they are shown on standard output, as CSV."""

    def rows(text: Escape) -> Iterator[Row]:
        yield _heading(by, ("order", "position", "id"), text)
        for page, rankings in orders.items():
            group = () if page is None else (text(page),)
            for number, ranking in enumerate(rankings, 1):
                for position, label in enumerate(ranking, 1):
                    yield *group, number, position, text(str(label))

    if path is None:
        _write_delimited(sys.stdout.buffer, rows, ",", for_display=True)
    else:
        _write(path, rows, partial(orders_as_json, orders, by))


def write_schedule(path: str, schedule: Mapping[str, list[Any]]) -> None:
    columns = {
        name: [it.isoformat() if isinstance(it, datetime) else it for it in cells]
        for name, cells in schedule.items()
    }

    def rows(_: Escape) -> Iterator[Row]:
        yield list(columns)
        yield from zip(*columns.values(), strict=True)

    _write(path, rows, partial(json.dumps, columns))


def orders_as_json(orders: Orders, by: str | None) -> str:
    pages = {page: {"orders": [list(map(str, one)) for one in rankings]} for page, rankings in orders.items()}
    return json.dumps(pages[None] if by is None else pages)


def _write(path: str, rows: Callable[[Escape], Iterator[Row]], document: Callable[[], str]) -> None:
    if path == STANDARD_OUTPUT:
        _write_delimited(sys.stdout.buffer, rows, ",")
        return
    with replacing(path) as file:
        if _suffix(path) == ".json":
            file.write(document().encode() + b"\n")
        elif _suffix(path) == ".xlsx":
            _workbook.write(file, rows(str))
        else:
            _write_delimited(file, rows, _SEPARATORS[_suffix(path)])


def _heading(by: str | None, columns: Row, text: Escape) -> Row:
    return columns if by is None else ("group" if column_key(by) in columns else text(by), *columns)


def _ranked_texts(result: Result) -> list[str]:
    ids = ranked_ids(result)
    return ids if set(map(type, result.instance.ids or ())) == {str} else list(map(str, ids))


def _rows(rankings: Rankings, by: str | None, text: Escape) -> Iterator[Row]:
    yield _heading(by, _COLUMNS, text)
    for group, result in rankings.results.items():
        table = result.table()
        for start in range(0, len(result.order), _BATCH):
            parts = {name: table[name][start : start + _BATCH] for name in _COLUMNS}
            columns = [
                map(text, map(str, part)) if name == "id" else part.tolist() for name, part in parts.items()
            ]
            if group is not None:
                columns.insert(0, repeat(text(group)))
            yield from zip(*columns, strict=False)


def _write_delimited(
    file: BinaryIO, rows: Callable[[Escape], Iterator[Row]], separator: str, for_display: bool = False
) -> None:
    """Control characters could drive a terminal, so they are spelled out there. A file keeps them."""
    remaining = rows(_inert_and_printable if for_display or file.isatty() else _inert)
    while True:
        text = io.StringIO()
        csv.writer(text, delimiter=separator).writerows(islice(remaining, _BATCH))
        if not text.tell():
            return
        file.write(text.getvalue().encode(errors="backslashreplace"))


def _inert(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    return "'" + text if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def _inert_and_printable(text: str) -> str:
    return printable(_inert(text))
