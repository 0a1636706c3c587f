"""The wanted columns of a file or a data frame, each cell with the row it came from."""

from __future__ import annotations

import io
import math
import numbers
import os
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any

from .._common import InputError, quoted
from . import _delimited, _xlsx
from ._encoding import to_utf8
from ._header import Header, Row, column_key

MAX_BYTES = 2**30
MAX_ROWS = 5_000_000
STANDARD_INPUT = "-"

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    b"\x1f\x8b": "compressed with gzip",
    b"PAR1\x15": "a Parquet file",
    b"%PDF-": "a PDF",
}

Cell = str | float  # text is stripped, and an empty cell is ""


@dataclass
class Table:
    """Columns of cells, under the names that were asked for."""

    name: str
    headings: list[str]  # of all columns, as the source spells them
    columns: dict[str, list[Cell]]
    rows: Sequence[int]
    ends: dict[int, Row] = field(default_factory=dict)  # all cells of the rows at index 0 and -1
    separator: str | None = None
    notes: list[str] = field(default_factory=list)

    def error(self, index: int, cause: str, advice: str = "") -> InputError:
        return InputError(f"{self.name}, row {self.rows[index]}: {cause}", advice)

    def missing(self, what: str, advice: str = "") -> InputError:
        present = [quoted(heading) for heading in self.headings if heading]
        listed = ", ".join(present[:40]) + (", ..." if len(present) > 40 else "")
        return InputError(f"{self.name}: there is no column {what}; the columns are {listed}", advice)

    def require(self, *names: str | None) -> None:
        for name in names:
            if name is not None and name not in self.columns:
                raise self.missing(quoted(name))
        if not self.rows:
            raise InputError(f"{self.name}: there are no rows below the header")

    def texts(self, column: str) -> list[str]:
        return [cell if isinstance(cell, str) else _number_as_text(cell) for cell in self.columns[column]]

    def groups(self, column: str) -> dict[str, list[int]]:
        """The indices of the rows that share each value, in order of first appearance."""
        groups: dict[str, list[int]] = {}
        for index, text in enumerate(self.texts(column)):
            groups.setdefault(text, []).append(index)
        return groups

    def drop_end(self, end: int) -> None:
        self.rows, self.ends = self.rows[1:] if end == 0 else self.rows[:-1], {}
        for cells in self.columns.values():
            del cells[end]


def _number_as_text(number: float) -> str:
    return str(int(number)) if number % 1 == 0 else str(number)


def read_table(
    source: Any, role: str, wanted: Collection[str], encoding: str | None = None, sheet: str | None = None
) -> Table:
    """Those of the `wanted` columns that a path, "-", a data frame or a dict of columns has."""
    if not isinstance(source, str | os.PathLike):
        return _from_frame(source, role, wanted)
    name = "standard input" if source == STANDARD_INPUT else os.fspath(source)
    data = _read_bytes(source, name)
    if data.startswith(b"PK\x03\x04"):
        header, rows, notes = _xlsx.split(data, name, wanted, sheet)
        return _from_rows(name, header, rows, wanted, None, notes)
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"{name}: it is {kind}", "save it as CSV or xlsx")
    if sheet is not None:
        raise InputError(f"{name}: it is not a workbook", "leave out --sheet")
    _refuse_too_many(name, max(data.count(b"\n"), data.count(b"\r")) - 1)
    data, notes = to_utf8(data, name, encoding)
    header, rows, separator = _delimited.split(data, name, wanted)
    return _from_rows(name, header, rows, wanted, separator, notes)


def _read_bytes(source: str | os.PathLike[str], name: str) -> bytes:
    if source == STANDARD_INPUT and sys.stdin is None:
        raise InputError("standard input is closed")
    data = io.BytesIO()
    with nullcontext(sys.stdin.buffer) if source == STANDARD_INPUT else open(source, "rb") as file:
        size = 0 if source == STANDARD_INPUT else os.path.getsize(source)  # a pipe's shows only by reading
        while size <= MAX_BYTES and data.write(file.read(2**20)):
            size = data.tell()
    if size > MAX_BYTES:
        raise InputError(f"{name}: it is larger than the limit of 1 GiB", "export fewer columns or rows")
    return data.getvalue()


def _refuse_too_many(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{name}: it has {rows:,} rows, and the limit is {MAX_ROWS:,}", "split it")


def _locate(name: str, headings: list[str], wanted: Collection[str]) -> dict[str, int]:
    """Where each wanted column is. An exact name wins over one in another case."""
    keys, places = list(map(column_key, headings)), {}
    for column in wanted:
        found = [place for place, heading in enumerate(headings) if heading == column]
        found = found or [place for place, key in enumerate(keys) if key == column_key(column)]
        if len(found) > 1:
            raise InputError(
                f"{name}: columns {found[0] + 1} and {found[1] + 1} are both called {quoted(column)}",
                "rename one",
            )
        if found:
            places[column] = found[0]
    return places


def _from_rows(
    name: str,
    header: Header,
    body: Iterable[Row],
    wanted: Collection[str],
    separator: str | None,
    notes: list[str],
) -> Table:
    headings = [str(cell).strip() for cell in header.cells]
    if not any(headings):
        raise InputError(f"{name}: it is empty")
    places = _locate(name, headings, wanted)
    columns: dict[str, list[Cell]] = {column: [] for column in places}
    targets = [(place, columns[column].append) for column, place in places.items()]
    rows: list[int] = []
    ends: dict[int, Row] = {}
    for row, cells in enumerate(body if places else (), header.row + 1):
        if not "".join(map(str, cells)).strip():
            continue
        for place, append in targets:
            cell = cells[place] if place < len(cells) else ""
            append(cell.strip() if type(cell) is str else cell)
        ends[-1 if rows else 0] = cells
        rows.append(row)
    return Table(name, headings, columns, rows, ends, separator, notes)


def _from_frame(frame: Any, role: str, wanted: Collection[str]) -> Table:
    if hasattr(frame, "collect"):  # a lazy Polars frame
        frame = frame.collect()
    if not isinstance(frame, Mapping) and not hasattr(frame, "columns"):
        raise TypeError(
            f"{role} must be a path, a data frame or a dict of columns, not {type(frame).__name__}"
        )
    series = {label: frame[label] for label in (frame if isinstance(frame, Mapping) else frame.columns)}
    for level in getattr(getattr(frame, "index", None), "names", ()):  # pandas keeps ids in the index
        if level is not None and level not in series:
            series[level] = frame.index.get_level_values(level)
    labels = list(series)
    headings = [str(label).strip() for label in labels]
    columns = {}
    for column, place in _locate(role, headings, wanted).items():
        values = series[labels[place]]
        if getattr(values, "ndim", 1) != 1:
            raise InputError(f"{role}: several columns are called {quoted(column)}", "rename one")
        _refuse_too_many(role, len(values))
        columns[column] = [_frame_cell(value) for value in values]
    lengths = {column: len(cells) for column, cells in columns.items()}
    if len(set(lengths.values())) > 1:
        raise InputError(f"{role}: the columns differ in length: {lengths}")
    return Table(role, headings, columns, range(max(lengths.values(), default=0)))


def _frame_cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool) or not hasattr(value, "__float__") or isinstance(value, complex):
        return str(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    return "" if math.isnan(value) else float(value)
