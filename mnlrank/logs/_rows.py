"""A log's cells as arrays, in the order of its rows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._common import Array, Flags, Floats, Integers, Note, Option, quoted
from ..tables import Column, Quantity, Table, Texts, Wanted, open_table, read_numbers, tidy_records
from ._columns import Columns
from ._times import read_ages

INVALID = -1
_YES, _NO = r"^(?:true|t|yes|y)$", r"^(?:false|f|no|n)$"
_MISSING = r"^(?:n/?a|nan|null|none|\\N|#N/A)$"
_ANY_NUMBER = Quantity(least=-math.inf, estimated=True)


@dataclass(frozen=True)
class Labels:
    codes: Array  # (R,) int32, or INVALID for an empty cell
    names: Texts  # in order

    def at(self, rows: Integers) -> Labels:
        return Labels(self.codes[rows], self.names)


@dataclass(frozen=True)
class Rows:
    name: str
    sessions: Labels
    products: Labels | None
    positions: Array  # NaN where there is none
    chosen: Array  # int8: 0, 1 or INVALID
    viewed: Array | None
    features: list[Array]  # NaN where one is missing
    selling_prices: Array | None
    clicked: Array | None
    users: Labels | None
    ages: Array | None  # days before the latest row, or NaN
    notes: list[Note]

    @property
    def choices(self) -> Flags:
        """What the model is of. A purchase counts as a click, even if none was recorded."""
        return np.asarray(
            self.chosen == 1 if self.clicked is None else (self.chosen == 1) | (self.clicked == 1)
        )

    def at(self, rows: Integers) -> Rows:
        def part(values: Any) -> Any:
            return None if values is None else values.at(rows) if isinstance(values, Labels) else values[rows]

        names = (
            "sessions",
            "products",
            "positions",
            "chosen",
            "viewed",
            "selling_prices",
            "clicked",
            "users",
            "ages",
        )
        parts = {name: part(getattr(self, name)) for name in names}
        return replace(self, **parts, features=list(map(part, self.features)), notes=[])


@contextmanager
def opened(
    source: Any, role: str, needed: Mapping[str, str | None], optional: list[str], columns: Columns
) -> Iterator[Table]:
    """A table that has each `needed` column. The values are the options that name them, if any does."""
    wanted = Wanted([[name] for name in needed], optional)
    with open_table(
        source, role, wanted, columns.encoding, columns.sheet if role == "log" else None
    ) as table:
        for name, option in needed.items():
            if name not in table.columns:
                raise table.missing(quoted(name), "" if option is None else ("name it with ", Option(option)))
        yield table


def read_rows(source: Any, columns: Columns, by: str | None = None) -> tuple[Rows, Labels | None]:
    """The rows, and their groups."""
    with opened(source, "log", columns.options | ({} if by is None else {by: "by"}), [], columns) as table:
        tidy_records(table, columns.position)
        if not columns.has_depths and "viewed" in map(str.casefold, table.headings):
            table.notes.append(
                Note((f"The column 'viewed' of {table.name} was not used (", Option("viewed"), ")"))
            )
        rows = Rows(
            table.name,
            _labels(table, columns.session, by_length=True),
            None if columns.id is None else _labels(table, columns.id),
            _positions(table, columns),
            _flags(table, columns.chosen, columns),
            None if columns.viewed is None else _flags(table, columns.viewed, columns),
            [feature_values(table, name, columns) for name in columns.features],
            None if columns.price is None else numbers(table, columns.price, Quantity(), columns),
            None if columns.clicked is None else _flags(table, columns.clicked, columns),
            None if columns.user is None else _users(table, columns.user),
            None if columns.time is None else read_ages(table, columns.time, _MISSING),
            table.notes,
        )
        return rows, None if by is None else _labels(table, by)


def _positions(table: Table, columns: Columns) -> Array:
    """In float32, which halves their memory, if that holds every one exactly."""
    positions = numbers(table, columns.position, Quantity(least=-math.inf), columns, strict=False)
    with np.errstate(over="ignore"):
        narrow = positions.astype(np.float32)
    return narrow if ((narrow == positions) | np.isnan(narrow)).all() else positions


def _labels(table: Table, name: str, by_length: bool = False) -> Labels:
    codes, names = table.texts(name).ranked(by_length)
    return Labels(codes, names)


def _users(table: Table, name: str) -> Labels:
    users = _labels(table, name)
    users.codes[table.columns[name].matches(rf"{_MISSING}|^\(not set\)$")] = INVALID
    return users


def numbers(table: Table, name: str, quantity: Quantity, columns: Columns, strict: bool = True) -> Floats:
    """NaN for a cell that is missing. Other faults are errors if `strict`, and else NaN too."""
    read, notes = read_numbers(table, {name: (name, quantity)}, columns.decimal)
    table.notes += notes
    column = read[name]
    if strict and (faulty := column.faulty & ~column.empty & ~table.columns[name].matches(_MISSING)).any():
        raise column.error(int(faulty.argmax()))
    values = column.unchecked
    values[column.faulty] = np.nan
    return values


def _words(cells: Column) -> Array | None:
    """1 and 0 for a column of nothing but yes and no, with INVALID for its empty cells."""
    yes, no = cells.matches(_YES), cells.matches(_NO)
    if not (yes | no).any() or not (yes | no | cells.blank() | cells.matches(_MISSING)).all():
        return None
    return np.where(yes | no, yes, np.int8(INVALID))


def feature_values(table: Table, name: str, columns: Columns) -> Floats:
    words = _words(table.columns[name])
    return (
        numbers(table, name, _ANY_NUMBER, columns)
        if words is None
        else np.where(words == INVALID, np.nan, words)
    )


def _flags(table: Table, name: str, columns: Columns) -> Array:
    """An empty cell is 0, as a join leaves it."""
    cells = table.columns[name]
    values = numbers(table, name, Quantity(if_empty=0.0, estimated=True), columns, strict=False)
    flags = np.full(len(values), INVALID, np.int8)
    flags[(values == 0) | cells.matches(f"{_NO}|{_MISSING}")] = 0
    flags[(values == 1) | cells.matches(_YES)] = 1
    return flags
